import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { whyUnsuited } from "./eligibility.js";
import type { FrameContext } from "./frame-context.js";
import type { GeometryWatch } from "./geometry-watch.js";
import type { Ladder } from "./ladder.js";
import type { LevelSet } from "./level-set.js";
import type { ManagedMesh } from "./managed-mesh.js";
import type { MeshShape } from "./mesh-shape.js";
import type { CameraView } from "./views.js";

/** Versions only rise, so their sum stays the same only if each does. */
function versionOf({ scopes }: FrameContext, view: CameraView, watch: GeometryWatch): number {
  return scopes.version + view.epoch + watch.revision;
}

/** Whether the pass is a camera's own, and nothing but the mesh and that camera decides its level. */
function isPlainPass({ views, scopes, isBudgeted }: FrameContext, mesh: Mesh): boolean {
  return !views.side && !isBudgeted && !(scopes.hasRecords && mesh.parent);
}

/**
 * The level that a mesh last drew by itself, with all that it takes to tell that the level still stands. Thousands of
 * meshes do not fit in the processor's cache, so the usual draw reads this one object instead of six.
 */
export class SteadyDraw {
  level = 0;
  ladder!: Ladder;
  shape!: MeshShape;
  #view: CameraView | null = null;
  #set!: LevelSet;
  #watch!: GeometryWatch;
  #version = -1;
  #worldFlag = -1;
  #checkedFrame = -1;
  #boundsFrame = -1;
  #dueTravelRank = -1;
  #dueTurnRank = -1;

  stands(context: FrameContext, mesh: Mesh): boolean {
    const view = this.#view;
    if (!view || view !== context.views.camera || !isPlainPass(context, mesh)) return false;
    if (view.travelRank >= this.#dueTravelRank || view.turnRank >= this.#dueTurnRank) return false;
    if (view.frame >= this.#boundsFrame) return false;
    if (versionOf(context, view, this.#watch) !== this.#version || this.#set.ladder !== this.ladder) return false;
    if (mesh.geometry !== this.shape.geometry || mesh.getWorldMatrix().updateFlag !== this.#worldFlag) return false;
    const { frame } = context.views;
    if (frame !== this.#checkedFrame && (whyUnsuited(mesh) || !this.shape.matches(mesh))) return false;
    this.#checkedFrame = frame;
    return true;
  }

  /** Call after the mesh's level has been chosen in full, for a draw of it alone. */
  remember(context: FrameContext, { mesh, drawn, wanted, watch, shape, placements }: ManagedMesh): void {
    if (!isPlainPass(context, mesh)) return;
    this.forget();
    if (!drawn || drawn !== wanted || drawn.variants || drawn.base.skin) return;
    const view = context.views.camera!;
    const choice = placements.own.lastingChoice(context.scopes, view);
    if (!choice) return;
    this.level = choice.level;
    this.ladder = drawn.base.ladder!;
    this.shape = shape;
    this.#view = view;
    this.#set = drawn.base;
    this.#watch = watch!;
    this.#version = versionOf(context, view, watch!);
    this.#worldFlag = choice.worldFlag;
    this.#checkedFrame = context.views.frame;
    this.#boundsFrame = placements.own.boundsFrameAfter(view.frame);
    this.#dueTravelRank = choice.dueTravelRank;
    this.#dueTurnRank = choice.dueTurnRank;
  }

  /** Also lets go of levels that the mesh may no longer use. */
  forget(): void {
    this.#view = this.ladder = this.shape = this.#set = this.#watch = null as never;
  }
}
