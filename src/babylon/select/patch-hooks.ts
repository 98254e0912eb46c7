/** What the first download knows of patches. The code behind it, in `patch-selection.ts`, is loaded on demand. */
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Zone } from "../../selection/zones.js";
import type { Batch } from "../internals/draw-hooks.js";
import type { LodChain } from "../levels/lod-chain.js";
import type { DrawPatches } from "../levels/patch-build.js";
import type { CameraView } from "./passes.js";

/** What a camera draws of a mesh in patches. Levels are places in its chain. */
export interface DrawnPatches {
  triangles: number;
  draws: number;
  level: number;
  coarsestLevel: number;
  screenError: number;
}

/** Draws the copies of one mesh that are close to a camera in patches, where that is cheaper than their whole level. */
export interface PatchHooks {
  readonly source: DrawPatches;
  /** Whether the user asked for patches, so that size, draws and blending are no reason to do without. */
  isForced: boolean;
  /** Call between frames. `chain` has the errors that hold all over the mesh, and `extraErrors` those of each group. */
  update(chain: LodChain, extraErrors: Float32Array | null): void;
  /** Lists one submesh of a batch of one. Returns false if it is to draw a whole level. */
  list(batch: Batch, view: CameraView, part: number): boolean;
  /** Marks the copies that are to draw patches as culled in `levels`. */
  takeCopies(batch: Batch, view: CameraView, levels: Uint16Array): void;
  /** Adds those copies, once the others are listed. */
  listTaken(batch: Batch, part: number): void;
  /** Returns false if the node is to be counted as a whole. Secondary passes count as they drew in the last frame. */
  addToBudget(node: AbstractMesh, view: CameraView, cameraDraws: number): boolean;
  /** Null if the node draws a whole level. */
  report(node: AbstractMesh, view: CameraView): DrawnPatches | null;
}

/** Sets a debug material's colour before a patch is drawn. */
export type PatchPainter = (zone: Zone, reduction: number) => void;

export const patchPainters = /* @__PURE__ */ new WeakMap<Material, PatchPainter>();
