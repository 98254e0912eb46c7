import { decimate } from "../../src/core.js";
import { rmsDistance, Surface } from "../support/distance.js";
import { triangleCount, type TestMesh } from "../support/mesh-edits.js";
import { peerSimplify, peerSimplifyWithUpdate } from "./peer.js";
import { surfaces } from "./subjects.js";
import { geometricMean, printTarget, startTable, type Suite } from "./suite.js";

const FRACTIONS = [0.25, 0.05];
const SAMPLES = 20_000;

/** Where the peer stops short of the target, its count becomes ours; where we do, ours becomes the peer's. */
function compare(mesh: TestMesh, source: Surface, target: number, placement: "endpoint" | "optimal") {
  const peerCount = triangleCount(peerSimplify(mesh, target));
  const ours = decimate(mesh, { triangleCount: peerCount, placement });
  const count = Math.max(peerCount, triangleCount(ours));
  const theirs = peerSimplify(mesh, count > peerCount ? count : target);
  // Flat parts reduce with no loss at all; distances below rounding error count as equal.
  const floor = 1e-7 * Math.sqrt(source.area);
  const measure = (reduced: Parameters<typeof rmsDistance>[1]): number =>
    Math.max(floor, rmsDistance(source, reduced, SAMPLES));
  const distance = measure(ours);
  const againstMoved = (): number => distance / measure(peerSimplifyWithUpdate(mesh, count));
  return { count, ratio: distance / measure(theirs), againstMoved };
}

export const run: Suite = async (options) => {
  console.log(
    `Positions only, two-sided, ${SAMPLES} samples a side. The peer is \`simplify\`, straight from the source;`,
  );
  console.log("the last column is our optimal placement against `simplifyWithUpdate`, which moves vertices too.\n");
  const row = startTable("Mesh", "Kept", "Triangles", "Endpoint", "Optimal", "Against update");
  const ratios: number[][] = [];
  for await (const { name, mesh } of surfaces(options)) {
    const source = new Surface(mesh);
    for (const fraction of FRACTIONS) {
      const target = Math.round(triangleCount(mesh) * fraction);
      const endpoint = compare(mesh, source, target, "endpoint");
      const optimal = compare(mesh, source, target, "optimal");
      ratios.push([endpoint.ratio, optimal.ratio, optimal.againstMoved()]);
      row(name, `${fraction * 100}%`, endpoint.count, ...ratios.at(-1)!);
    }
  }
  const means = [0, 1, 2].map((column) => geometricMean(ratios.map((cells) => cells[column])));
  row("Geometric mean", "", "", ...means);
  console.log();
  printTarget("Endpoint", means[0], "<=", 0.85);
  printTarget("Optimal", means[1], "<=", 0.6);
};
