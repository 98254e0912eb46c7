import { OnDemand, type Feature, type FeatureMesh, type FeatureScene } from "../feature.js";
import type { SceneImpostors } from "./scene-impostors.js";

const code = /* @__PURE__ */ new OnDemand("impostors", "draws its own levels", () => import("./scene-impostors.js"));

/** Draws what is small on screen as two triangles with a picture of it. */
export function impostors(host: FeatureScene): Feature {
  const engine = host.scene.getEngine();
  const canDraw = engine.isWebGPU || (engine.version > 1 && engine.supportsUniformBuffers);
  let own: SceneImpostors | null = null;

  function isWanted({ mesh, drawn, selection }: FeatureMesh): boolean {
    if (!drawn || selection.isIdle) return false;
    for (let at = -1; at < (host.nodeSettings.hasOverrides ? mesh.instances.length : 0); at++)
      if (host.nodeSettings.of(mesh.instances[at] ?? mesh).rule.allowsImpostors) return true;
    return false;
  }

  return {
    substituteFor(managed) {
      if (!canDraw || !isWanted(managed)) return (own?.remove(managed), null);
      if (!own && managed.need(code)) own = new code.code!.SceneImpostors(host);
      return own?.update(managed) ?? null;
    },
    whyNoSubstitute(managed) {
      if (!canDraw) return "impostors need WebGL 2 with uniform buffers, or WebGPU";
      if (!managed.drawn) return "it has no levels";
      return isWanted(managed) ? own?.whyNone(managed) : "impostors need a maxScreenError, and no forcedReduction";
    },
    release: (managed) => own?.remove(managed),
    startFrame: () => own?.startFrame(),
    work: () => own?.work() ?? [],
    onContextLost: () => own?.forgetAll(),
    dispose: () => own?.dispose(),
  };
}
