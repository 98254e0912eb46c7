import type { Work } from "../../base/work.js";
import { buildPatches, type PatchInput } from "./build-patches.js";
import type { Patches } from "./patches.js";

export function* build(input: PatchInput): Work<Patches> {
  return yield* buildPatches(input);
}
