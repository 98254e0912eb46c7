import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { createHash } from "node:crypto";
import type { ProgressiveLod } from "../../src/index.js";
import type { TestMesh } from "./mesh-edits.js";

/** Stands for the corners of a mesh's triangles, whatever the order of its triangles and vertices. */
function digestOf({ positions, indices }: TestMesh): string {
  const corner = (at: number) => [0, 1, 2].map((axis) => positions[indices[at] * 3 + axis]).join();
  const faces = Array.from({ length: indices.length / 3 }, (_, face) => [0, 1, 2].map((at) => corner(face * 3 + at)));
  const text = String(faces.map((face) => face.sort().join(";")).sort());
  return createHash("sha1").update(text).digest("hex").slice(0, 12);
}

/** A digest of what `mesh` alone draws at each of `reductions`. `render` comes from `drawnMeshes`. */
export async function drawnLevels(lod: ProgressiveLod, mesh: Mesh, reductions: number[], render: () => TestMesh[]) {
  for (const other of lod.scene.meshes) other.isVisible = other === mesh;
  const digests: string[] = [];
  for (const reduction of reductions) {
    lod.settings.forcedReduction = reduction;
    await lod.whenReady();
    digests.push(render().map(digestOf).join());
  }
  return digests;
}
