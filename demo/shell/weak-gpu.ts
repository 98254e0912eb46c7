import type { Engine } from "@babylonjs/core/Engines/engine.js";
import type { ProgressiveLod } from "babylon-progressive-lod";
import { element, showMessage } from "./page.js";

const SLOW_FRAME_MILLISECONDS = 45;
const SLOW_SPELL_MILLISECONDS = 1500;
const STALLED_FRAME_MILLISECONDS = 1500;
/** Frame time does not really grow in step with triangles, so an estimate must be far worse before it counts. */
const HOPELESS_ESTIMATE_SECONDS = 8;

/** Keeps the page usable: coarsens step by step while frames are slow, and undoes "LOD off" if that stalls it. */
export function spareWeakGpus(lod: ProgressiveLod): void {
  const { scene, settings } = lod;
  const engine = scene.getEngine();
  const steps = [
    () => (settings.maxScreenError = 2),
    () => (settings.maxScreenError = 3),
    () => engine.setHardwareScalingLevel(1.5),
  ];
  // Once the user has changed a setting, it is theirs.
  let expectedError = settings.maxScreenError;
  let slowFrames = 0;
  let slowTime = 0;
  let wasEnabled = true;

  scene.onBeforeAnimationsObservable.add(() => {
    const frameTime = engine.getDeltaTime();
    if (wasEnabled && !settings.enabled) {
      const estimate = lod.stats.sourceTriangles / lod.stats.drawnTriangles / engine.getFps();
      settings.enabled = estimate > HOPELESS_ESTIMATE_SECONDS;
      if (settings.enabled)
        showMessage(`Without LOD a frame could take ${Math.round(estimate)} s on this GPU, so it stays on.`);
    } else if (!settings.enabled && frameTime > STALLED_FRAME_MILLISECONDS) {
      settings.enabled = true;
      showMessage(`Without LOD a frame took ${(frameTime / 1000).toFixed(1)} s on this GPU, so it is back on.`);
    }
    const isSlow = wasEnabled && frameTime > SLOW_FRAME_MILLISECONDS;
    wasEnabled = settings.enabled;
    slowFrames = isSlow ? slowFrames + 1 : 0;
    slowTime = isSlow ? slowTime + frameTime : 0;
    if (slowFrames < 4 || slowTime < SLOW_SPELL_MILLISECONDS || settings.maxScreenError !== expectedError) return;
    if (steps.length === 0) return;
    steps.shift()!();
    const resolution = steps.length === 0 ? ", at a lower resolution" : "";
    element("coarsened").textContent =
      `This GPU is slow, so the limit is now ${settings.maxScreenError} pixels${resolution}.`;
    element("coarsened").hidden = false;
    expectedError = settings.maxScreenError;
    slowFrames = slowTime = 0;
  });
}

export function drawsInSoftware(engine: Engine): boolean {
  return /swiftshader|llvmpipe|software|basic render/i.test(engine.getGlInfo().renderer);
}
