import { decimate, type DecimationOptions, type MeshData } from "../../src/core.js";
import type { Point } from "../../src/decimation/options.js";
import { Surface } from "../support/distance.js";
import { dot, trianglesOf } from "../support/mesh-checks.js";
import { areaNormal, moved, pointAt, triangleCount, type TestMesh } from "../support/mesh-edits.js";
import { surfaces } from "./subjects.js";
import { geometricMean, printTarget, startTable, type Suite } from "./suite.js";

const PIXELS = 1024;
const EYE: Point = [0, 0, 3];
const MAX_TRIANGLES = 100_000;
const variants: DecimationOptions[] = [
  { contourImportance: 10 },
  { backFacingMultiplier: 10 },
  { contourImportance: 10, backFacingMultiplier: 10 },
];

/** Centred, within the unit sphere, and turned so that the eye looks along none of its axes. */
function framed(mesh: TestMesh): TestMesh {
  const [low, high] = [Math.min, Math.max].map((pick) =>
    [0, 1, 2].map((axis) => mesh.positions.filter((_, at) => at % 3 === axis).reduce((a, b) => pick(a, b))),
  );
  const radius = Math.hypot(...high.map((value, axis) => value - low[axis])) / 2;
  return moved(mesh, (point) => {
    const [x, y, z] = point.map((value, axis) => (value - (low[axis] + high[axis]) / 2) / radius);
    const depth = 0.6 * x + 0.8 * z;
    return [0.8 * x - 0.6 * z, 0.8 * y - 0.6 * depth, 0.6 * y + 0.8 * depth];
  });
}

/** The pixels that the mesh covers, seen from the eye. */
function silhouette(mesh: MeshData): Uint8Array {
  const covered = new Uint8Array(PIXELS * PIXELS);
  const project = ([x, y, z]: Point): number[] => [x, y].map((value) => PIXELS * (0.5 + (1.4 * value) / (EYE[2] - z)));
  for (const triangle of trianglesOf(mesh)) {
    const corners = triangle.map(project);
    const heights = corners.map(([, y]) => y);
    for (let y = Math.ceil(Math.min(...heights)); y < Math.max(...heights); y++) {
      const crossings = corners.flatMap(([x0, y0], at) => {
        const [x1, y1] = corners[(at + 1) % 3];
        return y0 <= y !== y1 <= y ? Math.ceil(x0 + ((x1 - x0) * (y - y0)) / (y1 - y0)) : [];
      });
      covered.fill(1, y * PIXELS + Math.min(...crossings), y * PIXELS + Math.max(...crossings));
    }
  }
  return covered;
}

function frontFacingPoints(mesh: MeshData): Point[] {
  const surface = new Surface(mesh);
  return surface.samples(10_000).flatMap((sample) => {
    const point = surface.positionOf(sample);
    const normal = areaNormal(sample.vertices.map((vertex) => pointAt(mesh.positions, vertex)));
    return dot(normal, EYE) > dot(normal, point) ? [point] : [];
  });
}

export const run: Suite = async (options) => {
  console.log(
    `At 10% of the triangles, with each term at 10, divided by the same without. Outline: wrong pixels of the`,
  );
  console.log(`silhouette at ${PIXELS}². Front: RMS distance from the side that faces the eye.\n`);
  const row = startTable(
    "Mesh",
    ...["Contour", "Back-facing", "Both"].flatMap((name) => [`${name}: outline`, "front"]),
  );
  const rows: number[][] = [];
  for await (const subject of surfaces(options)) {
    if (triangleCount(subject.mesh) > MAX_TRIANGLES) continue;
    const mesh = framed(subject.mesh);
    const [outline, front] = [silhouette(mesh), frontFacingPoints(mesh)];
    const measure = (terms: DecimationOptions): number[] => {
      const reduced = decimate(mesh, { reduction: 0.9, viewPosition: EYE, ...terms });
      const surface = new Surface(reduced);
      const wrongPixels = silhouette(reduced).reduce((count, pixel, at) => count + (pixel ^ outline[at]), 0);
      return [Math.max(1, wrongPixels), Math.hypot(...front.map((point) => surface.distanceTo(point)))];
    };
    const plain = measure({});
    rows.push(variants.flatMap((terms) => measure(terms).map((error, kind) => error / plain[kind])));
    row(subject.name, ...rows.at(-1)!);
  }
  const means = Array.from({ length: 6 }, (_, column) => geometricMean(rows.map((cells) => cells[column])));
  row("Geometric mean", ...means);
  console.log();
  printTarget("Outline with contourImportance", means[0], "<=", 1);
  printTarget("Front with backFacingMultiplier", means[3], "<=", 1);
};
