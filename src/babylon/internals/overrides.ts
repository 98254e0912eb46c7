/**
 * The one way in which the plugin hooks into Babylon's objects: a prototype of ours between a single object and its
 * class. Own properties would have to be deleted again, and V8 then keeps the object as a hash table, which makes every
 * later frame half again as slow.
 */

type Method = (this: never, ...parameters: never[]) => unknown;

/** A set of methods that can be put on single objects, each with an owner that the methods can ask for. */
export interface Overrides<Target, Owner> {
  readonly names: readonly (keyof Target)[];
  areOn(target: Target): boolean;
  ownerOf(this: void, target: Target): Owner | null;
  add(target: Target, owner: Owner): void;
  /** If someone has wrapped the methods since, they stay, without an owner. */
  remove(target: Target): void;
}

/** Its constructor returns the object that it is given, so a subclass puts its private fields on that object. */
class Guest {
  constructor(host: object) {
    return host;
  }
}

/** `methodsOver` makes the methods, once for each class. It is given the class's prototype, for them to call. */
export function overrides<Target extends object, Owner>(
  names: readonly (keyof Target)[],
  methodsOver: (base: Target) => Partial<Target>,
): Overrides<Target, Owner> {
  /** A private field is as quick as a property, and can stay for good, since nothing else can see it. */
  class Slot extends Guest {
    #owner: Owner | null = null;
    static get(target: Target): Owner | null {
      return #owner in target ? target.#owner : null;
    }
    static set(target: Target, owner: Owner | null): void {
      (#owner in target ? target : new Slot(target)).#owner = owner;
    }
  }
  const prototypeByClass = new WeakMap<object, object>();

  function prototypeOver(base: Target): object {
    if (!prototypeByClass.has(base)) {
      const methods = methodsOver(base);
      // Not enumerable, so that copying and serialising do not see them.
      const entries = names.map((name) => [
        name,
        { ...Object.getOwnPropertyDescriptor(methods, name), enumerable: false },
      ]);
      prototypeByClass.set(base, Object.create(base, Object.fromEntries(entries)));
    }
    return prototypeByClass.get(base)!;
  }

  function areOn(target: Target): boolean {
    const prototype: object = Object.getPrototypeOf(target);
    return prototypeByClass.get(Object.getPrototypeOf(prototype)) === prototype;
  }

  return {
    names,
    areOn,
    ownerOf: Slot.get,
    add(target, owner) {
      Slot.set(target, owner);
      if (!areOn(target)) Object.setPrototypeOf(target, prototypeOver(Object.getPrototypeOf(target)));
    },
    remove(target) {
      Slot.set(target, null);
      if (!areOn(target) || names.some((name) => Object.hasOwn(target, name))) return;
      Object.setPrototypeOf(target, Object.getPrototypeOf(Object.getPrototypeOf(target)));
    },
  };
}

/**
 * Adds to `hooks` a version of each of these methods or accessors of `base` that first calls `before`. A setter passes
 * its value on.
 */
export function guarded<Target extends object>(
  hooks: Partial<Target>,
  base: Target,
  names: readonly (keyof Target)[],
  before: (target: Target, value?: unknown) => void,
): Partial<Target> {
  for (const name of names) {
    if (!(name in base)) throw new Error(`this version of Babylon.js has no ${String(name)}`);
    let holder: object = base;
    while (!Object.hasOwn(holder, name)) holder = Object.getPrototypeOf(holder);
    const descriptor = Object.getOwnPropertyDescriptor(holder, name)!;
    for (const kind of ["value", "get", "set"] as const) {
      const original = descriptor[kind] as ((...parameters: unknown[]) => unknown) | undefined;
      if (!original) continue;
      descriptor[kind] = function (this: Target, ...parameters: unknown[]) {
        before(this, parameters[0]);
        return original.apply(this, parameters);
      };
    }
    Object.defineProperty(hooks, name, descriptor);
  }
  return hooks;
}

/** What to call after each of some methods, with the same parameters. */
export type Listeners<Name extends string> = Partial<Record<Name, (...parameters: never[]) => void>>;

/** Makes a function that has listeners told of one object's calls to these methods, until its result is called. */
export function methodWatch<Name extends string>(
  ...names: Name[]
): (target: object, listeners: Listeners<Name>) => () => void {
  type Target = Record<Name, Method>;

  const thenTell = (name: Name, method: () => Method): Method =>
    function (this: Target, ...parameters) {
      const result = method().apply(this as never, parameters);
      const all = hooks.ownerOf(this);
      for (let at = (all?.length ?? 0) - 1; at >= 0; at--) all![at]?.[name]?.(...parameters);
      return result;
    };
  const hooks = overrides<Target, Listeners<Name>[]>(
    names,
    (base) => Object.fromEntries(names.map((name) => [name, thenTell(name, () => base[name])])) as Target,
  );

  return (object, listeners) => {
    const target = object as Target;
    // Another library's wrapper on the object itself would hide ours, so that is wrapped in its place.
    for (const name of hooks.areOn(target) ? [] : names.filter((name) => Object.hasOwn(target, name))) {
      const theirs = target[name];
      target[name] = thenTell(name, () => theirs);
    }
    const all = hooks.ownerOf(target) ?? [];
    all.push(listeners);
    hooks.add(target, all);
    return () => {
      if (!all.includes(listeners)) return;
      all.splice(all.indexOf(listeners), 1);
      if (all.length === 0) hooks.remove(target);
    };
  };
}
