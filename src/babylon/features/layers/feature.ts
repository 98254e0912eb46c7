import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Round } from "../../../base/round.js";
import { OnDemand, type ErrorLimit, type FeatureScene, type Feature, type FeatureMesh } from "../feature.js";
import { PaintMap } from "./paints.js";

const code = /* @__PURE__ */ new OnDemand("close surfaces", "draws in full", () => import("./mesh-layers.js"));

const UNMEASURED: ErrorLimit = { errorOf: () => Infinity };

/** Keeps surfaces that lie close together from showing through each other. Until any may, it only maps the paints. */
export function closeLayers(host: FeatureScene): Feature {
  const nodes = new Set<AbstractMesh>();
  const paints = new PaintMap();
  const round = new Round(nodes, visit);
  /** The meshes that have drawn their levels while no paints met. They go on doing so during the download. */
  const cleared = new WeakSet<FeatureMesh>();
  let watch: Feature | null = null;

  function visit(node: AbstractMesh): void {
    if (paints.add(node)) for (const managed of host.meshes) managed.requestCheck();
  }

  return {
    limitFor(managed) {
      if (!watch) {
        if (!(managed.drawn ?? managed.wanted)) return null;
        if (!paints.mayHaveLayers(managed.mesh)) {
          if (managed.drawn) cleared.add(managed);
          return null;
        }
        const loaded = managed.need(code);
        if (!loaded) return cleared.has(managed) && !managed.missingCode ? null : UNMEASURED;
        watch = loaded.watchLayers(host, nodes);
        nodes.clear();
      }
      return watch.limitFor!(managed);
    },
    onNodeAdded: (node) => (watch ? watch.onNodeAdded!(node) : nodes.add(node) && visit(node)),
    onNodeRemoved: (node) => (watch ? watch.onNodeRemoved!(node) : nodes.delete(node)),
    startFrame: () => (watch ? watch.startFrame!() : round.step()),
    catchUp: () => (watch ? watch.catchUp!() : nodes.forEach(visit)),
    release: (managed) => watch?.release!(managed),
    work: () => watch?.work!() ?? [],
    dispose: () => watch?.dispose!(),
  };
}
