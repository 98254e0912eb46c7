import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Zone } from "../selection/zones.js";
import type { MeshState } from "./managed-mesh.js";

/** How one mesh, instance or thin instance stands in the main camera's view. */
export interface MeshReport {
  state: MeshState;
  /** Why it is skipped or failed. For an active mesh, how its build differs from what was asked for. */
  reason?: string;
  zone: Zone;
  /** From the camera to the nearest point of its bounds, in world units. */
  distance: number;
  /** What the zones ask for, 0 to 1. */
  requestedReduction: number;
  /** What the level drawn removes, 0 to 1. */
  reduction: number;
  triangles: number;
  sourceTriangles: number;
  /** The error of the level drawn, in rendered pixels. */
  screenError: number;
  /** The place of the level drawn in `getLevels`; 0 is the source. */
  level: number;
  levelCount: number;
  /** How far its build has got, 0 to 1. It is below 1 for an active mesh that is being rebuilt. */
  progress: number;
}

/** One of a mesh's levels. */
export interface LevelReport {
  triangleCount: number;
  /** The deviation from the source, in mesh units. */
  error: number;
  /** The fraction of the source's triangles that it removes. */
  reduction: number;
}

/** The last frame, and the state of the builds. */
export interface LodStats {
  /** The triangles that all passes would have drawn without levels. */
  sourceTriangles: number;
  /** The triangles that all passes drew. */
  drawnTriangles: number;
  /** The budget in force, from `triangleBudget` or `targetFrameRate`. */
  triangleBudget: number | null;
  /** Whether even the coarsest levels allowed were more than the budget. */
  overBudget: boolean;
  /** How many meshes are in each state. Instances are not counted. */
  activeMeshes: number;
  buildingMeshes: number;
  skippedMeshes: number;
  failedMeshes: number;
  /** The builds that are running or waiting. */
  pendingBuilds: number;
  /** From 0 to 1, by triangles, since the last time that nothing was being built. */
  buildProgress: number;
  /** The memory that levels take, in bytes. */
  gpuBytes: number;
  cpuBytes: number;
}

/** The view that levels are chosen for, in world space. */
export interface LodView {
  position: Vector3;
  right: Vector3;
  up: Vector3;
  forward: Vector3;
  orthographic: boolean;
  /** The edges of the picture: tangents in perspective, world units in an orthographic view. */
  left: number;
  rightEdge: number;
  bottom: number;
  top: number;
  /** The pixels that one world unit covers, at a distance of one unit if in perspective. */
  pixelsPerUnit: number;
}
