import type { Work } from "../../base/work.js";
import type { LevelIndices } from "../../progressive/levels.js";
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
  readonly buffers: LevelBuffer[];
  readonly gpuBytes: number;
  readonly cpuBytes: number;
  /** The rules that it is drawn by may have changed. */
  review?(): void;
  /** Frees what is on the GPU. A draw puts it back. */
  release(contextLost?: boolean): void;
  dispose(): void;
}

/** Parts of a mesh that can each be drawn at a level of their own. */
export interface Regions {
  /** Per region: the built level whose errors cover it. */
  readonly levels: Uint16Array;
  /** Per region, in mesh units: the centre of its box, then half of its size. */
  readonly boxes: Float32Array;
  /** A copy of each one's triangles. Those that are not wanted are left empty. */
  read(isWanted: (region: number) => boolean): Work<LevelIndices[]>;
}
