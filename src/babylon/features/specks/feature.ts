import { LEAST_COPIES } from "../../../features/specks/tuning.js";
import { copyCountOf } from "../../geometry/copies.js";
import { OnDemand, type ErrorLimit, type Feature, type FeatureScene } from "../feature.js";
import type { Specks } from "./watch-specks.js";

const code = /* @__PURE__ */ new OnDemand("specks", "draws in full if it glows", () => import("./watch-specks.js"));

const UNMEASURED: ErrorLimit = { errorOf: () => Infinity, isNeverTooSmall: true };

/** Keeps the light of things that are each too small to see, but that glow, or that make a larger thing together. */
export function specks(host: FeatureScene): Feature {
  let own: Specks | null = null;
  return {
    limitFor(managed) {
      const glows = managed.weights.glow > 0;
      if (!managed.canGain || !(glows || copyCountOf(managed.mesh) >= LEAST_COPIES)) return null;
      if (!own && managed.need(code)) own = new code.code!.Specks(host, UNMEASURED);
      return own ? own.limitFor(managed) : glows ? UNMEASURED : null;
    },
    catchUp: () => own?.catchUp(),
  };
}
