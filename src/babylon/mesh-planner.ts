import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { Box } from "../selection/box.js";
import { NO_LEVEL, Verdict } from "../selection/selector.js";
import { orderingOf, sortByLevel } from "./batch-order.js";
import type { FrameContext } from "./frame-context.js";
import type { DrawPlan, DrawPlanner } from "./internals/draw-plan.js";
import type { Ladder } from "./ladder.js";
import type { ManagedMesh } from "./managed-mesh.js";
import type { MeshShape } from "./mesh-shape.js";
import { countOf, primitiveOf, trianglesIn } from "./read-faces.js";
import type { SteadyDraw } from "./steady-draw.js";
import { SteadyInstances } from "./steady-instances.js";

/** What a planner needs of its scene. */
export interface PlannerHost extends FrameContext {
  /** The triangles of this frame so far: what Babylon asked for, and how many of them were spared. */
  sourceTriangles: number;
  savedTriangles: number;
  /** Called before every choice. Returns false if the frame must be drawn in full. */
  prepareDraw(): boolean;
  fail(error: unknown): void;
}

/** The level of each thing in the batch being planned. */
let batchLevels = new Uint16Array(256);
const geometryBox = new Box();
const verdict = new Verdict();

function canDraw({ fillMode, subMesh }: DrawPlan, shape: MeshShape): boolean {
  // A shader that pulls its own vertices is compiled for the mesh's own buffers.
  if (fillMode === Constants.MATERIAL_PointFillMode || subMesh.getMaterial()?.useVertexPulling) return false;
  return primitiveOf(fillMode) === shape.primitive;
}

/** Decides, for each draw of one mesh, which levels its copies get and in what order. */
export class MeshPlanner implements DrawPlanner {
  readonly #managed: ManagedMesh;
  readonly #host: PlannerHost;
  /** These two are the managed mesh's, held here so that a steady draw need not read that. */
  readonly #mesh: Mesh;
  readonly #steady: SteadyDraw;
  #sorted: AbstractMesh[] | null = null;

  constructor(managed: ManagedMesh, host: PlannerHost) {
    this.#managed = managed;
    this.#host = host;
    this.#mesh = managed.mesh;
    this.#steady = managed.steady;
  }

  count(subMesh: SubMesh, fillMode: number, instances: number): void {
    if (fillMode === Constants.MATERIAL_PointFillMode) return;
    this.#host.sourceTriangles += trianglesIn(countOf(this.#mesh, subMesh), primitiveOf(fillMode)) * instances;
  }

  countSaved(triangles: number): void {
    this.#host.savedTriangles += triangles;
  }

  fail(error: unknown): void {
    this.#host.fail(error);
  }

  /** Call when an instance has left, so that those disposed are not held for good. */
  trim(): void {
    if (this.#sorted) this.#sorted.length = Math.min(this.#sorted.length, this.#mesh.instances.length);
    this.#managed.placements.trim();
    this.#managed.steadyInstances?.forget();
  }

  plan(plan: DrawPlan): boolean {
    if (!this.#host.prepareDraw()) return false;
    const steady = this.#steady;
    const isAlone = plan.batching === "oneByOne" && plan.self === this.#mesh && plan.instances.length === 0;
    if (!isAlone || !steady.stands(this.#host, this.#mesh)) return this.#planAfresh(plan, isAlone);
    plan.part = steady.shape.partOf(this.#mesh, plan.subMesh, plan.subMeshId);
    plan.levels = steady.ladder.levels;
    plan.runs.clear().add(steady.level, 1);
    return plan.part >= 0 && canDraw(plan, steady.shape);
  }

  #planAfresh(plan: DrawPlan, isAlone: boolean): boolean {
    const managed = this.#managed;
    const host = this.#host;
    const { views } = host;
    if (!this.#findPart(plan)) return false;
    // Writes to the instances' buffers must be followed from the start, since Babylon keeps no record of partial ones.
    if (managed.state === "building") managed.placements.syncThinInstances(managed.watch!);
    if (!managed.drawn && !host.isBudgeted) return false;

    const variant = views.side ? null : managed.placements.variantFor(views.camera!, managed.drawn);
    const ladder = variant ?? managed.ladder;
    plan.levels = ladder.levels;
    plan.runs.clear();
    if (plan.batching === "thinInstances") this.#planThinInstances(plan, ladder);
    else if (plan.manualMatrices) this.#planManualBatch(plan, ladder);
    else this.#planNodes(plan, ladder, variant !== null);
    if (isAlone) this.#steady.remember(host, managed);
    return plan.runs.length > 0 && canDraw(plan, managed.shape);
  }

  /** Makes sure that the mesh is as its levels assume, and finds the submesh among them. */
  #findPart(plan: DrawPlan): boolean {
    const managed = this.#managed;
    const { frame } = this.#host.views;
    if (managed.drawnFrame !== frame || managed.isStale) {
      managed.drawnFrame = frame;
      managed.check();
      managed.placements.bounds.pose(managed.drawn?.base.skin);
    }
    plan.part = managed.shape.partOf(managed.mesh, plan.subMesh, plan.subMeshId);
    return plan.part >= 0;
  }

  #planNodes(plan: DrawPlan, ladder: Ladder, isVariant: boolean): void {
    const { placements, shape, mesh } = this.#managed;
    const { self, instances, runs } = plan;
    const host = this.#host;
    const share = shape.shareOf(plan.part);
    if (batchLevels.length <= instances.length) batchLevels = new Uint16Array(instances.length * 2);
    const levels = batchLevels;
    let count = 0;
    if (self) levels[count++] = placements.of(self).levelInPass(host, ladder, isVariant, share);
    if (instances.length > 0 && !host.views.side && !host.isBudgeted && !placements.bounds.isPosed) {
      (this.#managed.steadyInstances ??= new SteadyInstances()).choose(
        host,
        placements,
        ladder,
        instances,
        levels,
        count,
      );
      count += instances.length;
    } else {
      for (let at = 0; at < instances.length; at++) {
        levels[count++] = placements.of(instances[at]).levelInPass(host, ladder, false, share);
      }
    }

    if (plan.batching === "oneByOne" || count < 2) {
      for (let at = 0; at < count; at++) runs.add(levels[at], 1);
      return;
    }
    const ordering = orderingOf(mesh, plan);
    if (ordering === "oneDraw") runs.setInBlocks(levels, count, 1);
    else if (ordering === "kept") runs.setInOrder(levels, count);
    else sortByLevel(plan, levels, (this.#sorted ??= []));
  }

  #planThinInstances(plan: DrawPlan, ladder: Ladder): void {
    const { placements, shape, mesh, watch, drawn } = this.#managed;
    const host = this.#host;
    const share = shape.shareOf(plan.part);
    const scope = placements.own.scopeIn(host.scopes);
    if (host.isBudgeted) placements.own.countDraw(host, share);
    const thin = drawn && scope.reduces ? placements.syncThinInstances(watch!) : null;
    thin?.fill(plan, ladder.selectorFor(scope.rule), scope.settings.frozen, orderingOf(mesh, plan), share);
  }

  /** Matrices written by hand need not be where the instances are, so the batch takes the finest that any needs. */
  #planManualBatch(plan: DrawPlan, ladder: Ladder): void {
    const { placements } = this.#managed;
    const { scopes, sight, views } = this.#host;
    const scope = placements.own.scopeIn(scopes);
    const selector = ladder.selectorFor(scope.rule);
    const count = plan.instances.length + (plan.self ? 1 : 0);
    let finest = scope.reduces && count * 16 <= plan.manualMatrices!.length ? selector.coarsest : 0;
    placements.bounds.geometryBox(geometryBox);
    for (let at = 0; at < count && finest > 0; at++) {
      verdict.level = NO_LEVEL;
      sight.box.transform(geometryBox, plan.manualMatrices!, at * 16);
      selector.choose(sight, views.camera!, verdict, false);
      finest = Math.min(finest, verdict.level);
    }
    plan.runs.add(finest, count);
  }
}
