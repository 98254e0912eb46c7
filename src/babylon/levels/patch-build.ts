import type { Patches } from "../../progressive/patches/patches.js";
import type { LevelBuffer } from "../internals/level-buffer.js";

/** With fewer triangles, patches save too little for their draws, and are cut only if the user asks. */
export const LEAST_PATCHED_TRIANGLES = 65_000;

/** Patches with their indices on the GPU. */
export interface DrawPatches {
  patches: Patches;
  buffer: LevelBuffer;
}

/** The cutting of one build's patches, which starts when a mesh first needs them. */
export class PatchBuild {
  result: DrawPatches | null = null;
  error: string | null = null;
  progress = 0;
  /** Set until it has ended. It never rejects. */
  work: Promise<void> | null;

  constructor(cut: () => Promise<DrawPatches>, onEnd: () => void) {
    this.work = cut()
      .then(
        (result) => void (this.result = result),
        (error) => void (this.error = error instanceof Error ? error.message : String(error)),
      )
      .then(() => {
        this.work = null;
        onEnd();
      });
  }
}
