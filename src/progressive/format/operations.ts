/** What a worker does for baked files and the cache. A game that uses neither does not download it. */
import { asStage, type Work } from "../../base/work.js";
import type { SourceFaces } from "../../mesh/source-corners.js";
import { restoreLevels } from "../cut.js";
import type { BuiltLevels } from "../levels.js";
import { decodeLevels, type MeshSize } from "./levels-codec.js";

export { readBakedFile, writeBakedFile } from "./baked-file.js";
export { encodeLevels } from "./levels-codec.js";

export function* restore({
  bytes,
  size,
  source,
}: {
  bytes: Uint8Array;
  size: MeshSize;
  source: SourceFaces;
}): Work<BuiltLevels> {
  return yield* restoreLevels(yield* asStage(decodeLevels(bytes, size), 0, 0), source);
}
