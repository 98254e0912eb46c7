import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { ErrorLimit, FeatureMesh, FeatureScene, Feature } from "../feature.js";
import { LayerBuild, type Pieces } from "./layer-build.js";
import { LayerWatch, type LayeredMesh } from "./layer-watch.js";

/** The errors that close surfaces give one mesh's levels. */
class MeshLayers implements LayeredMesh {
  build: LayerBuild | null = null;
  #limit: ErrorLimit | null = null;
  #isStale = false;
  #pieces: Pieces | null = null;
  #wasPending = false;

  constructor(
    private readonly managed: FeatureMesh,
    private readonly watch: LayerWatch,
  ) {}

  onErrorsChanged(): void {
    this.#isStale = true;
    this.managed.requestCheck();
  }

  /** Follows the levels that the mesh draws or waits for. */
  update(asset: LodAsset | null): ErrorLimit | null {
    const { mesh } = this.managed;
    const build = asset && (asset.base.chain || !asset.base.isSettled) ? LayerBuild.of(asset) : null;
    const pieces = build?.pieces ?? null;
    if (build !== this.build || pieces !== this.#pieces || !!build?.isPending !== this.#wasPending) {
      this.#wasPending = !!build?.isPending;
      this.build = build;
      this.#pieces = pieces;
      this.watch.onBuildChanged(mesh);
    } else if (!this.#isStale) return this.#limit;
    this.#isStale = false;
    const errors = this.watch.errorsOf(mesh);
    return (this.#limit = errors && {
      errorOf: (level) => errors[pieces!.indexOf(level)] ?? 0,
      reasonFor: (level) => this.#reasonFor(pieces!.indexOf(level)),
      isOfDepth: true,
      regionErrors: pieces!.regions && errors.subarray(pieces!.firstRegion),
    });
  }

  #reasonFor(piece: number): string {
    const { mesh } = this.managed;
    const cause = this.watch.causeOf(mesh, piece);
    if (!cause) return "the surfaces that lie close to it are being measured";
    return cause === mesh
      ? "its own layers lie close together, and would show through each other"
      : `it lies close to "${cause.name}", and one would show through the other`;
  }
}

/** The feature once a scene has a use for it. It takes over the `nodes` that have come so far, and the meshes that are `inUse`. */
export function watchLayers(
  host: FeatureScene,
  nodes: Iterable<{ node: AbstractMesh; isInScene: boolean }>,
  inUse: WeakSet<FeatureMesh>,
): Feature {
  const byMesh = new Map<Mesh, MeshLayers>();
  const watch = new LayerWatch({
    queue: host.queue,
    warn: host.warn,
    onProgress: () => host.onProgress(),
    layersOf: (mesh) => byMesh.get(mesh),
  });

  function limitFor(managed: FeatureMesh): ErrorLimit | null {
    if (!byMesh.has(managed.mesh)) byMesh.set(managed.mesh, new MeshLayers(managed, watch));
    return byMesh.get(managed.mesh)!.update(managed.drawn ?? managed.wanted);
  }

  for (const { node, isInScene } of nodes) watch.add(node, isInScene);
  for (const managed of host.meshes)
    if (managed.drawn && inUse.has(managed)) LayerBuild.of(managed.drawn).isInUse = true;
  for (const managed of host.meshes) if (limitFor(managed)) managed.requestCheck();
  return {
    limitFor,
    release({ mesh }) {
      byMesh.get(mesh)?.update(null);
      byMesh.delete(mesh);
    },
    onNodeAdded: (node, isInScene) => watch.add(node, isInScene),
    progress: () => watch.progress,
    bakedEntries: () => watch.memory.bakedEntries(new Set([...byMesh.values()].flatMap(({ build }) => build ?? []))),
    onNodeRemoved: (node) => watch.remove(node),
    startFrame: () => watch.update(),
    catchUp: () => watch.catchUp(),
    work: () => watch.work(),
    dispose: () => watch.dispose(),
  };
}
