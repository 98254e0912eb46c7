import type { BakedEntry } from "../../progressive/format/baked-file.js";
import type { RegionTriangles } from "../../progressive/format/index-pages.js";
import type { LevelBuffer } from "../internals/level-buffer.js";

/** Work on one asset, and the buffers that it has made: the levels themselves, or what a feature adds to them. */
export interface AssetBuild {
  /** Set while it is at work. It never rejects. */
  readonly work: Promise<void> | null;
  /** Whether it has ended, well or badly. */
  readonly isSettled: boolean;
  /** From 0 to 1. */
  readonly progress: number;
  /** Set if it only improves on levels that are there. It is no part of the progress, and goes with the last user. */
  readonly isOptional: boolean;
  /** Those that are on the GPU now. */
  readonly buffers: LevelBuffer[];
  /** What a baked file holds of it, if anything. */
  readonly bakedEntry: BakedEntry | null;
  /** The rules that it is drawn by may have changed. */
  review?(): void;
  dispose(): void;
}

/** Parts of a mesh that can each be drawn at a level of their own. */
export interface Regions {
  /** Per region: the built level whose errors cover it. */
  readonly levels: Uint16Array;
  /** Per region, in mesh units: the centre of its box, then half of its size. */
  readonly boxes: Float32Array;
  readonly triangles: RegionTriangles;
}
