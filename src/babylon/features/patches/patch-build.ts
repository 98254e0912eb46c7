import type { Patches } from "../../../features/patches/patches.js";
import type { RankedControls } from "../../../workers/build-queue.js";
import { outsideDraws } from "../../internals/draw-hooks.js";
import type { LevelBuffer } from "../../internals/level-buffer.js";
import type { Regions, AssetBuild } from "../../levels/asset-build.js";
import type { LodAsset } from "../../levels/lod-cache.js";

/** Patches with their indices on the GPU. */
export interface DrawPatches {
  patches: Patches;
  buffer: LevelBuffer;
  regions: Regions;
}

/** The cutting of one asset's patches, which starts when a mesh first needs them. */
export class PatchBuild implements AssetBuild {
  result: DrawPatches | null = null;
  error: string | null = null;
  progress = 0;
  work: Promise<void> | null;
  readonly isOptional = false;
  readonly #abort = new AbortController();

  constructor(
    private readonly asset: LodAsset,
    cut: (controls: RankedControls) => Promise<DrawPatches>,
  ) {
    this.work = this.#run(cut);
  }

  get isSettled(): boolean {
    return this.work === null;
  }

  get buffers(): LevelBuffer[] {
    return this.result ? [this.result.buffer] : [];
  }

  get gpuBytes(): number {
    return this.result?.buffer.gpuBytes ?? 0;
  }

  get cpuBytes(): number {
    return Object.values(this.result?.patches ?? {}).reduce((sum: number, value) => sum + (value.byteLength ?? 0), 0);
  }

  release(contextLost = false): void {
    outsideDraws(() => this.result?.buffer.release(contextLost));
  }

  dispose(): void {
    this.#abort.abort();
    this.release();
  }

  async #run(cut: (controls: RankedControls) => Promise<DrawPatches>): Promise<void> {
    const { asset } = this;
    const { signal } = this.#abort;
    const onProgress = (fraction: number): void => {
      this.progress = fraction;
      asset.onProgress();
    };
    try {
      // The mesh that needs them is large and close, so they go before the builds that wait.
      this.result = await cut({ signal, onProgress, priority: () => Infinity });
      asset.regions = this.result.regions;
    } catch (error) {
      this.error = error instanceof Error ? error.message : String(error);
    }
    this.work = null;
    if (signal.aborted) return;
    // Patches cannot be cut without a mesh to read, and the next one may ask again.
    if (this.error !== null && asset.users.size === 0) asset.removeBuild(this);
    asset.onChanged();
  }
}
