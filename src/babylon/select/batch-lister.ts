import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Box } from "../../selection/box.js";
import type { Batch, SubstituteDraw } from "../internals/draw-hooks.js";
import type { LodChain } from "../levels/lod-chain.js";
import type { CameraView } from "./passes.js";

/** What a camera draws of a mesh, an instance or a thin instance. */
export interface Drawn {
  chain: LodChain;
  /** A place in the chain, or `CULLED`. */
  level: number;
  /** Set if its regions are drawn at levels of their own, of which `level` is the finest. */
  regions?: { triangles: number; screenError: number; coarsestLevel: number; draws: number };
  /** Set if the chain's substitute is drawn in place of that level. */
  isSubstituted?: boolean;
  /** Why it draws more than its levels allow, as a phrase for users. */
  reason?: string;
}

/**
 * How a feature takes over the listing of a mesh's draws, and answers for them to the budget and to reports. Each method
 * may decline, with false or null. The next lister is then asked, and lastly each copy draws one whole level.
 */
export interface BatchLister {
  /** Fills in the draw list for submesh `part`, which has `share` of the mesh's triangles. */
  list(batch: Batch, view: CameraView, part: number, share: number): boolean;
  /** Tells the budget of a node that the camera and the secondary passes will draw so many times. */
  addToBudget(node: AbstractMesh, view: CameraView, cameraDraws: number, secondaryDraws: number): boolean;
  /** Selects as a draw would. `box` holds the node's, and is changed if the answer is for a part of it. */
  describe(node: AbstractMesh, view: CameraView, box: Box, thinIndex?: number): Drawn | null;
  /** Whether all of a batch is too small to draw. It is asked before Babylon prepares a material. */
  isCulled?(batch: Batch, view: CameraView): boolean;
  /** Asks for what a node will draw from where a camera is, and from where it is heading. Call it between frames. */
  forecast?(node: AbstractMesh, view: CameraView): boolean;
  /** The levels that it draws in a view, if they are not the mesh's usual ones. */
  chainIn?(view: CameraView): LodChain | null;
  /** The most that it magnifies any copy, beyond the mesh's own world matrix. */
  largestScale?(): number;
}

/** What a feature draws in place of a mesh's levels where it is small on screen. It is replaced when it changes. */
export interface Substitute {
  /** In mesh units. */
  readonly error: number;
  readonly triangleCount: number;
  /** Null if the present pass cannot draw it just now. */
  drawFor(batch: Batch, part: number): SubstituteDraw | null;
}

/** Lets a lister draw some copies of a batch in its own way, and leave the others to `MeshSelection.listCopies`. */
export interface CopyTaker {
  /** Marks the copies that it takes as culled in `levels`. It is called only if the batch may be reordered. */
  takeCopies(batch: Batch, view: CameraView, levels: Uint16Array): void;
}
