import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { Level } from "../../progressive/levels.js";
import { Runs } from "../../selection/runs.js";
import type { SortedSource } from "./bind-run.js";
import type { LevelBuffer } from "./level-buffer.js";

/** A level and where its triangles are. */
export interface DrawLevel extends Level {
  /** Null for the source, which draws from the mesh's own indices. */
  buffer: LevelBuffer | null;
  /** Where each submesh starts in the buffer, and lastly where the final one ends. */
  starts: Uint32Array;
}

/** How the things in one call to Babylon's renderer reach the engine. */
export type Batching = "oneByOne" | "instances" | "thinInstances";

export const NOTHING: readonly never[] = [];

/** What Babylon is about to draw of one mesh, and the planner's answer. One is reused for all meshes. */
export class DrawPlan {
  subMesh!: SubMesh;
  /** Usually the submesh's place in the mesh's list. */
  subMeshId = 0;
  effect!: Effect;
  fillMode = 0;
  batching: Batching = "oneByOne";
  /** Drawn before the instances: the mesh itself, or a mirrored instance that Babylon draws on its own. */
  self: AbstractMesh | null = null;
  instances: readonly AbstractMesh[] = [];
  /** The matrices of the batch, if the user writes them by hand. */
  manualMatrices: Float32Array | null = null;

  levels: readonly DrawLevel[] = [];
  /** The submesh's place in each level. */
  part = 0;
  readonly runs = new Runs();
  /** The instances in the order of the runs, if that is not their own. */
  sortedInstances: AbstractMesh[] | null = null;
  sortedBuffers: SortedSource | null = null;

  /** Lets go of the scene, which the plan would otherwise keep alive. */
  clear(): void {
    this.subMesh = this.effect = undefined as never;
    this.self = this.manualMatrices = this.sortedInstances = this.sortedBuffers = null;
    this.instances = this.levels = NOTHING;
  }
}

export interface DrawPlanner {
  /** Fills in the answer, or returns false to leave the draw to Babylon. */
  plan(plan: DrawPlan): boolean;
  /** Told of each draw that Babylon asks for. */
  count(subMesh: SubMesh, fillMode: number, instances: number): void;
  /** Told by how many triangles a run fell short of the source. */
  countSaved(triangles: number): void;
  /** Told when planning or binding threw. The draw goes ahead in full. */
  fail(error: unknown): void;
}
