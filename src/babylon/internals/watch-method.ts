/** Shadows a method on one object. It is not enumerable, so copying and serialising do not see it. */
export function setOwn(target: object, name: PropertyKey, value: unknown): void {
  Object.defineProperty(target, name, { value, configurable: true, writable: true, enumerable: false });
}

type Listener = (...parameters: never[]) => void;
type Method = (this: unknown, ...parameters: never[]) => unknown;

interface Watch {
  listeners: Listener[];
  /** Someone else's own method that ours replaced. */
  shadowed: PropertyDescriptor | undefined;
  wrapper: Method;
}

const watches = new WeakMap<object, Map<string, Watch>>();

function startWatch(target: object, name: string): Watch {
  const shadowed = Object.getOwnPropertyDescriptor(target, name);
  const listeners: Listener[] = [];
  const wrapper: Method = function (...parameters) {
    const original: Method = shadowed?.value ?? Object.getPrototypeOf(target)[name];
    const result = original.apply(this, parameters);
    for (let at = listeners.length - 1; at >= 0; at--) listeners[at]?.(...parameters);
    return result;
  };
  setOwn(target, name, wrapper);
  return { listeners, shadowed, wrapper };
}

/** Calls `listener` after each call of one object's method, until the function that this returns is called. */
export function watchMethod(target: object, name: string, listener: Listener): () => void {
  const methods = watches.get(target) ?? new Map<string, Watch>();
  const watch = methods.get(name) ?? startWatch(target, name);
  watches.set(target, methods.set(name, watch));
  watch.listeners.push(listener);
  return () => {
    const at = watch.listeners.indexOf(listener);
    if (at < 0) return;
    watch.listeners.splice(at, 1);
    if (watch.listeners.length || Reflect.get(target, name) !== watch.wrapper) return;
    methods.delete(name);
    if (watch.shadowed) Object.defineProperty(target, name, watch.shadowed);
    else Reflect.deleteProperty(target, name);
  };
}
