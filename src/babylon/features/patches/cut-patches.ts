import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { copyInSlices } from "../../../base/copy-data.js";
import { NONE } from "../../../base/integers.js";
import type { Work } from "../../../base/work.js";
import type { PatchInput } from "../../../features/patches/build-patches.js";
import type { Patches } from "../../../features/patches/patches.js";
import type { LevelIndices } from "../../../progressive/levels.js";
import type { BuildQueue, RankedControls } from "../../../workers/build-queue.js";
import { readAttribute } from "../../geometry/read-mesh.js";
import { LevelBuffer } from "../../internals/level-buffer.js";
import type { Regions } from "../../levels/asset-build.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { DrawPatches } from "./patch-build.js";

function joinRanges(patches: Patches, ranges: number[]): LevelIndices {
  const { pieceStarts: starts, pieceEnds: ends, pieceSubMeshes: subMeshes } = patches;
  const indices = new Uint32Array(ranges.reduce((sum, range) => sum + ends[range] - starts[range], 0));
  const subMeshStarts = new Uint32Array(patches.subMeshCount + 1);
  let length = 0;
  for (const range of ranges.sort((a, b) => subMeshes[a] - subMeshes[b])) {
    indices.set(patches.indices.subarray(starts[range], ends[range]), length);
    subMeshStarts.fill((length += ends[range] - starts[range]), subMeshes[range] + 1);
  }
  return { indices, subMeshStarts };
}

/** What each group makes is a region. */
function regionsOf(patches: Patches): Regions {
  function* read(isWanted: (group: number) => boolean): Work<LevelIndices[]> {
    const rangesOf = Array.from(patches.groupLevels, (): number[] => []);
    patches.makers.forEach((group, patch) => {
      if (group === NONE || !isWanted(group)) return;
      for (let at = patches.firstPieces[patch]; at < patches.firstPieces[patch + 1]; at++) rangesOf[group].push(at);
    });
    const regions: LevelIndices[] = [];
    for (const ranges of rangesOf) {
      regions.push(joinRanges(patches, ranges));
      if (ranges.length > 0) yield;
    }
    return regions;
  }
  return { levels: patches.groupLevels, boxes: patches.groupBoxes, read };
}

/** Has a worker cut patches from an asset's finished levels. */
export async function cutPatches(asset: LodAsset, queue: BuildQueue, controls: RankedControls): Promise<DrawPatches> {
  const build = asset.base;
  const { sequence, levels } = build.stored!;
  function* read(): Work<PatchInput> {
    const positions = yield* readAttribute(
      asset.source().getVertexBuffer(VertexBuffer.PositionKind)!,
      sequence.sourceVertexCount,
    );
    return { stored: yield* copyInSlices({ sequence, levels }), shape: { positions, ...(yield* build.readFaces()) } };
  }
  const patches = await queue.run("patches/build", read, controls);
  controls.signal?.throwIfAborted();
  const { engine, vertices } = build.buffers[0];
  const buffer = new LevelBuffer(engine, patches.indices, vertices);
  buffer.upload();
  return { patches, buffer, regions: regionsOf(patches) };
}
