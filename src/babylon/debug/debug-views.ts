import { mustBe } from "../../base/input-errors.js";
import type { ProgressiveLod } from "../scene/progressive-lod.js";
import { legendOf, type LegendEntry, type TintMode } from "./palette.js";
import { Tint } from "./tint.js";
import { ZoneDisplay } from "./zone-display.js";

/** Ways to see what the plugin chose. They leave the scene's materials as they are, and end with the plugin. */
export interface DebugViews {
  /** Colours each managed mesh and instance by the share of its triangles drawn, its zone or its cell. Default null. */
  tint: TintMode | null;
  /** Draws the zones in the scene, as a fan from the LOD camera. Default false. */
  showZones: boolean;
  /** What the colours of the current tint mean; empty without one. */
  readonly legend: LegendEntry[];
}

const viewsByLod = /* @__PURE__ */ new WeakMap<ProgressiveLod, DebugViews>();

function createDebugViews(lod: ProgressiveLod): DebugViews {
  let tint: Tint | undefined;
  let zones: ZoneDisplay | undefined;
  const views: DebugViews = {
    get tint() {
      return tint?.mode ?? null;
    },
    set tint(mode) {
      if (![null, "level", "zone", "cell"].includes(mode))
        throw mustBe("tint", '"level", "zone", "cell" or null', mode);
      if (mode) {
        (tint ??= new Tint(lod, mode)).mode = mode;
        tint.update();
      } else {
        tint?.dispose();
        tint = undefined;
      }
    },
    get showZones() {
      return zones !== undefined;
    },
    set showZones(shown) {
      if (shown) {
        (zones ??= new ZoneDisplay(lod)).update();
      } else {
        zones?.dispose();
        zones = undefined;
      }
    },
    get legend() {
      return tint ? legendOf(tint.mode) : [];
    },
  };

  const observer = lod.scene.onBeforeRenderObservable.add(() => {
    tint?.update();
    zones?.update();
  });
  lod.onDisposeObservable.addOnce(() => {
    observer.remove();
    views.tint = null;
    views.showZones = false;
  });
  return views;
}

/**
 * The debug views of a plugin. Every call gives the same object, which the Inspector's pane also shows.
 *
 * @example
 * getDebugViews(lod).tint = "level";
 * lod.settings.frozen = true; // Now fly round and see what the camera chose.
 */
export function getDebugViews(lod: ProgressiveLod): DebugViews {
  if (!viewsByLod.has(lod)) viewsByLod.set(lod, createDebugViews(lod));
  return viewsByLod.get(lod)!;
}
