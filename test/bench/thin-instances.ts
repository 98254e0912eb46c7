import { presets, type LodOptions } from "../../src/index.js";
import { addMesh, ball, translations } from "../support/babylon-meshes.js";
import { NullStage } from "../support/lod-scene.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

const COUNT = 100_000;
const SIDE = Math.ceil(Math.sqrt(COUNT));
const WARM_UP_FRAMES = 150;

const cases: [name: string, options: LodOptions, speed: number][] = [
  ["defaults, 0.2 a frame", {}, 0.2],
  ["screenError, 0.2 a frame", presets.screenError, 0.2],
  ["defaults, 2 a frame", {}, 2],
  ["screenError, 2 a frame", presets.screenError, 2],
  ["defaults, still", {}, 0],
];

const matrices = translations(
  Array.from({ length: COUNT }, (_, at) => [((at % SIDE) - SIDE / 2) * 3, 0, (Math.floor(at / SIDE) - SIDE / 2) * 3]),
);
const distances = new Float32Array(COUNT);

function plainLoop({ x, y, z }: { x: number; y: number; z: number }): void {
  for (let at = 0; at < COUNT; at++) {
    const dx = matrices[at * 16 + 12] - x;
    const dy = matrices[at * 16 + 13] - y;
    const dz = matrices[at * 16 + 14] - z;
    distances[at] = Math.sqrt(dx * dx + dy * dy + dz * dz);
  }
}

function timeOf(job: () => void): number {
  const start = performance.now();
  job();
  return performance.now() - start;
}

/** The whole frame is counted, Babylon's part too. The camera flies over the middle of the field and keeps turning. */
export const run: Suite = async ({ wants, runs }) => {
  const printRow = startTable("Settings, camera", "Frame ms", "Plain loop ms", "Ratio", "Uploaded kB a frame");
  const ratios: [string, number][] = [];
  for (const [name, options, speed] of cases.filter(([name]) => wants(name))) {
    const stage = new NullStage();
    addMesh(stage.scene, ball(20)).thinInstanceSetBuffer("matrix", matrices);
    const lod = await stage.start(options);
    if (lod.stats.activeMeshes !== 1) throw new Error("The mesh got no levels.");
    let uploaded = 0;
    stage.engine.updateDynamicVertexBuffer = (_, data) => void (uploaded += (data as ArrayBufferView).byteLength);
    const [frames, loops]: number[][] = [[], []];
    for (let frame = -WARM_UP_FRAMES; frame < runs * 100; frame++) {
      const angle = (frame * speed) / 100;
      stage.camera.position.set(Math.cos(angle) * 100, 5, Math.sin(angle) * 100);
      stage.camera.rotation.y = -angle;
      if (frame === 0) frames.length = loops.length = uploaded = 0;
      frames.push(timeOf(() => stage.scene.render()));
      loops.push(timeOf(() => plainLoop(stage.camera.position)));
    }
    stage.engine.dispose();
    const ratio = median(frames) / median(loops);
    printRow(name, median(frames), median(loops), ratio, uploaded / frames.length / 1000);
    if (speed > 0) ratios.push([name, ratio]);
  }
  for (const [name, ratio] of ratios) printTarget(name, ratio, "<=", 3);
};
