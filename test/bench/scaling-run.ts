/** One build in a process of its own, so that its memory is its own. Arguments: a shape and a triangle count. */
import { buildProgressiveMesh } from "../../src/core.js";
import { fan } from "../support/hard-meshes.js";
import { triangleCount, type TestMesh } from "../support/mesh-edits.js";
import { grid } from "../support/meshes.js";
import { scannedKnot } from "../support/realistic-meshes.js";
import { cpuTime } from "./suite.js";

const flatGrid = (triangles: number): TestMesh => grid(Math.round(Math.sqrt(triangles / 2)));
const shapes = {
  scan: scannedKnot,
  fan,
  "flat grid": flatGrid,
  "one point": (triangles: number): TestMesh => {
    const mesh = flatGrid(triangles);
    mesh.positions.fill(1);
    return mesh;
  },
};

export type Shape = keyof typeof shapes;
export interface ScalingRun {
  triangles: number;
  milliseconds: number;
  peakBytes: number;
}

const make = shapes[process.argv[2] as Shape];
// Compiling would otherwise inflate the smaller time and flatter the ratio.
for (let run = 0; run < 3; run++) await buildProgressiveMesh(make(20_000));
const mesh = make(Number(process.argv[3]));
globalThis.gc!();

const before = process.memoryUsage.rss();
let peak = before;
const sample = (): number => (peak = Math.max(peak, process.memoryUsage.rss()));
const sampler = setInterval(sample, 10);
const milliseconds = await cpuTime(() => buildProgressiveMesh(mesh));
clearInterval(sampler);
const result: ScalingRun = { triangles: triangleCount(mesh), milliseconds, peakBytes: sample() - before };
console.log(JSON.stringify(result));
