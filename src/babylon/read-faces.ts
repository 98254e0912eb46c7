import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { IndicesArray } from "@babylonjs/core/types.js";
import type { IndexRange } from "../mesh/mesh-data.js";
import { inChunks, type Work } from "../base/work.js";

/** How a draw call joins its vertices. */
export type Primitive = "triangles" | "strip" | "fan" | "lines" | "points";

/** A mesh's triangles as a list. `indices` may be the mesh's own array. */
export interface Faces {
  indices: IndicesArray | null;
  subMeshes: IndexRange[] | null;
}

/** Wireframe and point-cloud fills are ways of looking at a triangle list, so they count as one. */
export function primitiveOf(fillMode: number): Primitive {
  if (fillMode <= Constants.MATERIAL_PointFillMode) return "triangles";
  if (fillMode === Constants.MATERIAL_TriangleStripDrawMode) return "strip";
  if (fillMode === Constants.MATERIAL_TriangleFanDrawMode) return "fan";
  return fillMode === Constants.MATERIAL_PointListDrawMode ? "points" : "lines";
}

export function primitiveOfMesh(mesh: Mesh): Primitive {
  // A submesh would answer with whatever material the current pass has swapped in.
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  const material = subMaterials ? subMaterials[mesh.subMeshes?.[0]?.materialIndex] : mesh.material;
  return primitiveOf(mesh.overrideRenderingFillMode ?? material?.fillMode ?? Constants.MATERIAL_TriangleFillMode);
}

export function startOf(mesh: Mesh, subMesh: SubMesh): number {
  return mesh.isUnIndexed ? subMesh.verticesStart : subMesh.indexStart;
}

export function countOf(mesh: Mesh, subMesh: SubMesh): number {
  return mesh.isUnIndexed ? subMesh.verticesCount : subMesh.indexCount;
}

export function trianglesIn(corners: number, primitive: Primitive): number {
  if (primitive === "triangles") return (corners / 3) | 0;
  return primitive === "strip" || primitive === "fan" ? Math.max(0, corners - 2) : 0;
}

/** The triangles that one draw of every submesh makes. */
export function countTriangles(mesh: Mesh): number {
  const primitive = primitiveOfMesh(mesh);
  return (mesh.subMeshes ?? []).reduce((sum, subMesh) => sum + trianglesIn(countOf(mesh, subMesh), primitive), 0);
}

/** Strips keep the flat triangles that join them, so that triangle counts match the draw call's. */
function* unroll(source: IndicesArray | null, ranges: IndexRange[], primitive: Primitive): Work<Faces> {
  const counts = ranges.map((range) => trianglesIn(range.indexCount, primitive));
  const indices = new Uint32Array(3 * counts.reduce((sum, count) => sum + count, 0));
  const subMeshes: IndexRange[] = [];
  let written = 0;
  for (const [at, { indexStart }] of ranges.entries()) {
    const corner = (offset: number): number => (source ? source[indexStart + offset] : indexStart + offset);
    subMeshes.push({ indexStart: written, indexCount: counts[at] * 3 });
    yield* inChunks(counts[at], (start, end) => {
      for (let face = start; face < end; face++) {
        const odd = primitive === "strip" ? face & 1 : 0;
        indices[written++] = corner(primitive === "fan" ? 0 : face + odd);
        indices[written++] = corner(face + 1 - odd);
        indices[written++] = corner(face + 2);
      }
    });
  }
  return { indices, subMeshes: subMeshes.length > 1 ? subMeshes : null };
}

export function* readFaces(mesh: Mesh): Work<Faces> {
  const indices = mesh.isUnIndexed ? null : mesh.getIndices();
  const primitive = primitiveOfMesh(mesh);
  const ranges = mesh.subMeshes.map((part) => ({ indexStart: startOf(mesh, part), indexCount: countOf(mesh, part) }));
  if (primitive !== "triangles") return yield* unroll(indices, ranges, primitive);
  const total = indices?.length ?? mesh.getTotalVertices();
  const coversAll = ranges.length === 1 && ranges[0].indexStart === 0 && ranges[0].indexCount === total;
  return { indices, subMeshes: coversAll ? null : ranges };
}
