import * as B from "@babylonjs/core";
import "@babylonjs/loaders/glTF/2.0/index.js";
import { GLTF2Export } from "@babylonjs/serializers/glTF/2.0/index.js";
import { presets, ProgressiveLod } from "../../../../src/index.js";
import { addMesh, ball } from "../../../support/babylon-meshes.js";
import { captureFrame, countLive, countTriangles, renderFrame } from "../../../support/browser/in-page.js";
import { comparePictures } from "../../../support/browser/pictures.js";
import { webGpuModes } from "./modes.js";
import { passes } from "./passes.js";
import { engineFor, openWorld, record, settle } from "./play.js";
import { COPIES, type GameCase, type World } from "./world.js";

async function inWorld<Result>(
  game: GameCase,
  webgpu: boolean,
  trial: (world: World) => Promise<Result>,
): Promise<Result> {
  const world = await openWorld(game, webgpu, true);
  return trial(world).finally(() => world.scene.dispose());
}

const visibleGames: Record<string, GameCase> = {
  solid: {},
  wireframe: { setUp: ({ material }) => (material.wireframe = true) },
  bundles: webGpuModes["recorded bundles"],
};

/** Forces one reduction after another, and counts the pixels by which each picture differs from the first. */
export function showReductions(kind: string, webgpu: boolean, reductions: number[]) {
  return inWorld(visibleGames[kind], webgpu, async (world) => {
    const frames: ReturnType<typeof record>[] = [];
    for (const reduction of reductions) {
      world.lod!.settings.forcedReduction = reduction;
      await settle(world);
      frames.push(record(world));
    }
    return frames.map(({ picture, draws }) => ({
      differing: comparePictures(frames[0].picture, picture).differing,
      indices: draws.reduce((sum, draw) => sum + draw.count * draw.instances, 0),
    }));
  });
}

/** All three rows lie behind the camera, where the zones ask for everything, and only a side pass shows them. Gives mean triangles. */
export function drawOffScreen(pass: string, webgpu: boolean, guards: number[]) {
  const setUp = async (world: World): Promise<void> => {
    await passes[pass].setUp!(world);
    world.camera.position.set(0, 6, 90);
    world.camera.rotation.setAll(0);
  };
  return inWorld({ setUp, lod: { ...presets.default, drawCost: 0 } }, webgpu, async (world) => {
    const results = [];
    for (const maxScreenError of guards) {
      world.lod!.settings.maxScreenError = maxScreenError;
      await settle(world);
      const { draws } = record(world);
      const meanOf = (row: string): number => {
        const own = draws.filter((draw) => draw.row === row);
        return countTriangles(own) / own.reduce((sum, draw) => sum + draw.instances, 0);
      };
      const forCamera = world.clones.reduce((sum, mesh) => sum + world.lod!.inspect(mesh).triangles, 0) / COPIES;
      results.push({ rows: ["clones", "instances", "thin"].map(meanOf), forCamera });
    }
    return results;
  });
}

/** The triangles of a frame graph whose target is each of these percentages of the canvas. */
export async function drawIntoTargets(webgpu: boolean, percents: number[]) {
  const counts = [];
  for (const percent of percents) {
    const setUp = (world: World) => passes["a frame graph"].setUp!(world, percent);
    const count = async (world: World) => (await settle(world), countTriangles(record(world).draws));
    counts.push(await inWorld({ setUp }, webgpu, count));
  }
  return counts;
}

/** The triangles of all passes in each frame of a flight with a cut in it. */
export function flyOnBudget(pass: string, webgpu: boolean, triangleBudget: number) {
  return inWorld({ ...passes[pass], lod: { triangleBudget, maxScreenError: 0.05 } }, webgpu, async (world) =>
    [-10, -9, -8, -7, -40, -3, 4, 10].map((z) => {
      world.camera.position.z = z;
      return countTriangles(renderFrame(world.scene));
    }),
  );
}

/** Exports the thin row while it draws reduced, then loads the file, whose instances use glTF's GPU instancing. */
export async function exportAndLoad(webgpu: boolean) {
  const file = await inWorld({}, webgpu, async ({ scene, thin }) => {
    const { files } = await GLTF2Export.GLBAsync(scene, "row", { shouldExportNode: (node) => node === thin });
    return new Uint8Array(await (files["row.glb"] as Blob).arrayBuffer());
  });
  return inWorld({}, webgpu, async (world) => {
    for (const mesh of world.meshes) mesh.dispose();
    await B.ImportMeshAsync(file, world.scene, { pluginExtension: ".glb" });
    await settle(world);
    const reduced = record(world);
    world.lod!.dispose();
    const plain = record(world);
    return { plain: plain.draws, reduced: reduced.draws, ...comparePictures(plain.picture, reduced.picture) };
  });
}

export function drawSnapshot() {
  return inWorld({ engine: { deterministicLockstep: false } }, true, async (world) => {
    const before = countTriangles(record(world).draws);
    world.scene.getEngine().snapshotRendering = true;
    const during = countTriangles(record(world).draws);
    world.scene.getEngine().snapshotRendering = false;
    return { before, during, after: countTriangles(record(world).draws) };
  });
}

/** The first worker throws as soon as it is given work, as one that has run out of memory would. */
export async function buildWithDyingWorker() {
  const RealWorker = Worker;
  let deaths = 0;
  globalThis.Worker = class extends RealWorker {
    override postMessage(message: unknown, transfer?: any): void {
      if (deaths > 0 || !transfer?.length) return super.postMessage(message, transfer);
      deaths++;
      this.terminate();
      this.dispatchEvent(new ErrorEvent("error", { message: "out of memory" }));
    }
  };
  const trial = async (world: World) => ({
    deaths,
    states: world.sources.map((mesh) => world.lod!.inspect(mesh).state),
  });
  return inWorld({}, false, trial).finally(() => (globalThis.Worker = RealWorker));
}

let churnRound: (count: number) => Promise<Record<string, number>>;

export async function startChurn(): Promise<void> {
  const engine = await engineFor({ width: 32, height: 32 });
  const gl = engine.getRenderingCanvas()!.getContext("webgl2")!;
  const [buffers, vertexArrays] = [countLive(gl, "Buffer"), countLive(gl, "VertexArray")];
  const scene = new B.Scene(engine);
  new B.FreeCamera("camera", new B.Vector3(0, 0, -20), scene);
  const lod = new ProgressiveLod(scene, { ...presets.screenError, workers: 1, maxScreenError: 0.1 });
  const observables = [...Object.values(scene), ...Object.values(engine)].filter(
    (value) => value instanceof B.Observable,
  );
  const shape = ball(3);
  // It stays throughout, so that its instances come and go from a source that does not.
  const lasting = addMesh(scene, shape);

  churnRound = async (count) => {
    const sources = Array.from({ length: 10 }, (_, at) => addMesh(scene, shape).translate(B.Axis.Y, 1 + at) as B.Mesh);
    sources[0].thinInstanceAdd([0, 3000, 30_000].map((z) => B.Matrix.Translation(0, 0, z)));
    sources[0] = lasting;
    for (let at = sources.length; at < count; at++) {
      const copy = at % 3 ? sources[at % 10].createInstance("copy") : sources[at % 10].clone();
      copy.position.z = at * 5;
      if (at % 100 === 0) lod.configure(copy, { forcedReduction: 0.3 });
    }
    await lod.whenReady();
    await captureFrame(scene);
    const { drawnTriangles, sourceTriangles } = lod.stats;
    while (scene.meshes.length > 1) scene.meshes.at(-1)!.dispose();
    renderFrame(scene);
    await lod.whenReady();
    await new Promise((resolve) => setTimeout(resolve, 5));
    return {
      kept: drawnTriangles / sourceTriangles,
      buffers: buffers(),
      vertexArrays: vertexArrays(),
      observers: observables.reduce((sum, observable) => sum + observable.observers.length, 0),
      levelBytes: lod.stats.gpuBytes + lod.stats.cpuBytes,
    };
  };
}

/** Adds and disposes `count` meshes of every kind, and notes what is left. */
export function churn(count: number): Promise<Record<string, number>> {
  return churnRound(count);
}
