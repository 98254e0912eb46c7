import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Box } from "../../../selection/box.js";
import type { MeshShape } from "../../geometry/mesh-shape.js";
import { vertexAttributesOf } from "../../geometry/read-mesh.js";
import { materialOf } from "../../geometry/triangle-order.js";
import { hasDrawObservers } from "../../internals/members.js";
import { hasExtraDraws, hasRenderObservers, keepsItsInstances } from "../../internals/render-lists.js";
import type { LodChain } from "../../levels/lod-chain.js";
import type { MeshSelection } from "../../select/mesh-selection.js";
import type { FeatureMesh } from "../feature.js";
import { ALPHA_TESTED, CULLS, Paint } from "./paint.js";

/** The attributes that Babylon's own materials read of a mesh without a skin. */
const KNOWN_KINDS = /^(position|normal|tangent|uv[2-6]?|color)$/;

/** Why the place and the triangles of a mesh's copies cannot be taken to stay as they are, as a phrase for users. */
export function whyLoose({ mesh, selection, wanted }: FeatureMesh): string | null {
  if (selection.isIdle || wanted?.base.isSettled === false) return "its levels are not ready, or it is left alone";
  if (mesh.skeleton || mesh.morphTargetManager || mesh.bakedVertexAnimationManager) return "it is skinned or morphed";
  if (mesh.hasThinInstances || mesh.forcedInstanceCount > 0) return "it has thin instances";
  if (mesh.hasLODLevels || mesh.isBlocked) return "it has levels of its own from addLODLevel";
  const hasFixedBatch = mesh.hasInstances && (keepsItsInstances(mesh) || mesh.manualUpdateOfWorldMatrixInstancedBuffer);
  return hasFixedBatch ? "its instances are frozen, or their matrices are written by hand" : null;
}

/** A mesh as it was when its copies joined their cells. Once it has changed, another takes this one's place. */
export class Source {
  readonly mesh: Mesh;
  readonly selection: MeshSelection;
  readonly shape: MeshShape;
  readonly chain: LodChain;
  /** The packed sequence that the chain's levels are cut from. */
  readonly bytes: Uint8Array | null;
  /** A leaf lies in the shade of others wherever it is, so its caster need not match it. */
  readonly isLeafy: boolean;
  /** For each submesh. */
  readonly paints: (Paint | null)[];
  /** The size of each attribute, by kind. */
  readonly sizes: Map<string, number>;
  readonly layout: string;
  /** Why it cannot be merged in any pass, as a phrase for users. */
  readonly fault: string | null;
  /** For the list filter: the last pass in which any copy was listed, and any instance; and the last check that saw one. */
  listedIn = -1;
  instanceListedIn = -1;
  countedIn = -1;

  readonly #revision: number;
  readonly #local = new Float64Array(Box.size);
  readonly #hadVertexAlpha: boolean;
  readonly #wasFaded: boolean;
  readonly #orientation: number;
  readonly #group: number;
  readonly #state: number;
  readonly #hasIntegers: boolean;
  #checkedAt: number;
  #isStale = false;

  constructor(
    readonly managed: FeatureMesh,
    time: number,
  ) {
    const { mesh, selection } = managed;
    this.mesh = mesh;
    this.selection = selection;
    this.shape = selection.shape;
    this.chain = selection.chain.ofMesh;
    this.bytes = managed.drawn?.base.stored?.bytes ?? null;
    this.isLeafy = managed.drawn?.base.isLeafy ?? false;
    this.paints = mesh.subMeshes.map((_, part) => {
      const material = materialOf(mesh, part);
      return material && Paint.of(material, mesh);
    });
    const buffers = vertexAttributesOf(mesh).filter((buffer) => KNOWN_KINDS.test(buffer.getKind()));
    this.sizes = new Map(buffers.map((buffer) => [buffer.getKind(), buffer.getSize()]));
    this.layout = [...this.sizes.keys()].join();
    this.#hasIntegers = buffers.some(({ type, normalized }) => type !== VertexBuffer.FLOAT && !normalized);
    this.#revision = managed.revision;
    selection.local.write(this.#local, 0);
    this.#hadVertexAlpha = mesh.hasVertexAlpha;
    this.#wasFaded = mesh.visibility < 1;
    this.#group = mesh.renderingGroupId;
    this.#orientation = this.#readOrientation();
    this.fault = this.#readFault((this.#checkedAt = time));
    this.#state = this.paints[0]?.state ?? 0;
  }

  get material(): Material {
    return this.paints[0]!.material;
  }

  /** Whether a caster that differs from what the camera draws of it could shade it. */
  get mayShadeItself(): boolean {
    return !this.isLeafy && this.mesh.receiveShadows;
  }

  /** Its levels are taken to have as many. */
  get verticesPerTriangle(): number {
    return Math.min(3, this.shape.geometry!.getTotalVertices() / this.shape.triangleCount);
  }

  /** What a shadow map or a depth pass reads of its vertices. */
  get casterKinds(): string[] {
    const kinds = this.#state & ALPHA_TESTED ? ["position", "normal", "uv", "uv2"] : ["position", "normal"];
    return kinds.filter((kind) => this.sizes.has(kind));
  }

  /** Equal for copies that such a pass draws with the same shader and the same state. */
  casterKey(isMirrored: boolean): string {
    const state = this.#state;
    const front = state & CULLS ? this.#orientation ^ +isMirrored : "";
    return [state, front, this.#group, state & ALPHA_TESTED ? this.material.uniqueId : "", this.casterKinds].join();
  }

  /** Whether the mesh is still as it was. It is looked at once for each `time`. */
  isCurrent(time: number): boolean {
    if (this.#checkedAt !== time) this.#isStale ||= !this.#isSame((this.#checkedAt = time));
    return !this.#isStale;
  }

  /** Why a camera's pass cannot draw it from a proxy just now, as a phrase for users. It must be current. */
  whyNotForCameras(): string | null {
    const { mesh, paints } = this;
    if (mesh.hasInstances) return "the camera draws its instances together already";
    if (paints.length > 1) return "it has several submeshes";
    if (hasRenderObservers(mesh)) return "it has render callbacks";
    if (hasExtraDraws(mesh) || mesh.ignoreCameraMaxZ || mesh.visibility !== 1) return "it draws in a way of its own";
    return paints[0]!.cameraFault;
  }

  #isSame(time: number): boolean {
    const { mesh, managed, selection, paints } = this;
    const isAsBuilt =
      managed.revision === this.#revision &&
      selection.chain.ofMesh === this.chain &&
      selection.local.isAt(this.#local, 0) &&
      !whyLoose(managed) &&
      this.shape.matches(mesh) &&
      mesh.hasVertexAlpha === this.#hadVertexAlpha &&
      mesh.visibility < 1 === this.#wasFaded &&
      mesh.renderingGroupId === this.#group;
    if (!isAsBuilt) return false;
    for (let part = 0; part < paints.length; part++)
      if (materialOf(mesh, part) !== (paints[part]?.material ?? null)) return false;
    if (this.#readFault(time) !== this.fault) return false;
    return this.fault !== null || (paints[0]!.state === this.#state && this.#readOrientation() === this.#orientation);
  }

  #readOrientation(): number {
    return this.paints[0]?.material.sideOrientation ?? this.mesh.sideOrientation;
  }

  #readFault(time: number): string | null {
    const { mesh, paints } = this;
    for (let part = 0; part < paints.length; part++) {
      const paint = paints[part]?.read(mesh, time);
      if (!paint || paint.fault) return paint?.fault ?? "it has no material";
      if (paint === paints[0]) continue;
      const first = paints[0]!;
      const isAlike = paint.state === first.state && paint.material.sideOrientation === first.material.sideOrientation;
      if (!isAlike || paint.state & ALPHA_TESTED) return "its submeshes cast shadows in different ways";
    }
    if (mesh.overrideRenderingFillMode) return "it is not drawn as filled triangles";
    if (hasDrawObservers(mesh)) return "it has render callbacks";
    // WebGPU compiles a shader for the types of the buffers that it first meets.
    return this.#hasIntegers && mesh.getEngine().isWebGPU ? "its vertices are whole numbers, on WebGPU" : null;
  }
}
