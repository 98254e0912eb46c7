import { OnDemand, type Feature, type FeatureMesh, type FeatureScene } from "../feature.js";
import type { SceneRigs } from "./scene-rigs.js";

const code = /* @__PURE__ */ new OnDemand(
  "the animation rate",
  "is posed in every frame",
  () => import("./scene-rigs.js"),
);

/** Poses skeletons and morph targets only as often as their motion on screen needs. */
export function animationRate(host: FeatureScene): Feature {
  let own: SceneRigs | null = null;

  function isWanted({ mesh }: FeatureMesh): boolean {
    if (!mesh.skeleton && !mesh.morphTargetManager) return false;
    for (let at = -1; at < (host.nodeSettings.hasOverrides ? mesh.instances.length : 0); at++)
      if (!host.nodeSettings.of(mesh.instances[at] ?? mesh).rule.settings.animationLod) return false;
    return true;
  }

  return {
    onChecked(managed) {
      if (!own && isWanted(managed) && managed.need(code)) own = new code.code!.SceneRigs(host, isWanted);
      own?.update(managed);
    },
    posingOf: (managed) => own?.posingOf(managed),
    release: (managed) => own?.remove(managed),
    addStats: (stats) => own?.addStats(stats),
    dispose: () => own?.dispose(),
  };
}
