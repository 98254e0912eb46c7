/** meshoptimizer, used as a careful user would. */
import { MeshoptEncoder, MeshoptSimplifier } from "meshoptimizer";
import type { TestMesh } from "../support/mesh-edits.js";

await Promise.all([MeshoptEncoder.ready, MeshoptSimplifier.ready]);

/** Relative to the mesh's size, so that only the triangle count ends the work. */
export const NO_ERROR_LIMIT = 1e3;

export function peerSimplify({ positions, indices }: TestMesh, triangles: number): TestMesh & { error: number } {
  const [kept, error] = MeshoptSimplifier.simplify(indices, positions, 3, triangles * 3, NO_ERROR_LIMIT);
  return { positions, indices: kept, error: error * MeshoptSimplifier.getScale(positions, 3) };
}

/** The variant that also moves vertices, as `placement: "optimal"` does. */
export function peerSimplifyWithUpdate(mesh: TestMesh, triangles: number): TestMesh {
  const [positions, indices] = [mesh.positions.slice(), mesh.indices.slice()];
  const none = new Float32Array(0);
  const [count] = MeshoptSimplifier.simplifyWithUpdate(
    indices,
    positions,
    3,
    none,
    0,
    [],
    null,
    triangles * 3,
    NO_ERROR_LIMIT,
  );
  return { positions, indices: indices.slice(0, count) };
}

/**
 * Each level from the one before, cache-ordered, as indices into the source's vertices. The vertices are packed after
 * each level, so that the next one pays only for those in use.
 */
export function peerChain(mesh: TestMesh, triangleCounts: number[]): Uint32Array[] {
  let { positions, indices } = mesh;
  let sources: Uint32Array | undefined;
  return triangleCounts.map((triangles) => {
    [indices] = MeshoptSimplifier.simplify(indices, positions, 3, triangles * 3, NO_ERROR_LIMIT);
    const [places, vertexCount] = MeshoptEncoder.reorderMesh(indices, true, false);
    const packed = new Float32Array(vertexCount * 3);
    const packedSources = new Uint32Array(vertexCount);
    for (let vertex = 0; vertex < places.length; vertex++) {
      const place = places[vertex];
      if (place >= vertexCount) continue;
      packedSources[place] = sources ? sources[vertex] : vertex;
      for (let axis = 0; axis < 3; axis++) packed[place * 3 + axis] = positions[vertex * 3 + axis];
    }
    [positions, sources] = [packed, packedSources];
    const level = new Uint32Array(indices.length);
    for (let at = 0; at < level.length; at++) level[at] = packedSources[indices[at]];
    return level;
  });
}
