import { buildProgressiveMesh } from "../../src/core.js";
import { Surface, worstDistance } from "../support/distance.js";
import { surfaces } from "./subjects.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

const SAMPLES = 5000;
/** Every source vertex is tested at each level, so a large mesh has only every third level measured. */
const LARGE_MESH = 150_000;

export const run: Suite = async (options) => {
  console.log(`Positions only, two-sided, at every vertex, at edge middles and at ${SAMPLES} samples a side.\n`);
  const row = startTable("Mesh", "Placement", "Levels measured", "Least", "Median", "Largest", "At triangles");
  const all: number[] = [];
  for await (const { name, mesh } of surfaces(options)) {
    const source = new Surface(mesh);
    // Rounding in 32-bit positions is not deviation.
    const floor = 2e-7 * mesh.positions.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    for (const placement of ["endpoint", "optimal"] as const) {
      const progressive = await buildProgressiveMesh(mesh, { placement });
      const stride = progressive.levels[0].triangleCount > LARGE_MESH ? 3 : 1;
      const levels = progressive.levels.slice(1).filter((_, at) => at % stride === 0);
      if (levels.length === 0) continue;
      const ratios = levels.map(({ triangleCount, error }) => {
        const worst = worstDistance(source, progressive.extract({ triangleCount }), SAMPLES);
        return Math.max(worst, floor) / Math.max(error, floor);
      });
      const largest = Math.max(...ratios);
      all.push(...ratios);
      row(
        name,
        placement,
        levels.length,
        Math.min(...ratios),
        median(ratios),
        largest,
        levels[ratios.indexOf(largest)].triangleCount,
      );
    }
  }
  console.log();
  printTarget("Largest", Math.max(...all), "<=", 1.25);
  printTarget("Median", median(all), ">=", 0.5);
};
