import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { copyInSlices } from "../../base/copy-data.js";
import type { Work } from "../../base/work.js";
import type { PatchInput } from "../../progressive/patches/build-patches.js";
import type { BuildQueue, RankedControls } from "../../workers/build-queue.js";
import { readAttribute } from "../geometry/read-mesh.js";
import { LevelBuffer } from "../internals/level-buffer.js";
import type { LodBuild } from "./lod-build.js";
import type { DrawPatches } from "./patch-build.js";

/** Has a worker cut patches from a finished build. `source` gives a mesh that has its geometry. */
export async function cutPatches(
  build: LodBuild,
  source: () => Mesh,
  queue: BuildQueue,
  controls: RankedControls,
): Promise<DrawPatches> {
  const { sequence, levels } = build.stored!;
  function* read(): Work<PatchInput> {
    const positions = yield* readAttribute(
      source().getVertexBuffer(VertexBuffer.PositionKind)!,
      sequence.sourceVertexCount,
    );
    return { stored: yield* copyInSlices({ sequence, levels }), shape: { positions, ...(yield* build.readFaces()) } };
  }
  const patches = await queue.run("patches/build", read, controls);
  controls.signal?.throwIfAborted();
  const { engine, vertices } = build.buffers[0];
  const buffer = new LevelBuffer(engine, patches.indices, vertices);
  buffer.upload();
  return { patches, buffer };
}
