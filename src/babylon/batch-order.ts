import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { instanceBuffersOf } from "./internals/bind-run.js";
import type { DrawPlan } from "./internals/draw-plan.js";

/** What may be done to a batch: sort it by level, split it where it is, or nothing. */
export type Ordering = "free" | "kept" | "oneDraw";

/** Babylon assigns to it itself in WGSL, where a mesh has integer attributes. */
const INSTANCE_NUMBER = /gl_InstanceID|\b(?:vertexInputs|input)\.instanceIndex(?! = )/g;
const readsInstanceNumberByEffect = new WeakMap<Effect, boolean>();

function findsInstanceNumber(source: string): boolean {
  // A node material copies the number into a variable whether or not anything is connected to it.
  const copy = /(\w+)(?::\s*f32)?\s*=\s*(?:float|f32)\((?:gl_InstanceID|vertexInputs\.instanceIndex)\);/.exec(source);
  const isUnused = copy && source.split(new RegExp(`\\b${copy[1]}\\b`)).length === 2;
  return (source.match(INSTANCE_NUMBER)?.length ?? 0) > (isUnused ? 1 : 0);
}

/** Each draw counts its instances from zero, so such a shader would see other numbers. */
function readsInstanceNumber(effect: Effect): boolean {
  let reads = readsInstanceNumberByEffect.get(effect);
  if (reads === undefined) {
    readsInstanceNumberByEffect.set(effect, (reads = findsInstanceNumber(effect.vertexSourceCode ?? "")));
  }
  return reads;
}

/** Babylon reorders only the buffers that it fills. The GPU picker, for one, keeps its own on the geometry. */
function readsFixedInstanceBuffer(mesh: Mesh, effect: Effect): boolean {
  const buffers = mesh.geometry!.getVertexBuffers()!;
  const names = effect.getAttributesNames();
  for (let at = 0; at < names.length; at++) {
    if (buffers[names[at]]?.getIsInstanced() && !instanceBuffersOf(mesh)?.[names[at]]) return true;
  }
  return false;
}

export function orderingOf(mesh: Mesh, { subMesh, effect, batching, manualMatrices }: DrawPlan): Ordering {
  if (manualMatrices || readsInstanceNumber(effect)) return "oneDraw";
  // The order of blended instances shows in the picture.
  if (subMesh.getMaterial()?.needAlphaBlendingForMesh(mesh)) {
    return batching === "instances" && Mesh.INSTANCEDMESH_SORT_TRANSPARENT ? "oneDraw" : "kept";
  }
  return batching === "instances" && readsFixedInstanceBuffer(mesh, effect) ? "kept" : "free";
}

/** Per level: first how many there are, then where the next goes. */
let cursors = new Uint32Array(64);

/**
 * Sorts the plan's instances by `levels` into `sorted`, and sets its runs. Babylon always puts the mesh itself first,
 * so the runs start at its level and wrap round.
 */
export function sortByLevel(plan: DrawPlan, levels: Uint16Array, sorted: AbstractMesh[]): void {
  const { instances, runs } = plan;
  const levelCount = plan.levels.length;
  const selves = plan.self ? 1 : 0;
  if (cursors.length < levelCount) cursors = new Uint32Array(levelCount);
  cursors.fill(0);
  for (let at = 0; at < instances.length; at++) cursors[levels[selves + at]]++;
  if (selves) runs.add(levels[0], 1);
  for (let step = 0, start = 0; step < levelCount; step++) {
    const level = (step + selves * levels[0]) % levelCount;
    const count = cursors[level];
    runs.add(level, count);
    cursors[level] = start;
    start += count;
  }
  if (runs.length < 2) return;
  // Pushing keeps the array free of holes, which Babylon's loops over it are faster for.
  while (sorted.length < instances.length) sorted.push(instances[0]);
  sorted.length = instances.length;
  for (let at = 0; at < instances.length; at++) sorted[cursors[levels[selves + at]]++] = instances[at];
  plan.sortedInstances = sorted;
}
