import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { presets } from "../../src/index.js";
import { addMesh, ball } from "../support/babylon-meshes.js";
import { NullStage } from "../support/lod-scene.js";
import { moved } from "../support/mesh-edits.js";
import { grid, hills, seededRandom } from "../support/meshes.js";
import { cpuTime, printTarget, startTable, type Suite } from "./suite.js";

/** In one paint no two surfaces can show through each other, so the search has nothing to look at. */
async function start(count: number, inOnePaint: boolean): Promise<{ time: number; triangles: number }> {
  const stage = new NullStage();
  const size = 5 * Math.sqrt(count);
  const terrain = addMesh(
    stage.scene,
    moved(grid(128, hills), (point) => point.map((value) => value * size)),
  );
  if (!inOnePaint) terrain.material = new StandardMaterial("grass", stage.scene);
  const rock = addMesh(stage.scene, ball(4));
  const random = seededRandom(1);
  for (let at = 0; at < count; at++) {
    const [x, y] = [random(), random()];
    (at ? rock.createInstance("rock") : rock).position.set(x * size, y * size, hills(x, y) * size + random());
  }
  stage.camera.position.z = -4 * size;
  stage.scene.render();
  let triangles = 0;
  const time = await cpuTime(async () => {
    triangles = (await stage.start(presets.screenError)).inspect(terrain).triangles;
  });
  stage.engine.dispose();
  return { time, triangles };
}

/** All on one thread, the builds too. The rocks stand on the terrain, sunk into it by up to half. */
export const run: Suite = async ({ runs }) => {
  const printRow = startTable("Rocks", "Ready ms", "In one paint ms", "Terrain's triangles", "In one paint");
  const times: number[] = [];
  for (const count of [1000, 10_000]) {
    const results: Awaited<ReturnType<typeof start>>[][] = [];
    for (let run = 0; run < runs; run++) results.push([await start(count, false), await start(count, true)]);
    const [time, plainTime] = [0, 1].map((side) => Math.min(...results.map((result) => result[side].time)));
    printRow(String(count), time, plainTime, ...results[0].map(({ triangles }) => triangles));
    times.push(time);
  }
  printTarget("Ten times the rocks", times[1] / times[0], "<=", 13);
};
