import type { Effect } from "@babylonjs/core/Materials/effect.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { DrawList } from "../../selection/draw-list.js";
import type { Attributes, InstanceCopies, LevelBuffer, VertexArrays, VertexBuffers } from "./level-buffer.js";
import { bindSource, currentEffectOf, hasDrawObservers } from "./members.js";
import { overrides } from "./overrides.js";
import { hasRenderObservers } from "./render-lists.js";

type RenderList = ReturnType<Mesh["_getInstancesRenderList"]>;

/** How the copies in one call to Babylon's renderer reach the engine. */
export type Batching = "oneByOne" | "instances" | "thinInstances";

const NO_INSTANCES: readonly AbstractMesh[] = [];

/** Triangles that have a shader of their own, and are drawn after the rest of their batch. */
export interface SubstituteDraw {
  readonly indexBuffer: LevelBuffer;
  readonly indexCount: number;
  /** Takes the place of the shader that Babylon has bound, also in `batch.effect`. */
  bind(batch: Batch): void;
  unbind(batch: Batch): void;
}

/** What Babylon is about to draw of one submesh, and the draw list that takes its place. They are reused. */
export class Batch implements Attributes {
  mesh!: Mesh;
  subMesh!: SubMesh;
  /** Usually the submesh's place in the mesh's list. */
  subMeshId = 0;
  effect!: Effect;
  fillMode = 0;
  batching: Batching = "oneByOne";
  /** Drawn before the instances: the mesh itself, or a mirrored instance that Babylon draws on its own. */
  self: AbstractMesh | null = null;
  instances = NO_INSTANCES;
  /** The matrices of the batch, if the user writes them by hand. */
  manualMatrices: Float32Array | null = null;

  readonly list = new DrawList<LevelBuffer, SubstituteDraw>();
  /** False leaves the draw to Babylon. */
  hasList = false;
  /** The instances that the list counts, if they are not `instances` in their own order. */
  sortedInstances: AbstractMesh[] | null = null;
  copies: InstanceCopies | null = null;
  /** For entries of the mesh's own triangles that Babylon's binding does not serve. */
  sourceArrays: VertexArrays | null = null;

  /** While the list is played: the copies and the entries that are done. */
  copiesDrawn = 0;
  entriesDrawn = 0;

  get isInstanced(): boolean {
    return this.batching !== "oneByOne";
  }

  /** Whether it is one copy, drawn without instancing. */
  get isSingle(): boolean {
    return this.batching === "oneByOne" && this.self !== null && this.instances.length === 0;
  }

  get buffers(): VertexBuffers {
    return this.mesh.geometry!.getVertexBuffers()!;
  }

  get instanceBuffers(): Attributes["instanceBuffers"] {
    return this.batching === "instances" ? this.mesh._userInstancedBuffersStorage?.vertexBuffers : undefined;
  }

  /** Babylon's own vertex array objects go stale with ours. They tell nothing where each pass has other buffers. */
  get bindings(): object | undefined {
    const { mesh } = this;
    const isShared = this.batching === "instances" && mesh._instanceDataStorage.useMonoDataStorageRenderPass;
    return isShared ? mesh._userInstancedBuffersStorage?.vertexArrayObjects : undefined;
  }

  get copyCount(): number {
    if (this.batching !== "thinInstances") return this.instances.length + (this.self ? 1 : 0);
    return this.mesh.forcedInstanceCount || this.mesh.thinInstanceCount;
  }

  /** Also lets go of the scene, which the batch would otherwise keep alive. */
  clear(): void {
    this.mesh = this.subMesh = this.effect = undefined as never;
    this.self = this.manualMatrices = this.sortedInstances = this.copies = this.sourceArrays = null;
    this.instances = NO_INSTANCES;
    this.list.clear();
    this.hasList = false;
    this.copiesDrawn = this.entriesDrawn = 0;
  }
}

/** Triangles in world space that one pass draws in place of a mesh, with the material that Babylon has bound for it. */
export interface Cargo {
  readonly passId: number;
  draw(effect: Effect): void;
}

/** What takes over a mesh's drawing. */
export interface MeshDrawer {
  /** Whether `isCulled` is worth asking. */
  readonly culls: boolean;
  cargo: Cargo | null;
  /** Set while the mesh's own buffers are not what was last bound for it. */
  isRebound: boolean;
  /** Set from when a pass asks for the mesh's render list until it has processed it. */
  isInPass: boolean;
  /** Set once the mesh's instances have been uploaded in an order of ours. */
  hasSorted: boolean;
  /** While the mesh is frozen: the order in each of its instance buffers, or null for Babylon's own. */
  frozenOrders: Map<RenderList["parent"], readonly AbstractMesh[] | null> | null;
  /** Asked before Babylon prepares a material. The batch has no effect yet. */
  isCulled(batch: Batch): boolean;
  /** Fills in the batch's draw list, or returns false to leave the draw to Babylon. */
  select(batch: Batch): boolean;
  readonly player: Player;
  /** Told when selecting or binding threw. The draw goes ahead in full. */
  fail(error: unknown): void;
}

export interface Player {
  /** Stands in for Babylon's draw call: once for an instanced batch, or else once for each copy. */
  play(batch: Batch, instanceCount: number | undefined, drawer: MeshDrawer): void;
  /** Told of a batch that is not drawn at all. */
  skip(batch: Batch): void;
}

/** One batch per depth, since an observer of one draw may render another mesh. */
const batches: Batch[] = [];
let depth = 0;
const afterDraw: (() => void)[] = [];

export function isDrawing(): boolean {
  return depth > 0;
}

/** Runs `action` now, or, if an observer of a draw asks for it, once the buffers that it may free are not in use. */
export function outsideDraws(action: () => void): void {
  if (depth === 0) action();
  else afterDraw.push(action);
}

function openBatch(mesh: Mesh, subMesh: SubMesh, renderList: RenderList, isInstanced: boolean): Batch {
  const batch = (batches[depth++] ??= new Batch());
  batch.mesh = mesh;
  batch.subMesh = subMesh;
  batch.subMeshId = subMesh._id;
  batch.fillMode = 0;
  batch.batching = !isInstanced ? "oneByOne" : mesh.hasThinInstances ? "thinInstances" : "instances";
  batch.self = renderList.renderSelf[subMesh._id] ? subMesh.getEffectiveMesh() : null;
  batch.instances = renderList.visibleInstances[subMesh._id] ?? NO_INSTANCES;
  if (batch.batching === "instances" && mesh.manualUpdateOfWorldMatrixInstancedBuffer) {
    batch.manualMatrices = (renderList.parent ?? mesh._instanceDataStorage).instancesData ?? null;
  }
  return batch;
}

function closeBatch(batch: Batch): void {
  batch.clear();
  if (--depth === 0) while (afterDraw.length > 0) afterDraw.shift()!();
}

const CULLED_LIST = {
  mustReturn: true,
  renderSelf: [],
  visibleInstances: [],
  hardwareInstancedRendering: [],
} as unknown as RenderList;

function carries(mesh: Mesh, { cargo }: MeshDrawer): boolean {
  return cargo !== null && cargo.passId === mesh.getEngine().currentRenderPassId;
}

/** Each pass asks for this list first, and goes no further if it says `mustReturn`. */
function getInstancesRenderList(this: Mesh, subMeshId: number, isReplacementMode?: boolean): RenderList {
  const drawer = drawerOf(this);
  // Read first, so that the processor fetches the drawer from memory while Babylon works.
  const culls = drawer?.culls;
  if (drawer) drawer.isInPass = true;
  const renderList = Mesh.prototype._getInstancesRenderList.call(this, subMeshId, isReplacementMode);
  const subMesh = culls && !isReplacementMode && !carries(this, drawer!) ? this.subMeshes?.[subMeshId] : undefined;
  if (!subMesh) return renderList;
  const batch = openBatch(this, subMesh, renderList, this.hasThinInstances || this.hasInstances);
  try {
    // A frozen mesh keeps its own list, so that must not be changed. One with callbacks goes on, and draws nothing.
    if (!drawer!.isCulled(batch) || hasRenderObservers(this) || hasDrawObservers(this)) return renderList;
    drawer!.player.skip(batch);
    return CULLED_LIST;
  } catch (error) {
    drawer!.fail(error);
    return renderList;
  } finally {
    closeBatch(batch);
  }
}

function select(drawer: MeshDrawer | null, batch: Batch): void {
  try {
    batch.hasList = drawer !== null && drawer.select(batch);
  } catch (error) {
    drawer!.fail(error);
  }
  if (!batch.hasList) batch.sortedInstances = null;
}

/** Every pass of Babylon's comes through here with a bound material, and goes on to `_draw`. */
const processRendering: Mesh["_processRendering"] = function (
  this: Mesh,
  owner,
  subMesh,
  effect,
  fillMode,
  renderList,
  isInstanced,
  onBeforeDraw,
  material,
) {
  const drawer = drawerOf(this);
  if (drawer && carries(this, drawer)) {
    // As Babylon gives the shader another matrix for each instance where the GPU cannot draw them together.
    onBeforeDraw?.(true, Matrix.IdentityReadOnly as Matrix, material);
    drawer.isRebound = true;
    drawer.isInPass = false;
    drawer.cargo!.draw(effect);
    return this;
  }
  const batch = openBatch(this, subMesh, renderList, isInstanced);
  const instances = renderList.visibleInstances[subMesh._id];
  let isThawed = false;
  try {
    batch.effect = effect;
    batch.fillMode = this._getRenderingFillMode(fillMode);
    select(drawer, batch);
    if (batch.sortedInstances) renderList.visibleInstances[subMesh._id] = batch.sortedInstances as InstancedMesh[];
    if (drawer && batch.batching === "instances") isThawed = thaw(this, drawer, renderList, batch.sortedInstances);
    const original = Mesh.prototype._processRendering;
    original.call(this, owner, subMesh, effect, fillMode, renderList, isInstanced, onBeforeDraw, material);
    // A two-sided material draws the batch again without binding it, and the hooks may be gone by then.
    if (drawer?.isRebound && !isInstanced && afterDraw.length) bindSource(this, subMesh, effect, fillMode, false);
  } finally {
    if (drawer) drawer.isInPass = false;
    if (isThawed) this._instanceDataStorage.isFrozen = true;
    if (batch.sortedInstances) renderList.visibleInstances[subMesh._id] = instances;
    closeBatch(batch);
  }
  return this;
};

/**
 * A mesh that last drew a level will most likely draw one again, and binding its own buffers first would double the
 * calls to the GPU. The player binds them if they are wanted after all.
 */
function bind(this: Mesh, subMesh: SubMesh, effect: Effect, fillMode: number, instanced?: boolean): Mesh {
  const drawer = drawerOf(this);
  if (drawer?.isRebound && drawer.isInPass && !this.morphTargetManager && !hasDrawObservers(this)) {
    // Without an effect, Babylon only picks the present pass's instance buffers.
    return this._bindDirect(null as never, null, instanced);
  }
  if (drawer) drawer.isRebound = false;
  return Mesh.prototype._bind.call(this, subMesh, effect, fillMode, instanced);
}

function draw(this: Mesh, subMesh: SubMesh, fillMode: number, instanceCount?: number): Mesh {
  const batch = depth > 0 ? batches[depth - 1] : null;
  const drawer = drawerOf(this);
  if (drawer && batch?.subMesh === subMesh) {
    drawer.player.play(batch, instanceCount, drawer);
    return this;
  }
  // A pass of the user's own may go straight from binding to drawing.
  const effect = drawer?.isRebound && currentEffectOf(this.getEngine());
  if (effect) bindSource(this, subMesh, effect, fillMode, !!instanceCount);
  return Mesh.prototype._draw.call(this, subMesh, fillMode, instanceCount);
}

const hooks = /* @__PURE__ */ overrides<Mesh, MeshDrawer>(
  ["_getInstancesRenderList", "_bind", "_processRendering", "_draw"],
  () => ({
    _getInstancesRenderList: getInstancesRenderList,
    _bind: bind,
    _processRendering: processRendering,
    _draw: draw,
  }),
);
const drawerOf = hooks.ownerOf;

/** Whether something other than Babylon's own code draws the mesh. */
export function drawsItself(mesh: Mesh): boolean {
  return !hooks.areOn(mesh) && hooks.names.some((name) => mesh[name] !== Mesh.prototype[name]);
}

/** Overrides four of Babylon's methods for this mesh alone. No class is patched, and clones inherit nothing. */
export function addDrawHooks(mesh: Mesh, drawer: MeshDrawer): void {
  hooks.add(mesh, drawer);
}

export function removeDrawHooks(mesh: Mesh, drawer: MeshDrawer): void {
  if (drawerOf(mesh) !== drawer) return;
  if (drawer.hasSorted) dropInstanceBuffers(mesh);
  hooks.remove(mesh);
}

/** A frozen mesh does not upload its matrices again. This thaws it if their order has changed, and says if it did. */
function thaw(mesh: Mesh, drawer: MeshDrawer, renderList: RenderList, order: readonly AbstractMesh[] | null): boolean {
  const state = mesh._instanceDataStorage;
  if (order) drawer.hasSorted = true;
  if (!state.isFrozen) drawer.frozenOrders = null;
  if (!state.isFrozen || !drawer.hasSorted) return false;
  const orders = (drawer.frozenOrders ??= new Map());
  const uploaded = orders.get(renderList.parent);
  const isSame = order
    ? uploaded?.length === order.length && order.every((each, at) => each === uploaded[at])
    : uploaded === null;
  if (isSame) return false;
  orders.set(renderList.parent, order && [...order]);
  state.isFrozen = false;
  return true;
}

/** Without its buffers, Babylon fills new ones in its own order. */
function dropInstanceBuffers(mesh: Mesh): void {
  const state = mesh._instanceDataStorage;
  // Where they are kept depends on the engine and on the version of Babylon.
  const storages = [state, state.dataStorageRenderPass, ...Object.values(state.renderPasses ?? {})];
  for (const storage of storages as RenderList["parent"][]) {
    if (!storage?.instancesBuffer) continue;
    storage.instancesBuffer.dispose();
    storage.instancesBuffer = null;
  }
}
