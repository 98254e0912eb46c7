import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Round } from "../../../base/round.js";
import { OnDemand, type ErrorLimit, type FeatureScene, type Feature, type FeatureMesh } from "../feature.js";
import { PaintMap } from "./paints.js";

const code = /* @__PURE__ */ new OnDemand("close surfaces", "draws in full", () => import("./mesh-layers.js"));

const UNMEASURED: ErrorLimit = { errorOf: () => Infinity, isOfDepth: true };

/** A mesh or an instance, as it was when it was last put on the map. */
interface Sighting {
  node: AbstractMesh;
  isInScene: boolean;
  matrixFlag: number;
  material: unknown;
}

/** Keeps surfaces that lie close together from showing through each other. Until any may, it only maps the paints. */
export function closeLayers(host: FeatureScene): Feature {
  const sightings = new Map<AbstractMesh, Sighting>();
  const paints = new PaintMap();
  const round = new Round(sightings, visit);
  /** The meshes that have drawn their levels while no paints met. They go on doing so during the download. */
  const cleared = new WeakSet<FeatureMesh>();
  let watch: Feature | null = null;

  function add(node: AbstractMesh, isInScene: boolean): void {
    visit(sightings.set(node, { node, isInScene, matrixFlag: -1, material: null }).get(node)!);
  }

  function visit(sighting: Sighting): void {
    const { node, matrixFlag, material } = sighting;
    if (node.worldMatrixFromCache.updateFlag === matrixFlag && node.material === material) return;
    const haveMet = paints.add(node);
    sighting.matrixFlag = node.worldMatrixFromCache.updateFlag;
    sighting.material = node.material;
    if (haveMet) for (const managed of host.meshes) managed.requestCheck();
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
        watch = loaded.watchLayers(host, sightings.values(), cleared);
        sightings.clear();
      }
      return watch.limitFor!(managed);
    },
    onNodeAdded: (node, isInScene) => (watch ? watch.onNodeAdded!(node, isInScene) : add(node, isInScene)),
    onNodeRemoved: (node) => (watch ? watch.onNodeRemoved!(node) : sightings.delete(node)),
    startFrame: () => (watch ? watch.startFrame!() : round.step()),
    catchUp: () => (watch ? watch.catchUp!() : sightings.forEach(({ node, isInScene }) => add(node, isInScene))),
    release: (managed) => watch?.release!(managed),
    work: () => watch?.work!() ?? [],
    progress: () => watch?.progress!() ?? 1,
    bakedEntries: async () => watch?.bakedEntries!() ?? [],
    dispose: () => watch?.dispose!(),
  };
}
