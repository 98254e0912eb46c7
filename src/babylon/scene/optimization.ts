import { SceneOptimization } from "@babylonjs/core/Misc/sceneOptimizer.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { mustBe } from "../../base/input-errors.js";
import { presets } from "../../selection/settings.js";
import { ProgressiveLod } from "./progressive-lod.js";

/**
 * A step for Babylon's `SceneOptimizer`. Each time it is applied, it allows more screen error. If the scene has no
 * `ProgressiveLod`, the first time adds one with `presets.screenError`.
 *
 * @example
 * options.addOptimization(new ProgressiveLodOptimization(0));
 */
export class ProgressiveLodOptimization extends SceneOptimization {
  /**
   * @param priority Lower goes first. Default 0.
   * @param maximumScreenError Where to stop, in pixels. Default 8.
   * @param step What `maxScreenError` is multiplied by each time. Default 2.
   */
  constructor(
    priority = 0,
    readonly maximumScreenError = 8,
    readonly step = 2,
  ) {
    super(priority);
    if (!(maximumScreenError > 0)) throw mustBe("maximumScreenError", "a number above 0", maximumScreenError);
    if (!(step > 1)) throw mustBe("step", "a number above 1", step);
  }

  override getDescription(): string {
    return `Allowing levels of detail up to ${this.maximumScreenError} pixels of error`;
  }

  /** Returns true when there is no more to do. */
  override apply(scene: Scene): boolean {
    const lod = ProgressiveLod.FromScene(scene);
    if (!lod) {
      const maxScreenError = Math.min(presets.screenError.maxScreenError, this.maximumScreenError);
      new ProgressiveLod(scene, { ...presets.screenError, maxScreenError });
      return maxScreenError >= this.maximumScreenError;
    }
    const { settings } = lod;
    if (settings.maxScreenError < this.maximumScreenError) {
      settings.maxScreenError = Math.min(this.maximumScreenError, settings.maxScreenError * this.step || 1);
    }
    return settings.maxScreenError >= this.maximumScreenError;
  }
}
