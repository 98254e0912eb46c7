import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SimplificationType } from "@babylonjs/core/Meshes/meshSimplification.js";
import "@babylonjs/core/Meshes/meshSimplificationSceneComponent.js";
import { buildProgressiveMesh, type MeshData } from "../../src/core.js";
import { rmsDistance, Surface } from "../support/distance.js";
import { NullStage } from "../support/lod-scene.js";
import { triangleCount, withNormals, type TestMesh } from "../support/mesh-edits.js";
import { surfaces } from "./subjects.js";
import { fastestTimes, geometricMean, printTarget, startTable, type Suite } from "./suite.js";

const QUALITIES = [0.5, 0.25, 0.1];
/** Below this, both times are mostly start-up; above it, `mesh.simplify` takes minutes. */
const [MIN_TRIANGLES, MAX_TRIANGLES] = [10_000, 100_000];

async function simplifyInBabylon({ positions, indices, normals }: TestMesh): Promise<MeshData[]> {
  const { engine, scene } = new NullStage();
  const mesh = new Mesh("source", scene);
  mesh
    .setVerticesData("position", positions)
    .setVerticesData("normal", normals as Float32Array)
    .setIndices(indices, null);
  await new Promise<void>((resolve) => {
    const settings = QUALITIES.map((quality, at) => ({ quality, distance: 10 * (at + 1) }));
    mesh.simplify(settings, false, SimplificationType.QUADRATIC, () => resolve());
    scene.simplificationQueue.executeNext();
  });
  const levels = mesh
    .getLODLevels()
    .map(({ mesh: level }) => ({ positions: level!.getVerticesData("position")!, indices: level!.getIndices() }));
  engine.dispose();
  return levels;
}

export const run: Suite = async (options) => {
  console.log(`It makes levels of ${QUALITIES.join(", ")}; we make the whole ladder. Both get positions and normals.`);
  console.log("CPU time, so its pauses do not count. Distance is RMS at its triangle counts, ours ÷ its.\n");
  const row = startTable("Mesh", "Triangles", "Ours, ms", "Babylon, ms", "Times faster", "Distance", "With optimal");
  const speedUps: number[] = [];
  const distances: number[] = [];
  for await (const subject of surfaces(options)) {
    const count = triangleCount(subject.mesh);
    if (count < MIN_TRIANGLES || count > MAX_TRIANGLES) continue;
    const mesh = withNormals(subject.mesh);
    let levels: MeshData[] = [];
    const progressives = [await buildProgressiveMesh(mesh), await buildProgressiveMesh(mesh, { placement: "optimal" })];
    const [ours, theirs] = await fastestTimes(
      options.runs,
      () => buildProgressiveMesh(mesh),
      async () => (levels = await simplifyInBabylon(mesh)),
    );
    const source = new Surface(mesh);
    const measure = (reduced: MeshData): number =>
      Math.max(rmsDistance(source, reduced, 5000), 1e-7 * Math.sqrt(source.area));
    const [endpoint, optimal] = progressives.map((progressive) =>
      geometricMean(
        levels.map((level) => measure(progressive.extract({ triangleCount: triangleCount(level) })) / measure(level)),
      ),
    );
    speedUps.push(theirs / ours);
    distances.push(endpoint);
    row(subject.name, count, ours, theirs, theirs / ours, endpoint, optimal);
  }
  console.log();
  printTarget("Times faster, geometric mean", geometricMean(speedUps), ">=", 10);
  printTarget("Distance, geometric mean", geometricMean(distances), "<=", 1);
};
