import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { ReducedMesh } from "../progressive/reduced-mesh.js";
import { forgetRestShape } from "./internals/cpu-skinning.js";
import { primitiveOfMesh } from "./read-faces.js";
import { vertexAttributesOf, vertexKinds } from "./read-mesh.js";
import { ownMorphTargets, writeMorphTargets } from "./reduce-mesh-morphs.js";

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
export function replaceGeometry(mesh: Mesh, reduced: ReducedMesh, source: Mesh): void {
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
