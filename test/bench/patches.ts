import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { MeshoptSimplifier } from "meshoptimizer";
import { finish } from "../../src/base/work.js";
import { presets, ProgressiveLod } from "../../src/index.js";
import { buildPatches } from "../../src/features/patches/build-patches.js";
import { build as buildPackedPatches } from "../../src/features/patches/operations.js";
import { decodeLevels } from "../../src/progressive/format/levels-codec.js";
import { BuildQueue } from "../../src/workers/build-queue.js";
import { addMesh, ball } from "../support/babylon-meshes.js";
import { countTriangles, type Draw } from "../support/browser/in-page.js";
import { cave, mountainHeight, terrain } from "../support/landscapes.js";
import { NullStage } from "../support/lod-scene.js";
import { packed, withVertices, type TestMesh } from "../support/mesh-edits.js";
import { requestFor } from "../support/stored-levels.js";
import { NO_ERROR_LIMIT } from "./peer.js";
import { cpuTime, fastestTimes, median, printTarget, startTable, type BenchOptions, type Suite } from "./suite.js";

const CELLS = 1024;
const TILES_ACROSS = 8;
const FRAMES = 400;
const FRAMES_PER_TURN = 20;
const [WIDTH, HEIGHT] = [1920, 1080];

async function measureBuilds({ wants, runs }: BenchOptions): Promise<void> {
  const meshes: [string, () => TestMesh][] = [
    ["terrain, a tenth", () => terrain(Math.round(CELLS / Math.sqrt(10)))],
    ["terrain", () => terrain(CELLS)],
    ["cave", () => cave(192)],
  ];
  // Both are timed as the plugin runs them: packed, and with no level cut.
  const queue = new BuildQueue({ workers: 0 }, console.warn);
  const levelsOf = async (shape: TestMesh): Promise<Uint8Array> => (await queue.build(requestFor(shape))).bytes;
  // Compiling would otherwise inflate the smallest time and flatter the ratio.
  const small = terrain(150);
  for (let run = 0; run < 3; run++) finish(buildPackedPatches({ bytes: await levelsOf(small), shape: small }));

  const row = startTable(
    "Mesh",
    "Triangles",
    "Levels, ms",
    "Patches, ms",
    "Both ÷ levels",
    "Indices ÷ source",
    "Packed ÷ source",
  );
  const results = [];
  for (const [name, make] of meshes.filter(([name]) => wants(`build ${name}`))) {
    const shape = make();
    let bytes!: Uint8Array;
    let packedBytes = 0;
    const [levels, patches] = await fastestTimes(
      runs,
      async () => (bytes = await levelsOf(shape)),
      () => (packedBytes = finish(buildPackedPatches({ bytes, shape })).length),
    );
    const size =
      finish(buildPatches({ stored: finish(decodeLevels(bytes)), shape })).indices.length / shape.indices.length;
    row(
      name,
      shape.indices.length / 3,
      levels,
      patches,
      1 + patches / levels,
      size,
      packedBytes / shape.indices.byteLength,
    );
    results.push({ name, ratio: 1 + patches / levels, size, perIndex: (levels + patches) / shape.indices.length });
  }
  queue.dispose();
  console.log();
  if (results.length === 0) return;
  printTarget("Levels and patches ÷ levels", Math.max(...results.map(({ ratio }) => ratio)), "<=", 2.5);
  printTarget("Indices ÷ source", Math.max(...results.map(({ size }) => size)), "<=", 3);
  if (results[1]?.name === "terrain") {
    printTarget("Time at ten times the triangles", (10 * results[1].perIndex) / results[0].perIndex, "<=", 13);
  }
  console.log();
}

function tileOf(mesh: TestMesh, tile: number): TestMesh {
  const side = CELLS / TILES_ACROSS;
  const indices = new Uint32Array(side * side * 6);
  for (let row = 0; row < side; row++) {
    const first = (Math.floor(tile / TILES_ACROSS) * side + row) * CELLS + (tile % TILES_ACROSS) * side;
    indices.set(mesh.indices.subarray(first * 6, (first + side) * 6), row * side * 6);
  }
  return packed({ ...mesh, indices });
}

/**
 * Each level halves the one before with the tile's border locked, so that no crack opens. It takes over where
 * meshoptimizer's estimate of its error is a pixel at the tile's nearest corner; Babylon measures from the middle.
 */
function addTiles({ scene, camera }: NullStage, mesh: TestMesh): void {
  const pixelsPerUnit = HEIGHT / 2 / Math.tan(camera.fov / 2);
  for (let tile = 0; tile < TILES_ACROSS ** 2; tile++) {
    const data = tileOf(mesh, tile);
    const master: Mesh = addMesh(scene, data, "tile");
    const { radius } = master.getBoundingInfo().boundingSphere;
    const scale = MeshoptSimplifier.getScale(data.positions, 3);
    const all = Array.from({ length: data.positions.length / 3 }, (_, vertex) => vertex);
    for (let level = 1, { indices } = data, error = 0; level <= 6; level++) {
      const count = Math.floor(indices.length / 6) * 3;
      const [kept, added] = MeshoptSimplifier.simplify(indices, data.positions, 3, count, NO_ERROR_LIMIT, [
        "LockBorder",
      ]);
      error += added * scale;
      indices = kept;
      master.addLODLevel(
        radius + error * pixelsPerUnit,
        addMesh(scene, packed(withVertices(data, all, kept)), "level"),
      );
    }
  }
}

function addBalls({ scene }: NullStage): void {
  const source = addMesh(scene, ball(20));
  for (let at = 0; at < 200; at++) {
    const copy = at ? source.clone("ball") : source;
    copy.position.set(((at % 10) - 5) * 12, 0, -500 + Math.floor(at / 10) * 30);
    copy.alwaysSelectAsActiveMesh = true;
  }
}

/** The camera runs over the ground at half a unit a frame, and looks from side to side. */
function moveCamera({ camera }: NullStage, frame: number): void {
  const z = -700 + (frame % FRAMES) / 2;
  camera.position.set(0, mountainHeight(0, z) + 12, z);
  camera.rotation.set(0.05, Math.sin(frame / 70) * 0.4, 0);
}

/** These frames leave no time between them, in which a game's levels and pages of patches are cut. */
async function catchUp(stage: NullStage, frame: number): Promise<void> {
  moveCamera(stage, frame);
  await ProgressiveLod.FromScene(stage.scene)?.whenReady();
}

async function measureFrames({ runs }: BenchOptions): Promise<void> {
  const mesh = terrain(CELLS);
  const addTerrain = ({ scene }: NullStage): unknown => addMesh(scene, mesh);
  const setups: [name: string, add: (stage: NullStage) => unknown, hasPlugin: boolean][] = [
    ["terrain, no LOD", addTerrain, false],
    ["terrain, patches", addTerrain, true],
    ["64 tiles, addLODLevel", (stage) => addTiles(stage, mesh), false],
    ["200 meshes, no LOD", addBalls, false],
    ["200 meshes, levels", addBalls, true],
  ];
  const scenes = [];
  for (const [name, add, hasPlugin] of setups) {
    const stage = new NullStage({ width: WIDTH, height: HEIGHT });
    moveCamera(stage, 0);
    const setUp = await cpuTime(async () => {
      add(stage);
      await (hasPlugin ? stage.start(presets.screenError) : stage.scene.whenReadyAsync());
    });
    scenes.push({ name, stage, setUp, times: [] as number[] });
  }
  // The first lap warms up. The scenes take turns, so that a slow spell of the machine hits all alike.
  for (let first = 0; first < FRAMES * (runs + 1); first += FRAMES_PER_TURN) {
    for (const { stage, times } of scenes) {
      await catchUp(stage, first);
      for (let frame = first; frame < first + FRAMES_PER_TURN; frame++) {
        moveCamera(stage, frame);
        const start = performance.now();
        stage.scene.render();
        if (frame >= FRAMES) times.push((performance.now() - start) * 1000);
      }
    }
  }

  const row = startTable("Scene", "Set-up, ms", "Frame, µs", "Triangles", "Draws", "Most draws");
  for (const { name, stage, setUp, times } of scenes) {
    const frames: Draw[][] = [];
    for (let frame = 0; frame < FRAMES; frame++) {
      if (frame % FRAMES_PER_TURN === 0) await catchUp(stage, frame);
      moveCamera(stage, frame);
      frames.push(stage.draws());
    }
    const draws = frames.map(({ length }) => length);
    row(name, setUp, median(times), Math.round(median(frames.map(countTriangles))), median(draws), Math.max(...draws));
    stage.engine.dispose();
  }
  const [bare, patched, , , plain] = scenes.map(({ times }) => median(times));
  console.log();
  printTarget("What patches add to a frame ÷ what 200 meshes add", (patched - bare) / (plain - bare), "<=", 1);
}

export const run: Suite = async (options) => {
  await measureBuilds(options);
  if (options.wants("frames")) await measureFrames(options);
};
