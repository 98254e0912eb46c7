import type { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { ISceneComponent } from "@babylonjs/core/sceneComponent.js";
import type { DataArray } from "@babylonjs/core/types.js";
import { watchMethod } from "./patch.js";

/** The first private member that we rely on and this version of Babylon lacks, if any. */
export function findMissingMember(scene: Scene): string | undefined {
  const engine = scene.getEngine();
  const needs: [owner: string, object: object, names: string[]][] = [
    ["Mesh", Mesh.prototype, ["_processRendering", "_draw", "_bind", "_renderWithInstances"]],
    ["Mesh", Mesh.prototype, ["_renderWithThinInstances", "_getRenderingFillMode"]],
    ["SubMesh", SubMesh.prototype, ["_getLinesIndexBuffer"]],
    ["Geometry", Geometry.prototype, ["_notifyUpdate", "_disposeVertexArrayObjects"]],
    ["Scene", scene, ["_addComponent", "_components", "_activeIndices"]],
    ["Engine", engine, [engine.isWebGPU ? "_cacheRenderPipeline" : "_resetIndexBufferBinding"]],
    ["Engine", engine, ["_releaseBuffer"]],
  ];
  for (const [owner, object, names] of needs) {
    const missing = names.find((name) => Reflect.get(object, name) === undefined);
    if (missing) return `${owner}.${missing}`;
  }
}

export function addComponent(scene: Scene, component: ISceneComponent): void {
  scene._addComponent?.(component);
}

/** Babylon has no method for this. The lists are replaced, since the scene may be going through one. */
export function removeComponent(scene: Scene, component: ISceneComponent): void {
  for (const name of ["_components", "_transientComponents", "_serializableComponents"]) {
    const list: unknown = Reflect.get(scene, name);
    if (!Array.isArray(list) || !list.includes(component)) continue;
    const others = list.filter((other) => other !== component);
    Reflect.set(scene, name, others);
  }
}

/** Where an instance is in its source's `instances`. */
export function indexOfInstance(instance: AbstractMesh): number {
  return (instance as InstancedMesh)._indexInSourceMeshInstanceArray;
}

/** The bones' matrices as last worked out. Asking the skeleton could upload a texture in the middle of a draw. */
export function lastBoneMatrices(mesh: Mesh): Float32Array | null {
  const skeleton = mesh.skeleton!;
  if (skeleton.needInitialSkinMatrix) return mesh._bonesTransformMatrices;
  return (skeleton as unknown as { _transformMatrices: Float32Array | null })._transformMatrices;
}

/** The array behind a per-instance buffer. A partial update makes the buffer itself forget it. */
export function dataOfThinBuffer(mesh: Mesh, buffer: VertexBuffer): DataArray | null {
  const data = buffer.getData();
  if (data) return data;
  const { matrixData, previousMatrixData } = mesh._thinInstanceDataStorage;
  const kind = buffer.getKind();
  if (/^world\d$/.test(kind)) return matrixData ?? mesh.source?._thinInstanceDataStorage.matrixData ?? null;
  if (/^previousWorld\d$/.test(kind)) return previousMatrixData ?? matrixData;
  return mesh._userThinInstanceBuffersStorage?.data[kind] ?? null;
}

export interface GeometryListener {
  /** A vertex buffer was set, written or removed; without a kind, the indices were. */
  onChange(kind?: string): void;
  /** Babylon has dropped its vertex array objects, so ours are out of date too. */
  onBindingsLost(): void;
  onDispose(): void;
}

/** Returns the functions that end the watch. */
export function watchGeometry(geometry: Geometry, listener: GeometryListener): (() => void)[] {
  return [
    watchMethod(geometry, "_notifyUpdate", (kind?: string) => listener.onChange(kind)),
    watchMethod(geometry, "removeVerticesData", (kind: string) => listener.onChange(kind)),
    watchMethod(geometry, "updateIndices", () => listener.onChange()),
    watchMethod(geometry, "_disposeVertexArrayObjects", () => listener.onBindingsLost()),
    watchMethod(geometry, "dispose", () => listener.onDispose()),
  ];
}
