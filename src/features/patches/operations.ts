import { asStage, type Work } from "../../base/work.js";
import { packPages } from "../../progressive/format/index-pages.js";
import { decodeLevels } from "../../progressive/format/levels-codec.js";
import type { SourceShape } from "../../progressive/level-errors.js";
import { buildPatches } from "./build-patches.js";
import { encodePatches } from "./packed-patches.js";

/** Takes packed levels, and gives packed patches. */
export function* build({ bytes, shape }: { bytes: Uint8Array; shape: SourceShape }): Work<Uint8Array> {
  const stored = yield* decodeLevels(bytes);
  const patches = yield* asStage(buildPatches({ stored, shape }), 0, 0.9);
  return yield* encodePatches({ patches, pages: yield* packPages(patches.indices, stored.sequence.mergedInto.length) });
}
