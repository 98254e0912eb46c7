import type { BakedEntry } from "../../../progressive/format/baked-file.js";
import type { RankedControls } from "../../../workers/build-queue.js";
import type { LevelBuffer } from "../../internals/level-buffer.js";
import type { AssetBuild } from "../../levels/asset-build.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { Residency } from "../../levels/residency.js";
import type { DrawPatches } from "./draw-patches.js";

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
    private readonly residency: Residency,
    cut: (controls: Required<RankedControls>) => Promise<DrawPatches>,
  ) {
    this.work = this.#run(cut);
  }

  get isSettled(): boolean {
    return this.work === null;
  }

  get buffers(): LevelBuffer[] {
    return this.result?.pages.flatMap((page) => page.buffers) ?? [];
  }

  get bakedEntry(): BakedEntry | null {
    return this.asset.base.bakedEntry && (this.result?.entry ?? null);
  }

  dispose(): void {
    this.#abort.abort();
    for (const page of this.result?.pages ?? []) page.dispose();
    this.residency.scriptBytes -= this.result?.scriptBytes ?? 0;
  }

  async #run(cut: (controls: Required<RankedControls>) => Promise<DrawPatches>): Promise<void> {
    const { asset } = this;
    const { signal } = this.#abort;
    const onProgress = (fraction: number): void => {
      this.progress = fraction;
      asset.onProgress();
    };
    try {
      // The mesh that needs them is large and close, so they go before the builds that wait.
      const result = await cut({ signal, onProgress, priority: () => Infinity });
      signal.throwIfAborted();
      this.result = result;
      this.residency.scriptBytes += result.scriptBytes;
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
