import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { DrawPlan, NOTHING, type DrawPlanner } from "./draw-plan.js";
import { bindLevel, drawLevel, WIREFRAME } from "./draw-runs.js";
import { setFirstInstance } from "./first-instance.js";
import type { LevelBuffer } from "./level-buffer.js";
import { setOwn } from "./patch.js";
import { BundleGuard, FrozenOrderGuard } from "./replay-guard.js";

type Batch = Parameters<Mesh["_processRendering"]>[4];

const HOOKS = Symbol("ProgressiveLod");

/** One plan per depth, since an observer of one draw may render another mesh. */
const plans: DrawPlan[] = [];
let depth = 0;

/** Whether something other than Babylon's own code draws the mesh. */
export function drawsItself(mesh: Mesh): boolean {
  const { _draw, _bind, _processRendering } = Mesh.prototype;
  if (HOOKS in mesh) return false;
  return mesh._draw !== _draw || mesh._bind !== _bind || mesh._processRendering !== _processRendering;
}

/**
 * Draws one mesh's levels in place of its source. Every pass of Babylon's goes through `_processRendering`, where the
 * levels are chosen, and from there to `_draw`, where they are bound and drawn.
 */
export class DrawHooks {
  readonly #mesh: Mesh;
  readonly #planner: DrawPlanner;
  #plan: DrawPlan | null = null;
  /** When instances are drawn one by one: the run that the next belongs to, and how many of it are done. */
  #run = 0;
  #doneInRun = 0;
  /** What is bound from the first instance on: null for the source, undefined if it is something else. */
  #bound: LevelBuffer | null | undefined = null;
  #bundles: BundleGuard | null = null;
  #frozenOrder: FrozenOrderGuard | null = null;

  constructor(mesh: Mesh, planner: DrawPlanner) {
    this.#mesh = mesh;
    this.#planner = planner;
    const isWrapped = HOOKS in mesh;
    setOwn(mesh, HOOKS, this);
    if (isWrapped) return;
    setOwn(mesh, "_processRendering", DrawHooks.#processRendering);
    setOwn(mesh, "_draw", DrawHooks.#draw);
  }

  /** In reverse order, which lets the JavaScript engine keep the object's fast layout. */
  remove(): void {
    this.#bundles?.release();
    this.#frozenOrder?.release();
    // If someone has wrapped our methods since, they stay: without levels they only pass calls on.
    if (this.#mesh._draw !== DrawHooks.#draw || this.#mesh._processRendering !== DrawHooks.#processRendering) return;
    for (const name of ["_draw", "_processRendering", HOOKS]) Reflect.deleteProperty(this.#mesh, name);
  }

  static #of(mesh: Mesh): DrawHooks {
    return (mesh as Mesh & { [HOOKS]: DrawHooks })[HOOKS];
  }

  static readonly #processRendering: Mesh["_processRendering"] = function (
    this: Mesh,
    owner,
    subMesh,
    effect,
    fillMode,
    batch,
    instanced,
    onBeforeDraw,
    material,
  ) {
    const hooks = DrawHooks.#of(this);
    const outerPlan = hooks.#plan;
    const plan = (plans[depth++] ??= new DrawPlan());
    const instances = batch.visibleInstances[subMesh._id];
    let sorted: DrawPlan["sortedInstances"] = null;
    let thawed = false;
    try {
      plan.subMesh = subMesh;
      plan.effect = effect;
      hooks.#makePlan(plan, fillMode, batch, instanced);
      sorted = hooks.#plan?.sortedInstances ?? null;
      if (sorted) batch.visibleInstances[subMesh._id] = sorted as InstancedMesh[];
      if (plan.batching === "instances") thawed = hooks.#thawFor(batch, sorted);
      const original = Mesh.prototype._processRendering;
      original.call(this, owner, subMesh, effect, fillMode, batch, instanced, onBeforeDraw, material);
      // A two-sided material draws the batch again without binding it.
      if (hooks.#bound !== null && !instanced && instances) this._bind(subMesh, effect, fillMode, false);
    } finally {
      if (thawed) this._instanceDataStorage.isFrozen = true;
      if (sorted) batch.visibleInstances[subMesh._id] = instances;
      hooks.#plan = outerPlan;
      depth--;
      plan.clear();
    }
    return this;
  };

  static readonly #draw: Mesh["_draw"] = function (this: Mesh, subMesh, fillMode, instances) {
    DrawHooks.#of(this).#drawPlanned(subMesh, fillMode, instances);
    return this;
  };

  #makePlan(plan: DrawPlan, fillMode: number, batch: Batch, instanced: boolean): void {
    const mesh = this.#mesh;
    const { subMesh } = plan;
    this.#plan = null;
    this.#run = this.#doneInRun = 0;
    this.#bound = null;
    try {
      plan.subMeshId = subMesh._id;
      plan.fillMode = mesh._getRenderingFillMode(fillMode);
      plan.batching = !instanced ? "oneByOne" : mesh.hasThinInstances ? "thinInstances" : "instances";
      plan.self = batch.renderSelf[subMesh._id] ? subMesh.getEffectiveMesh() : null;
      plan.instances = batch.visibleInstances[subMesh._id] ?? NOTHING;
      if (plan.batching === "instances" && mesh.manualUpdateOfWorldMatrixInstancedBuffer) {
        plan.manualMatrices = (batch.parent ?? mesh._instanceDataStorage).instancesData ?? null;
      }
      if (this.#planner.plan(plan)) this.#plan = plan;
    } catch (error) {
      this.#planner.fail(error);
    }
  }

  /** Makes a frozen mesh upload its matrices if their order has changed. Returns whether it must be frozen again. */
  #thawFor(batch: Batch, order: readonly AbstractMesh[] | null): boolean {
    if (!order && !this.#frozenOrder) return false;
    const storage = this.#mesh._instanceDataStorage;
    this.#frozenOrder ??= new FrozenOrderGuard();
    // Early releases of Babylon 8 keep one buffer for all passes, on the mesh.
    if (!this.#frozenOrder.changes(batch.parent ?? storage, order, storage.isFrozen) || !storage.isFrozen) return false;
    storage.isFrozen = false;
    return true;
  }

  #drawPlanned(subMesh: SubMesh, fillMode: number, instances: number | undefined): void {
    const plan = this.#plan;
    this.#planner.count(subMesh, fillMode, this.#mesh.forcedInstanceCount || instances || 1);
    if (plan?.batching === "oneByOne" && !instances && this.#run < plan.runs.length) {
      const level = plan.runs.levels[this.#run];
      if (++this.#doneInRun === plan.runs.counts[this.#run]) {
        this.#run++;
        this.#doneInRun = 0;
      }
      this.#drawRun(plan, level, 0, undefined);
    } else if (plan && plan.batching !== "oneByOne" && instances && plan.runs.total === instances) {
      for (let run = 0, first = 0; run < plan.runs.length; first += plan.runs.counts[run++]) {
        this.#drawRun(plan, plan.runs.levels[run], first, plan.runs.counts[run]);
      }
    } else {
      this.#bundles?.enter(this.#mesh.getEngine(), null);
      Mesh.prototype._draw.call(this.#mesh, subMesh, fillMode, instances);
    }
  }

  #drawRun(plan: DrawPlan, levelIndex: number, first: number, instances: number | undefined): void {
    const mesh = this.#mesh;
    const engine = mesh.getEngine();
    let level = plan.levels[levelIndex];
    try {
      const isPlain = first === 0 && !plan.sortedBuffers && !(level.buffer && plan.fillMode === WIREFRAME);
      if (!isPlain || level.buffer !== this.#bound) bindLevel(mesh, plan, level, first);
      this.#bound = isPlain ? level.buffer : undefined;
    } catch (error) {
      this.#planner.fail(error);
      mesh._bind(plan.subMesh, plan.effect, plan.fillMode, instances !== undefined);
      level = plan.levels[0];
    }
    if (engine.isWebGPU && !engine.compatibilityMode) {
      const isSteady = plan.batching === "oneByOne" && plan.instances.length === 0;
      (this.#bundles ??= new BundleGuard()).enter(engine, isSteady ? level.buffer && level : undefined);
    }
    try {
      if (engine.isWebGPU) setFirstInstance(engine, first);
      this.#planner.countSaved(drawLevel(mesh, plan, level, instances));
    } finally {
      if (engine.isWebGPU) setFirstInstance(engine, 0);
      this.#bundles?.leave();
    }
  }
}
