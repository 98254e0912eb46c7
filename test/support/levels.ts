import { buildProgressiveMesh, type DecimationOptions, type MeshData } from "../../src/core.js";

/** Each level after the source, as the plugin draws it: its indices over the vertices that all levels share. */
export async function reducedLevels(
  mesh: MeshData,
  options: DecimationOptions = {},
): Promise<(MeshData & { error: number })[]> {
  const progressive = await buildProgressiveMesh(mesh, options);
  const vertices = progressive.vertices();
  return progressive.levels
    .map(({ error }, level) => ({
      ...vertices,
      indices: progressive.levelIndices(level),
      subMeshes: progressive.levelSubMeshes(level),
      error,
    }))
    .slice(1);
}
