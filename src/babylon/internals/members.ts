import type { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { Camera } from "@babylonjs/core/Cameras/camera.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { ThinEngine } from "@babylonjs/core/Engines/thinEngine.js";
import type { WebGLPipelineContext } from "@babylonjs/core/Engines/WebGL/webGLPipelineContext.js";
import type { IShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { ISceneComponent } from "@babylonjs/core/sceneComponent.js";
import type { DataArray } from "@babylonjs/core/types.js";
import type { VertexArrays } from "../../mesh/mesh-data.js";
import { methodWatch } from "./overrides.js";

/** The first private member that we rely on and this version of Babylon lacks, if any. */
export function findMissingMember(scene: Scene): string | undefined {
  const engine = scene.getEngine();
  const needs: [owner: string, object: object, names: string[]][] = [
    ["Mesh", Mesh.prototype, ["_processRendering", "_draw", "_bind", "_bindDirect", "_renderWithInstances"]],
    ["Mesh", Mesh.prototype, ["_renderWithThinInstances", "_getRenderingFillMode", "_getInstancesRenderList"]],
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

/** Returns the function that stops it. An observer's own `remove` would leave the observable's count wrong. */
export function observe<Data>(observable: Observable<Data>, callback: (data: Data) => void): () => void {
  const observer = observable.add(callback);
  return () => void observable.remove(observer);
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

/** The mesh that a node is a level of, by `addLODLevel`. */
export function masterOf(node: Node): Mesh | null {
  return (node as { _masterMesh?: Mesh | null })._masterMesh ?? null;
}

export function isInContainer(node: Node): boolean {
  return !!node._parentContainer;
}

export function containerOf(node: Node): Pick<Scene, "animationGroups"> | null {
  return node._parentContainer;
}

/** Where an instance is in its source's `instances`. */
export function indexOfInstance(instance: AbstractMesh): number {
  return (instance as InstancedMesh)._indexInSourceMeshInstanceArray;
}

/**
 * Writes each instance's `indexOfInstance` and the flag of its world matrix, in turn. The loop is this bare so that
 * the processor can wait for many instances' memory at once.
 */
export function readInstances(instances: readonly AbstractMesh[], renderId: number, result: Int32Array): void {
  for (let at = 0; at < instances.length; at++) {
    const instance = instances[at] as InstancedMesh;
    const isCurrent = (instance as unknown as { _currentRenderId: number })._currentRenderId === renderId;
    result[at * 2] = instance._indexInSourceMeshInstanceArray;
    result[at * 2 + 1] = (isCurrent ? instance._worldMatrix : instance.getWorldMatrix()).updateFlag;
  }
}

/** The bones' matrices as last worked out. Asking the skeleton could upload a texture in the middle of a draw. */
export function lastBoneMatrices(mesh: Mesh): Float32Array | null {
  const skeleton = mesh.skeleton!;
  if (skeleton.needInitialSkinMatrix) return mesh._bonesTransformMatrices;
  return (skeleton as unknown as { _transformMatrices: Float32Array | null })._transformMatrices;
}

/** The influence that is drawn. Asking the target would count as the game using it, and have it posed. */
export function lastInfluence(target: MorphTarget): number {
  return (target as unknown as { _influence: number })._influence;
}

/** The array behind a per-instance buffer. A partial update makes the buffer itself forget it. */
export function dataOfThinBuffer(mesh: Mesh, buffer: VertexBuffer): DataArray | null {
  const data = buffer.getData();
  if (data) return data;
  const { matrixData, previousMatrixData } = mesh._thinInstanceDataStorage;
  const kind = buffer.getKind();
  if (/^world\d$/.test(kind)) {
    // One that the user has put in the place of Babylon's, such as a compute shader's, has nothing to do with the array.
    const storages = [mesh._thinInstanceDataStorage, mesh.source?._thinInstanceDataStorage];
    return storages.find((each) => each?.matrixBuffer === buffer.getWrapperBuffer())?.matrixData ?? null;
  }
  if (/^previousWorld\d$/.test(kind)) return previousMatrixData ?? matrixData;
  return mesh._userThinInstanceBuffersStorage?.data[kind] ?? null;
}

/** The array that the user last gave as a mesh's thin instances. It may have been reused since. */
export function thinMatricesOf(mesh: Mesh): Float32Array | null {
  return mesh._thinInstanceDataStorage.matrixData;
}

/** Whether `readBack`, or its like for WebGPU, can answer. */
export function canReadBack(engine: AbstractEngine): boolean {
  return engine.isWebGPU || !!(engine as unknown as Partial<ThinEngine>)._gl?.getBufferSubData;
}

/** What a buffer holds on the GPU. Null where the engine cannot say: only WebGL 2 can, and it waits for the GPU. */
export function readBack(engine: AbstractEngine, buffer: DataBuffer | null): Uint8Array<ArrayBuffer> | null {
  const gl = (engine as unknown as Partial<ThinEngine>)._gl;
  if (!buffer || !gl?.getBufferSubData || gl.isContextLost()) return null;
  // Babylon never uses this binding point, so its record of the others stays true.
  const before = gl.getParameter(gl.COPY_READ_BUFFER_BINDING) as WebGLBuffer | null;
  gl.bindBuffer(gl.COPY_READ_BUFFER, buffer.underlyingResource);
  const bytes = new Uint8Array(gl.getBufferParameter(gl.COPY_READ_BUFFER, gl.BUFFER_SIZE) as number);
  gl.getBufferSubData(gl.COPY_READ_BUFFER, 0, bytes);
  gl.bindBuffer(gl.COPY_READ_BUFFER, before);
  return bytes;
}

/** The glTF loader marks its meshes. The others do not, so once they have been used, any mesh may be theirs. */
export function wasLoaded(mesh: Mesh): boolean {
  const mayBeUnmarked = mesh.getScene().importedMeshesFiles.some((file) => /\.(obj|stl|babylon)\b/i.test(file));
  return !!mesh._internalMetadata?.gltf || !!mesh._parentContainer || mayBeUnmarked;
}

export function hasUpdatableIndices(geometry: Geometry): boolean {
  return (geometry as unknown as { _indexBufferIsUpdatable: boolean })._indexBufferIsUpdatable;
}

/** Empty if it is lost. After `clearCodeCache`, only WebGL still has it. */
export function vertexSourceOf(effect: Effect): string {
  const gl = (effect.getEngine() as unknown as Partial<ThinEngine>)._gl;
  const program = (effect.getPipelineContext() as Partial<WebGLPipelineContext> | null)?.program;
  if (effect.vertexSourceCode || !gl || !program) return effect.vertexSourceCode ?? "";
  return (gl.getAttachedShaders(program) ?? []).map((shader) => gl.getShaderSource(shader) ?? "").join("\n");
}

/** Only such a projection can be asked for freely. Any other is worked out again for whatever target is bound. */
export function hasFrozenProjection(camera: Camera): boolean {
  return (camera as unknown as { _doNotComputeProjectionMatrix: boolean })._doNotComputeProjectionMatrix;
}

/** Asking a camera that has moved since would rewrite the matrix in place, under whatever is still to be drawn with it. */
export function lastViewMatrixOf(camera: Camera): Matrix {
  return camera._computedViewMatrix;
}

/** The depth from which a layer of a cascaded shadow map is used, its blend with the one before included; otherwise 0. */
export function cascadeStartOf(generator: IShadowGenerator, layer: number): number {
  const { _viewSpaceFrustumsZ: ends, cascadeBlendPercentage } = generator as {
    _viewSpaceFrustumsZ?: number[];
    cascadeBlendPercentage?: number;
  };
  return (ends?.[layer - 1] ?? 0) * (1 - (cascadeBlendPercentage ?? 0));
}

export function boundTargetOf(engine: AbstractEngine): unknown {
  return engine._currentRenderTarget;
}

/** Whether the scene has just put the node among its active meshes. */
export function isJustActivated(node: AbstractMesh, renderId: number): boolean {
  return node._renderId === renderId;
}

interface DrawObservers {
  _onBeforeDrawObservable?: Observable<Mesh> | null;
}

/** The public getter would create the observable for every mesh. */
function drawObserversOf(mesh: Mesh): DrawObservers {
  return (mesh as unknown as { _internalMeshDataInfo: DrawObservers })._internalMeshDataInfo;
}

export function hasDrawObservers(mesh: Mesh): boolean {
  return drawObserversOf(mesh)._onBeforeDrawObservable?.hasObservers() ?? false;
}

export function notifyBeforeDraw(mesh: Mesh): void {
  drawObserversOf(mesh)._onBeforeDrawObservable?.notifyObservers(mesh);
}

/** Babylon's own draw call, for observers that have been told already. */
export function drawSource(mesh: Mesh, subMesh: SubMesh, fillMode: number, instanceCount: number | undefined): void {
  const observers = drawObserversOf(mesh);
  const observable = observers._onBeforeDrawObservable;
  if (observable) observers._onBeforeDrawObservable = null;
  try {
    Mesh.prototype._draw.call(mesh, subMesh, fillMode, instanceCount);
  } finally {
    if (observable) observers._onBeforeDrawObservable = observable;
  }
}

export function bindSource(mesh: Mesh, subMesh: SubMesh, effect: Effect, fillMode: number, instanced: boolean): void {
  Mesh.prototype._bind.call(mesh, subMesh, effect, fillMode, instanced);
}

export function currentEffectOf(engine: AbstractEngine): Effect | null {
  return (engine as unknown as { _currentEffect?: Effect | null })._currentEffect ?? null;
}

export function sourceLinesOf(mesh: Mesh, subMesh: SubMesh): DataBuffer {
  return subMesh._getLinesIndexBuffer(mesh.getIndices()!, mesh.getEngine());
}

export function addActiveIndices(scene: Scene, count: number): void {
  scene._activeIndices.addCount(count, false);
}

export interface GeometryListener {
  /** A vertex buffer was set, written or removed; without a kind, the indices were. */
  onChange(kind?: string): void;
  /** Babylon has dropped its vertex array objects, so ours are out of date too. */
  onBindingsLost(): void;
  onDispose(): void;
}

const watchGeometryCalls = /* @__PURE__ */ methodWatch(
  "_notifyUpdate",
  "removeVerticesData",
  "_disposeVertexArrayObjects",
  "dispose",
);

/** Returns the function that ends the watch. */
export function watchGeometry(geometry: Geometry, listener: GeometryListener): () => void {
  return watchGeometryCalls(geometry, {
    _notifyUpdate: (kind?: string) => listener.onChange(kind),
    removeVerticesData: (kind: string) => listener.onChange(kind),
    _disposeVertexArrayObjects: () => listener.onBindingsLost(),
    dispose: () => listener.onDispose(),
  });
}

/** For a `Buffer`, which can be written without its geometry hearing of it. */
export const watchBufferWrites = /* @__PURE__ */ methodWatch("update", "updateDirectly");

/** For an engine. Every write to an index buffer comes through it, also one that its geometry does not hear of. */
export const watchIndexWrites = /* @__PURE__ */ methodWatch("updateDynamicIndexBuffer");

interface SkinningData {
  _sourcePositions?: Float32Array | null;
  _sourceNormals?: Float32Array | null;
}

function skinningDataOf(mesh: Mesh): SkinningData {
  return (mesh as unknown as { _internalMeshDataInfo?: SkinningData })._internalMeshDataInfo ?? {};
}

/** Skinning on the CPU overwrites the vertex buffers with the pose, and keeps the rest shape aside. */
export function restShapeOf(mesh: Mesh): Partial<VertexArrays> {
  const { _sourcePositions: positions, _sourceNormals: normals } = skinningDataOf(mesh);
  return { ...(positions && { positions }), ...(normals && { normals }) };
}

/** Makes the next CPU skinning take the rest shape from the vertex buffers again. */
export function forgetRestShape(mesh: Mesh): void {
  Object.assign(skinningDataOf(mesh), { _sourcePositions: null, _sourceNormals: null });
}

/** Undoes `mesh.registerInstancedBuffer(kind)`, for which Babylon has no method. */
export function unregisterInstancedBuffer(mesh: Mesh, kind: string): void {
  const storage = mesh._userInstancedBuffersStorage;
  if (!storage || !(kind in storage.strides)) return;
  for (const buffers of [storage.vertexBuffers, ...Object.values(storage.renderPasses ?? {})]) {
    buffers[kind]?.dispose();
    delete buffers[kind];
  }
  const owners = [mesh, ...mesh.instances];
  for (const table of [storage.data, storage.sizes, storage.strides]) delete table[kind];
  for (const owner of owners) delete owner.instancedBuffers?.[kind];
  mesh._invalidateInstanceVertexArrayObject();

  // A mesh that has this storage at all is always drawn instanced.
  if (Object.keys(storage.vertexBuffers).length === 0) {
    Reflect.deleteProperty(mesh, "_userInstancedBuffersStorage");
    for (const owner of owners) Reflect.deleteProperty(owner, "instancedBuffers");
  }
  mesh._markSubMeshesAsAttributesDirty();
}
