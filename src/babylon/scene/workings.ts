import type { SceneLod } from "./scene-lod.js";

/** A registered symbol, since the Inspector's bundle may have its own copy of this module. */
const WORKINGS = /* @__PURE__ */ Symbol.for("ProgressiveLod.workings");

export function attachWorkings(lod: object, value: SceneLod): void {
  Object.defineProperty(lod, WORKINGS, { value });
}

/** For our own Inspector, which shows more than the public API promises to keep. */
export function workingsOf(lod: object): SceneLod {
  return Reflect.get(lod, WORKINGS);
}
