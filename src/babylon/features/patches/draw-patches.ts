import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { copyInSlices } from "../../../base/copy-data.js";
import { NONE } from "../../../base/integers.js";
import { finishInSlices } from "../../../base/work.js";
import { decodePatches, type PackedPatches } from "../../../features/patches/packed-patches.js";
import type { PatchCut } from "../../../features/patches/patch-cut.js";
import type { Patches } from "../../../features/patches/patches.js";
import { joinCuts } from "../../../progressive/cut-sets.js";
import { indexTypeFor } from "../../../progressive/cut.js";
import type { BakedEntry } from "../../../progressive/format/baked-file.js";
import { PAGE_INDICES, unpackPage } from "../../../progressive/format/index-pages.js";
import type { LevelIndices } from "../../../progressive/levels.js";
import type { DrawList } from "../../../selection/draw-list.js";
import type { RankedControls } from "../../../workers/build-queue.js";
import { readAttribute, copyTriangles } from "../../geometry/read-mesh.js";
import type { LevelBuffer } from "../../internals/level-buffer.js";
import type { Regions } from "../../levels/asset-build.js";
import type { LevelStore } from "../../levels/level-store.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import { Forms, type Residency, type Resident, type Contents } from "../../levels/residency.js";
import type { FeatureScene } from "../feature.js";

/** An asset's patches. Their indices go to the GPU a page at a time, as views need them. */
export class DrawPatches {
  readonly patches: Patches;
  readonly pages: Forms[];
  readonly regions: Regions;
  /** What it holds in script. */
  readonly scriptBytes: number;

  constructor(
    readonly entry: BakedEntry,
    { patches, pages }: PackedPatches,
    store: LevelStore,
    residency: Residency,
    signal: AbortSignal,
  ) {
    const pageBytes = PAGE_INDICES * indexTypeFor(pages.vertexCount).BYTES_PER_ELEMENT;
    const makePage = async (page: number, form: number, resident: Resident): Promise<Contents> => {
      const unpack = (): Promise<LevelIndices["indices"]> => finishInSlices(unpackPage(pages, page), { signal });
      // The signal is left to `unpack`: with a listener for each waiting page, Node warns of a leak.
      const indices = await residency.inTurn(unpack, () => +(resident.drawnFrame >= residency.frame - 1));
      const cut = { indices, subMeshStarts: Uint32Array.of(0, indices.length) };
      // Only the sequence knows the vertices that levels add.
      if (store.packed.extraVertexCount > 0) return store.cut({ cut, form }, resident);
      return { ...(await finishInSlices(joinCuts([cut], form), { signal })), attributes: [] };
    };
    this.patches = patches;
    this.pages = Array.from(
      pages.offsets.subarray(1),
      (_, page) => new Forms(residency, pageBytes, false, (form, resident) => makePage(page, form, resident)),
    );
    this.regions = {
      levels: patches.groupLevels,
      boxes: patches.groupBoxes,
      triangles: { pages, ranges: rangesByMaker(patches) },
    };
    const tables = [...Object.values(patches), this.regions.triangles.ranges];
    this.scriptBytes = tables.reduce((sum: number, table) => sum + (table.byteLength ?? 0), entry.bytes.length);
  }

  /** Whether every page that a listed cut draws from is there. Those that are not are asked for. */
  use({ ranges }: PatchCut, form: number): boolean {
    let areThere = true;
    for (let part = 0; part < ranges.length; part++) {
      const { bounds, count } = ranges[part];
      for (let at = 0; at < count * 2; at += 2) {
        for (let page = pageOf(bounds[at]); page <= pageOf(bounds[at + 1] - 1); page++)
          if (!this.pages[page].in(form).use()) areThere = false;
      }
    }
    return areThere;
  }

  /** The page of each draw that a listed cut takes. */
  pagesOf({ ranges }: PatchCut, form: number): Resident[] {
    const pages = ranges.flatMap(({ bounds, count }) =>
      bounds
        .slice(0, count * 2)
        .flatMap((start, at) => (at % 2 ? [] : this.pages.slice(pageOf(start), pageOf(bounds[at + 1] - 1) + 1))),
    );
    return pages.map((page) => page.in(form));
  }

  /** Asks for the pages of a cut and of every coarser one, wherever they lie. `forms` has a bit for each. */
  expect({ refined }: PatchCut, forms: number): void {
    const { firstPatches, firstPieces, pieceStarts, pieceEnds } = this.patches;
    for (let group = refined.indexOf(1); group >= 0; group = refined.indexOf(1, group + 1)) {
      for (let piece = firstPieces[firstPatches[group]]; piece < firstPieces[firstPatches[group + 1]]; piece++) {
        for (let page = pageOf(pieceStarts[piece]); page <= pageOf(pieceEnds[piece] - 1); page++)
          this.pages[page].expect(forms);
      }
    }
  }

  /** Lists a range of the indices that `use` has found to be there, with a draw for each page that it is in. */
  addTo(list: DrawList<LevelBuffer>, form: number, start: number, end: number, place: number): void {
    for (let page = pageOf(start), first = page * PAGE_INDICES; first < end; page++, first += PAGE_INDICES) {
      const from = Math.max(start - first, 0);
      list.add(this.pages[page].in(form).buffer, from, Math.min(end - first, PAGE_INDICES) - from, place, 1);
    }
  }
}

function pageOf(index: number): number {
  return Math.floor(index / PAGE_INDICES);
}

/** What each group makes is a region. */
function rangesByMaker({ makers, firstPieces, pieceSubMeshes, pieceStarts, pieceEnds }: Patches): Uint32Array {
  const ranges: number[][] = [];
  makers.forEach((group, patch) => {
    for (let at = firstPieces[patch]; group !== NONE && at < firstPieces[patch + 1]; at++) {
      ranges.push([group, pieceSubMeshes[at], pieceStarts[at], pieceEnds[at]]);
    }
  });
  return Uint32Array.from(ranges.sort((a, b) => a[1] - b[1]).flat());
}

/** Finds an asset's patches in a baked file or the cache, or has a worker cut them from its finished levels. */
export async function obtainPatches(
  { base, shape }: LodAsset,
  { queue, residency, warn }: FeatureScene,
  controls: Required<RankedControls>,
): Promise<DrawPatches> {
  const { signal } = controls;
  const store = base.store!;
  const { bytes: packed, levels, extraVertexCount } = store.packed;
  const key = await base.keyFor("patches");
  const build = {
    vertexCount: shape.geometry!.getTotalVertices() + extraVertexCount,
    subMeshCount: shape.partCount,
    levelCount: levels.length,
  };
  const open = async (bytes: Uint8Array): Promise<DrawPatches> =>
    new DrawPatches(
      { key, bytes },
      await finishInSlices(decodePatches(bytes, build), { signal }),
      store,
      residency,
      signal,
    );

  const stored = await queue.readStored(key);
  try {
    if (stored) return await open(stored);
  } catch (error) {
    signal.throwIfAborted();
    warn(`stored patches cannot be used, so they are cut again: ${(error as Error).message}`);
  }
  const read = await store.reader(function* (mesh) {
    const positions = yield* readAttribute(mesh.getVertexBuffer(VertexBuffer.PositionKind)!, mesh.getTotalVertices());
    return { bytes: yield* copyInSlices(packed), shape: { positions, ...(yield* copyTriangles(mesh)) } };
  });
  const bytes = await queue.run("patches/build", read, controls);
  if (base.bakedEntry) await queue.store({ key, bytes });
  return open(bytes);
}
