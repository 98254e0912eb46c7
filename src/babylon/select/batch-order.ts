import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { CULLED } from "../../selection/selector.js";
import { paintsInOrder } from "../geometry/triangle-order.js";
import type { Batch } from "../internals/draw-hooks.js";
import { vertexSourceOf } from "../internals/members.js";
import type { LodChain } from "../levels/lod-chain.js";

/** What may be done to a batch: sort it by level, split it where it is, or nothing. */
export type Ordering = "free" | "kept" | "oneDraw";

/** Babylon assigns to it itself in WGSL, where a mesh has integer attributes. */
const INSTANCE_NUMBER = /gl_InstanceID|\b(?:vertexInputs|input)\.instanceIndex(?! = )/g;
const readsInstanceNumberByEffect = new WeakMap<Effect, boolean>();

function findsInstanceNumber(source: string): boolean {
  // A node material copies the number into a variable whether or not anything is connected to it.
  const copy = /(\w+)(?::\s*f32)?\s*=\s*(?:float|f32)\((?:gl_InstanceID|vertexInputs\.instanceIndex)\);/.exec(source);
  const isUnused = copy && source.split(new RegExp(`\\b${copy[1]}\\b`)).length === 2;
  return !source || (source.match(INSTANCE_NUMBER)?.length ?? 0) > (isUnused ? 1 : 0);
}

/** Each draw counts its instances from zero, so such a shader would see other numbers. One without a source may be such. */
function readsInstanceNumber(effect: Effect): boolean {
  let reads = readsInstanceNumberByEffect.get(effect);
  if (reads === undefined)
    readsInstanceNumberByEffect.set(effect, (reads = findsInstanceNumber(vertexSourceOf(effect))));
  return reads;
}

function hasInstanceBuffer(buffers: Batch["buffers"]): boolean {
  for (const kind in buffers) if (buffers[kind]?.getIsInstanced()) return true;
  return false;
}

/** The `bindings` of meshes whose geometry has no per-instance buffer at all. */
const plainBindings = new WeakSet<object>();

/** Babylon reorders only the buffers that it fills. The GPU picker, for one, keeps its own on the geometry. */
function readsFixedInstanceBuffer(batch: Batch): boolean {
  const { bindings } = batch;
  if (bindings && plainBindings.has(bindings)) return false;
  const { buffers, instanceBuffers, effect } = batch;
  if (bindings && !hasInstanceBuffer(buffers)) plainBindings.add(bindings);
  const names = effect.getAttributesNames();
  for (let at = 0; at < names.length; at++) {
    if (!instanceBuffers?.[names[at]] && buffers[names[at]]?.getIsInstanced()) return true;
  }
  return false;
}

export function orderingOf(batch: Batch): Ordering {
  const { mesh, subMesh, effect, batching, manualMatrices } = batch;
  if (manualMatrices || readsInstanceNumber(effect)) return "oneDraw";
  // The order of blended instances shows in the picture.
  const material = subMesh.getMaterial();
  if (material?.needAlphaBlendingForMesh(mesh)) {
    return batching === "instances" && Mesh.INSTANCEDMESH_SORT_TRANSPARENT ? "oneDraw" : "kept";
  }
  if (paintsInOrder(material, mesh) || material?.stencil?.enabled) return "kept";
  return batching === "instances" && readsFixedInstanceBuffer(batch) ? "kept" : "free";
}

/** Lists the first `count` copies in their own order, with a draw for each run of one level. */
export function listInOrder(batch: Batch, chain: LodChain, part: number, levels: Uint16Array, count: number): void {
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && levels[end] === levels[start]) end++;
    chain.addTo(batch.list, levels[start], part, start, end - start);
  }
}

/** Per level: first how many copies have it, then where the next of them goes. */
let counts = new Uint32Array(64);

/** How many of the first `copyCount` copies have each level. It holds until the next call, or `listSorted`. */
export function countLevels(levels: Uint16Array, copyCount: number, levelCount: number): Uint32Array {
  if (counts.length < levelCount) counts = new Uint32Array(levelCount);
  for (let level = 0; level < levelCount; level++) counts[level] = 0;
  for (let at = 0; at < copyCount; at++) if (levels[at] !== CULLED) counts[levels[at]]++;
  return counts;
}

/**
 * After `countLevels`, lists a batch with one draw for each of the `drawnLevels` that its copies' `levels` come to, and
 * sorts its instances to match, less the culled ones. Babylon always puts the mesh itself first, so the list starts at
 * its level and wraps round.
 */
export function listSorted(
  batch: Batch,
  chain: LodChain,
  part: number,
  levels: Uint16Array,
  drawnLevels: Uint16Array | null,
  sorted: AbstractMesh[],
): void {
  const { instances, list } = batch;
  // The last is the substitute.
  const levelCount = chain.levels.length + 1;
  const selves = batch.self ? 1 : 0;
  const own = selves && levels[0] !== CULLED ? levels[0] : -1;
  const first = own < 0 ? 0 : (drawnLevels?.[own] ?? own);
  if (own >= 0) {
    counts[own]--;
    chain.addTo(list, first, part, 0, 1);
  }
  let drawn = 0;
  for (let step = 0, level = first; step < levelCount; step++, level = level + 1 < levelCount ? level + 1 : 0) {
    const count = counts[level];
    if (count > 0) chain.addTo(list, drawnLevels?.[level] ?? level, part, selves + drawn, count);
    counts[level] = drawn;
    drawn += count;
  }
  const last = list.length > 0 ? list.entries[list.length - 1] : null;
  // One draw of them all needs no order.
  if (last && last.firstInstance <= selves && last.firstInstance + last.instanceCount === batch.copyCount) return;
  if (instances.length === 0) return;
  // Pushing keeps the array free of holes, which Babylon's loops over it are faster for.
  while (sorted.length < drawn) sorted.push(instances[0]);
  while (sorted.length > drawn) sorted.pop();
  for (let at = 0; at < instances.length; at++) {
    if (levels[selves + at] !== CULLED) sorted[counts[levels[selves + at]]++] = instances[at];
  }
  batch.sortedInstances = sorted;
}
