import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { setOwn } from "./watch-method.js";

export interface MeshOverrides<Owner> {
  readonly names: readonly (keyof Mesh)[];
  areOn(mesh: Mesh): boolean;
  ownerOf(this: void, mesh: Mesh): Owner | null;
  add(mesh: Mesh, owner: Owner): void;
  /** If someone has wrapped the methods since, they stay, without an owner. */
  remove(mesh: Mesh): void;
}

/** Its constructor returns the object that it is given, so a subclass puts its private fields on that object. */
class Guest {
  constructor(host: object) {
    return host;
  }
}

/**
 * Overrides methods for single meshes, by way of a prototype between each and its class. Own properties would have to
 * be deleted again, and V8 then keeps the mesh as a hash table, which makes its every later frame half again as slow.
 */
export function meshOverrides<Owner>(methods: Partial<Mesh>): MeshOverrides<Owner> {
  /** A private field is as quick as a property, and can stay for good, since nothing else can see it. */
  class Slot extends Guest {
    #owner: Owner | null = null;

    static get(mesh: Mesh): Owner | null {
      return #owner in mesh ? mesh.#owner : null;
    }

    static set(mesh: Mesh, owner: Owner | null): void {
      (#owner in mesh ? mesh : new Slot(mesh)).#owner = owner;
    }
  }

  const names = Object.keys(methods) as (keyof Mesh)[];
  const prototypeByClass = new WeakMap<object, object>();

  function prototypeOver(base: object): object {
    if (!prototypeByClass.has(base)) {
      prototypeByClass.set(base, Object.create(base));
      for (const name of names) setOwn(prototypeByClass.get(base)!, name, methods[name]);
    }
    return prototypeByClass.get(base)!;
  }

  function areOn(mesh: Mesh): boolean {
    const prototype: object = Object.getPrototypeOf(mesh);
    return prototypeByClass.get(Object.getPrototypeOf(prototype)) === prototype;
  }

  return {
    names,
    areOn,
    ownerOf: Slot.get,
    add(mesh, owner) {
      Slot.set(mesh, owner);
      if (!areOn(mesh)) Object.setPrototypeOf(mesh, prototypeOver(Object.getPrototypeOf(mesh)));
    },
    remove(mesh) {
      Slot.set(mesh, null);
      if (!areOn(mesh) || names.some((name) => mesh[name] !== methods[name])) return;
      Object.setPrototypeOf(mesh, Object.getPrototypeOf(Object.getPrototypeOf(mesh)));
    },
  };
}
