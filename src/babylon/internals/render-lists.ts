/** Babylon's lists of what a pass draws, and the private state that goes with them. */
import type { IShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { DepthRenderer } from "@babylonjs/core/Rendering/depthRenderer.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { overrides } from "./overrides.js";

/** Gives what one layer of a target draws instead of the first `length` of `list`, or null to leave it as it is. */
export type ListFilter = (layer: number, list: readonly AbstractMesh[], length: number) => AbstractMesh[] | null;

interface ObjectRenderer {
  getCustomRenderList: ListFilter | null;
  _defaultRenderListPrepared: boolean;
  render(layer?: number, skipsObservers?: boolean): void;
}

interface Filtering {
  /** The user's own function, while ours is in its place. */
  theirs: ListFilter | null;
  both: ListFilter;
}

/** Ours is in place only during a draw, so users may set and read their own, and checks for readiness see every mesh. */
const hooks = /* @__PURE__ */ overrides<ObjectRenderer, Filtering>(["render"], (base) => ({
  render(this: ObjectRenderer, layer, skipsObservers) {
    const filtering = hooks.ownerOf(this);
    if (!filtering || this.getCustomRenderList === filtering.both) return base.render.call(this, layer, skipsObservers);
    filtering.theirs = this.getCustomRenderList;
    this.getCustomRenderList = filtering.both;
    try {
      base.render.call(this, layer, skipsObservers);
    } finally {
      if (this.getCustomRenderList === filtering.both) this.getCustomRenderList = filtering.theirs;
    }
  },
}));

/** Filters a target's lists, after any function of the user's. Returns the function that ends that. */
export function filterLists(target: RenderTargetTexture, filter: ListFilter): () => void {
  const renderer = (target as unknown as { _objectRenderer?: ObjectRenderer })._objectRenderer;
  if (!renderer) return () => undefined;
  const filtering: Filtering = {
    theirs: null,
    both(layer, list, length) {
      const own = filtering.theirs?.call(renderer, layer, list, length) ?? null;
      const filtered = filter(layer, own ?? list, own?.length ?? length);
      // Otherwise a later layer without a list of its own would draw this one's.
      if (filtered) renderer._defaultRenderListPrepared = false;
      return filtered ?? own;
    },
  };
  hooks.add(renderer, filtering);
  return () => void (hooks.ownerOf(renderer) === filtering && hooks.remove(renderer));
}

export function depthRenderersOf(scene: Scene): Record<string, DepthRenderer> | undefined {
  return scene._depthRenderer;
}

/** The depths at which a generator's cascades end, also before it has drawn any. Null if it has none. */
export function cascadeEndsOf(generator: IShadowGenerator): readonly number[] | null {
  const own = generator as { _viewSpaceFrustumsZ?: number[]; _breaksAreDirty?: boolean; _splitFrustum?(): void };
  if (own._breaksAreDirty) own._splitFrustum?.();
  return own._viewSpaceFrustumsZ ?? null;
}

/** Whether the camera that is being drawn has a mirror, a probe or a like target to draw for its materials or for the user. */
export function drawsOtherViews(scene: Scene): boolean {
  const { _materialsRenderTargets: ofMaterials } = scene as unknown as { _materialsRenderTargets: { length: number } };
  return (
    ofMaterials.length + scene.customRenderTargets.length + (scene.activeCamera?.customRenderTargets.length ?? 0) > 0
  );
}

/** Whether the scene draws the submeshes that it listed in an earlier frame. */
export function keepsItsLists(scene: Scene): boolean {
  return scene._activeMeshesFrozen || scene.renderingManager.maintainStateBetweenFrames;
}

/** Such a mesh draws the instances that it drew before, whatever a list says. */
export function keepsItsInstances(mesh: Mesh): boolean {
  return mesh._instanceDataStorage.isFrozen;
}

/** A node's world matrix. If Babylon has worked it out since `renderId`, its parents are not looked at again. */
export function worldMatrixSince(node: AbstractMesh, renderId: number): Matrix {
  const { _currentRenderId: last, _isDirty } = node as unknown as { _currentRenderId: number; _isDirty: boolean };
  return last >= renderId && !_isDirty ? node._worldMatrix : node.computeWorldMatrix();
}

/** Drawing a mesh does this. Left set, the flag would keep any instances that the mesh gets from being listed. */
export function markAsDrawn(mesh: Mesh): void {
  mesh._internalAbstractMeshDataInfo._isActive = false;
}

/** A scene that keeps its list between frames adds only the submeshes that no pass has ever dispatched. */
export function markAsNotDispatched(node: AbstractMesh): void {
  for (const subMesh of node.subMeshes ?? []) subMesh._wasDispatched = false;
}

export function hasPassMaterials(mesh: Mesh): boolean {
  return mesh._internalAbstractMeshDataInfo._materialForRenderPass?.length > 0;
}

type Observables = Partial<Record<string, Observable<unknown> | null>>;

/** The public getters would create the observables. */
export function hasRenderObservers(mesh: Mesh): boolean {
  const own = (mesh as unknown as { _internalMeshDataInfo: Observables })._internalMeshDataInfo;
  return !!(
    own._onBeforeRenderObservable?.hasObservers() ||
    own._onBeforeBindObservable?.hasObservers() ||
    own._onAfterRenderObservable?.hasObservers()
  );
}

export function hasBindObservers(material: Material): boolean {
  const own = material as unknown as Observables;
  return !!(own._onBindObservable?.hasObservers() || own._onUnBindObservable?.hasObservers());
}

/** Whether anything is drawn with the mesh, or instead of it. Some of the public getters would create what they ask about. */
export function hasExtraDraws(mesh: Mesh): boolean {
  const own = mesh as unknown as {
    _renderOutline?: boolean;
    _renderOverlay?: boolean;
    _decalMap?: unknown;
    __occlusionDataStorage?: { occlusionType: number };
  };
  return !!(
    own._renderOutline ||
    own._renderOverlay ||
    own._decalMap ||
    own.__occlusionDataStorage?.occlusionType ||
    mesh._edgesRenderer ||
    mesh.showSubMeshesBoundingBox ||
    mesh._userInstancedBuffersStorage
  );
}
