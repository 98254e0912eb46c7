/**
 * The routines that take the time. They, and all that they reach, run as they stand and are also compiled to
 * WebAssembly: see `.webpack/wasm/`. An object of a class that one of them returns may only be handed to another.
 */
import type { Int } from "../../topology/int.js";
import { CacheOrder } from "../cache-order.js";
import { Hooks } from "../loop/hooks.js";
import { TriangleTree } from "../nearest/triangle-tree.js";
import type { Work } from "../work.js";

export { reduceWhole } from "../loop/run-collapses.js";
export { reducePart } from "../parts/decimate-part.js";
export { joinParts } from "../parts/join-parts.js";

export function createHooks(): Hooks {
  return new Hooks();
}

/** Points in work space, which several trees can share. */
class HeldPoints {
  constructor(readonly points: Float32Array) {}
}
export type { HeldPoints };

export function holdPoints(points: Float32Array): HeldPoints {
  return new HeldPoints(points);
}

export function* buildTree({ points }: HeldPoints, corners: Int32Array): Work<TriangleTree> {
  return yield* TriangleTree.build(points, corners);
}

export function distanceSquared(tree: TriangleTree, x: number, y: number, z: number, enough: number): number {
  tree.point[0] = x;
  tree.point[1] = y;
  tree.point[2] = z;
  return tree.distanceSquared(enough);
}

export function visitsOf(tree: TriangleTree): number {
  return tree.visits;
}

export function createCacheOrder(vertexCount: Int, mostFaces: Int): CacheOrder {
  return new CacheOrder(vertexCount, mostFaces);
}

export function* sortForCache(order: CacheOrder, corners: Int32Array): Work<Uint32Array> {
  return yield* order.sort(corners);
}
