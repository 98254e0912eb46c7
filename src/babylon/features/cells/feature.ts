import { OnDemand, type Feature, type FeatureMesh, type FeatureScene } from "../feature.js";
import type { SceneCells } from "./scene-cells.js";

const code = /* @__PURE__ */ new OnDemand("cells", "draws by itself", () => import("./scene-cells.js"));

/** Groups what stands still into cells, which a pass culls together and may draw together. */
export function cells(host: FeatureScene): Feature {
  let own: SceneCells | null = null;

  function hasUse({ mesh, selection }: FeatureMesh): boolean {
    if (selection.isIdle || mesh.hasThinInstances) return false;
    const hasShadows = host.scene.lights.some((light) => light.getShadowGenerators()?.size);
    for (let at = -1; at < (host.nodeSettings.hasOverrides ? mesh.instances.length : 0); at++) {
      const { merge, shadowLod } = host.nodeSettings.of(mesh.instances[at] ?? mesh).rule.settings;
      if (merge || (shadowLod && hasShadows)) return true;
    }
    return false;
  }

  return {
    onChecked(managed) {
      if (!own && hasUse(managed) && managed.need(code)) own = new code.code!.SceneCells(host);
    },
    onNodeAdded: (node, isInScene) => void (isInScene && own?.add(node)),
    onNodeRemoved: (node) => own?.remove(node),
    startFrame: () => own?.startFrame(),
    finishUp: () => own?.finishUp(),
    mergingOf: (node) => own?.mergingOf(node),
    addStats: (stats) => void (stats.cells = own?.mergedCellCount ?? 0),
    dispose: () => own?.dispose(),
  };
}
