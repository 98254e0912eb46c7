import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { checkMeshSize } from "../../mesh/check-mesh.js";
import { mustBe } from "../../base/input-errors.js";
import type { DecimationOptions } from "../../decimation/options.js";
import { finish } from "../../base/work.js";
import { decimateWith } from "../../progressive/decimate.js";
import type { ReducedMesh } from "../../progressive/reduced-mesh.js";
import { Siblings } from "./siblings.js";
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import type { VertexArrays } from "../../mesh/mesh-data.js";
import { forgetRestShape, restShapeOf } from "../internals/members.js";
import {
  countTriangles,
  morphTargetsOf,
  primitiveOfMesh,
  readMesh,
  vertexAttributesOf,
  vertexKinds,
  whyUnreadable,
} from "./read-mesh.js";
import { thinFoliage } from "./thin-foliage.js";

export interface ReduceMeshOptions extends DecimationOptions {
  /** Leaves the mesh as it is and reduces a clone of it, without its children. Default false. */
  copy?: boolean;
  /**
   * Thins leaves, blades and wires as the plugin does, to a `reduction` or a `triangleCount`. The code for that loads on
   * demand, so the result is then a promise. Default false.
   */
  thinFoliage?: false;
}

type ThinningOptions = Omit<ReduceMeshOptions, "thinFoliage"> & { thinFoliage: true };

export interface ReduceMeshResult extends Pick<ReducedMesh, "error" | "vertexMap" | "quadrics" | "symmetryPlane"> {
  /** The mesh that was passed, or its copy. */
  mesh: Mesh;
}

function checkReducible(mesh: Mesh): void {
  if (typeof mesh?.makeGeometryUnique !== "function") {
    const given = mesh?.getClassName?.() ?? String(mesh);
    throw new TypeError(`reduceMesh needs a Mesh, but got ${given}. For an instance, pass its sourceMesh.`);
  }
  const reason = whyUnreadable(mesh);
  if (reason) throw new Error(`Cannot reduce "${mesh.name}": ${reason}.`);
  checkMeshSize(countTriangles(mesh));
}

/**
 * Reduces a mesh once, on the calling thread. Its materials, submeshes, skin, morph targets, custom vertex data and
 * instances are kept, and clones that share its geometry are not affected. If it throws, nothing has changed.
 *
 * @example
 * const { mesh: light, error } = reduceMesh(mesh, { triangleCount: 2000, copy: true });
 */
export function reduceMesh(mesh: Mesh, options: ThinningOptions): Promise<ReduceMeshResult>;
export function reduceMesh(mesh: Mesh, options: ReduceMeshOptions): ReduceMeshResult;
export function reduceMesh(
  mesh: Mesh,
  options: ReduceMeshOptions | ThinningOptions,
): ReduceMeshResult | Promise<ReduceMeshResult> {
  checkReducible(mesh);
  if (typeof options !== "object" || !options) throw mustBe("options", "an object such as { reduction: 0.5 }", options);
  const { copy = false, thinFoliage: thins = false, ...decimation } = options;
  if (typeof copy !== "boolean") throw mustBe("copy", "a boolean", copy);
  if (typeof thins !== "boolean") throw mustBe("thinFoliage", "a boolean", thins);

  const sharedVertices = finish(new Siblings(() => {}).sharedVerticesOf(mesh));
  const data = { ...finish(readMesh(mesh)), ...restShapeOf(mesh), sharedVertices };
  if (!thins) return applyResult(mesh, decimateWith(data, decimation), copy);
  return thinFoliage(data, decimation).then((thinned) => {
    // It may have been disposed meanwhile.
    checkReducible(mesh);
    return applyResult(mesh, thinned ?? decimateWith(data, decimation), copy);
  });
}

function applyResult(mesh: Mesh, reduced: ReducedMesh, copy: boolean): ReduceMeshResult {
  const target = copy ? mesh.clone(`${mesh.name} (reduced)`, null, true) : mesh;
  replaceGeometry(target, reduced, mesh);
  const { error, vertexMap, quadrics, symmetryPlane } = reduced;
  const extras = { ...(quadrics && { quadrics }), ...(symmetryPlane !== undefined && { symmetryPlane }) };
  return { mesh: target, error, vertexMap, ...extras };
}

/** A shader reads these as integers, so they are neither blended nor turned into floats. */
function pickIntegers(buffer: VertexBuffer, vertexCount: number, vertexMap: Uint32Array): Int32Array | Uint32Array {
  const size = buffer.getSize();
  const Integers = buffer.type === VertexBuffer.INT ? Int32Array : Uint32Array;
  const source = new Integers(vertexCount * size);
  buffer.forEach(source.length, (value, at) => (source[at] = value));
  return new Integers(vertexMap.length * size).map(
    (_, at) => source[vertexMap[Math.floor(at / size)] * size + (at % size)],
  );
}

function makeGeometry(mesh: Mesh, reduced: ReducedMesh): Geometry {
  const geometry = new Geometry(Geometry.RandomId(), mesh.getScene());
  const names = Object.keys(vertexKinds) as (keyof typeof vertexKinds)[];
  for (const buffer of vertexAttributesOf(mesh)) {
    const kind = buffer.getKind();
    const name = names.find((known) => vertexKinds[known] === kind);
    const isInteger = !name && (buffer.type === VertexBuffer.INT || buffer.type === VertexBuffer.UNSIGNED_INT);
    const floats = (name ? reduced[name] : reduced.customAttributes?.[kind]) as Float32Array;
    const values = isInteger ? pickIntegers(buffer, mesh.getTotalVertices(), reduced.vertexMap) : floats;
    const layout = { updatable: buffer.isUpdatable(), stride: buffer.getSize(), size: buffer.getSize() };
    geometry.setVerticesBuffer(new VertexBuffer(mesh.getEngine(), values, kind, layout));
  }
  const fitsShorts = reduced.vertexMap.length < 0xffff;
  geometry.setIndices(fitsShorts ? Uint16Array.from(reduced.indices) : reduced.indices);

  // Thin instances keep their buffers on the geometry, also while their count is 0.
  const instanceBuffers = Object.values(mesh.geometry!.getVertexBuffers()!).filter((buffer) =>
    buffer?.getIsInstanced(),
  );
  if (mesh.hasThinInstances || mesh.geometry!.meshes.length === 1) {
    for (const buffer of instanceBuffers) geometry.setVerticesBuffer(buffer);
  }
  return geometry;
}

/**
 * Gives `mesh` a geometry of its own that holds `reduced`. The old one is freed unless another mesh has it. The
 * submeshes follow those of `source`, which is `mesh` or the mesh that it was cloned from.
 */
function replaceGeometry(mesh: Mesh, reduced: ReducedMesh, source: Mesh): void {
  const geometry = makeGeometry(mesh, reduced);
  const morphTargets = ownMorphTargets(mesh);
  const bounds = mesh.getBoundingInfo();
  const parts = source.subMeshes.map((part, index) => ({
    material: part.materialIndex,
    bounds: mesh.subMeshes[index]?.getBoundingInfo() ?? bounds,
  }));
  // Bounds that hold a pose or instances cannot be found again from the vertices.
  const keepsBounds = mesh.skeleton || morphTargets || mesh.hasThinInstances;
  if (primitiveOfMesh(source) !== "triangles") mesh.overrideRenderingFillMode = Constants.MATERIAL_TriangleFillMode;

  // The geometry goes first: dropping morph targets would strip their buffers from one that clones still draw.
  mesh.geometry!.releaseForMesh(mesh, true);
  mesh.morphTargetManager = null;
  mesh.isUnIndexed = false;
  forgetRestShape(mesh);
  geometry.applyToMesh(mesh);
  if (morphTargets) writeMorphTargets(morphTargets, reduced.morphTargets ?? []);
  mesh.morphTargetManager = morphTargets;

  mesh.releaseSubMeshes();
  if (keepsBounds) mesh.setBoundingInfo(bounds);
  parts.forEach((part, index) => {
    const { indexStart, indexCount } = reduced.subMeshes?.[index] ?? {
      indexStart: 0,
      indexCount: reduced.indices.length,
    };
    const subMesh = new SubMesh(part.material, 0, reduced.vertexMap.length, indexStart, indexCount, mesh);
    if (keepsBounds) subMesh.setBoundingInfo(part.bounds);
  });
  mesh.synchronizeInstances();
}

function isUsedByAnother(manager: MorphTargetManager, mesh: Mesh): boolean {
  // Meshes in an asset container are not in the scene, but clones among them share the geometry.
  const meshes = [...mesh.getScene().meshes, ...(mesh.geometry?.meshes ?? [])];
  return meshes.some((other) => other !== mesh && other.morphTargetManager === manager);
}

/** A copy that follows the influences of `shared`, so that the animations of the model go on driving `mesh`. */
function follow(shared: MorphTargetManager, mesh: Mesh): MorphTargetManager {
  const own = shared.clone();
  own.optimizeInfluencers = shared.optimizeInfluencers;
  own.numMaxInfluencers = shared.numMaxInfluencers;
  own.useTextureToStoreTargets = shared.useTextureToStoreTargets;
  const observers = morphTargetsOf(shared).map((leader, index) => {
    const follower = own.getTarget(index);
    return leader.onInfluenceChanged.add(() => (follower.influence = leader.influence));
  });
  mesh.onDisposeObservable.addOnce(() => {
    if (isUsedByAnother(own, mesh)) return;
    for (const observer of observers) observer.remove();
    own.dispose();
  });
  return own;
}

/** The morph target manager of `mesh`, or a copy if changing it would disturb another mesh. */
function ownMorphTargets(mesh: Mesh): MorphTargetManager | null {
  const manager = mesh.morphTargetManager;
  return manager && isUsedByAnother(manager, mesh) ? follow(manager, mesh) : manager;
}

/** Replaces the arrays that each target has. No mesh may use `manager` meanwhile. */
function writeMorphTargets(manager: MorphTargetManager, reduced: readonly VertexArrays[]): void {
  // Frozen, so that the manager does not see targets of two lengths.
  manager.areUpdatesFrozen = true;
  morphTargetsOf(manager).forEach((target, index) => {
    const { positions, normals, tangents, uvs, uvs2, colors } = reduced[index] as Record<
      keyof VertexArrays,
      Float32Array
    >;
    if (target.hasPositions) target.setPositions(positions);
    if (normals) target.setNormals(normals);
    if (tangents) target.setTangents(tangents);
    if (uvs) target.setUVs(uvs);
    if (uvs2) target.setUV2s(uvs2);
    if (colors) target.setColors(colors);
  });
  manager.areUpdatesFrozen = false;
  manager.synchronize();
}
