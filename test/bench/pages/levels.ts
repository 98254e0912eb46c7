import * as B from "@babylonjs/core";
import { MeshoptSimplifier } from "meshoptimizer";
import { heapBytes, wrongPixels } from "../../../demo/comparison/fly-through.js";
import { GlMeter } from "../../../demo/comparison/gl-meter.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { captureFrame, countTriangles, createEngine, renderFrame } from "../../support/browser/in-page.js";
import type { Picture } from "../../support/browser/pictures.js";
import { NO_ERROR_LIMIT } from "../peer.js";
import { FRAMES, setUp, skipFrames, type Level } from "./level-scene.js";

/** Times are in milliseconds. */
export interface Visit {
  ready: number;
  /** NaN if the first view saves nothing. */
  nineTenths: number;
  peer: number;
  longestFrame: number;
  longestPlainFrame: number;
  gpuBytes: number;
  scriptBytes: number;
  /** The share of the first view's triangles that is drawn in the end. */
  kept: number;
  /** The share of the pixels, as a mean over the stops. */
  wrongPixels: number;
}

const FRAME_MILLISECONDS = 1000 / 60;
/** Where pictures are compared, as shares of the flight. */
const STOPS = [0, 0.25, 0.5];

let isDrawn = false;

const pause = (milliseconds: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** A frame lasts from when it is due, so work between frames counts if it holds one up. */
async function fly(
  scene: B.Scene,
  moveCamera: (frame: number) => void,
  meter: GlMeter,
): Promise<{ longestFrame: number; gpuBytes: number; scriptBytes: number }> {
  const engine = scene.getEngine();
  let [longestFrame, gpuBytes] = [0, 0];
  for (let frame = 0, due = performance.now(); frame < FRAMES; frame++) {
    await pause(due - performance.now());
    moveCamera(frame);
    engine.beginFrame();
    scene.render();
    engine.endFrame();
    longestFrame = Math.max(longestFrame, performance.now() - due);
    gpuBytes = Math.max(gpuBytes, meter.gpuBytes);
    due = Math.max(due + FRAME_MILLISECONDS, performance.now());
  }
  return { longestFrame, gpuBytes, scriptBytes: await heapBytes() };
}

async function photograph(scene: B.Scene, moveCamera: (frame: number) => void): Promise<Picture[]> {
  const pictures: Picture[] = [];
  for (const share of STOPS) {
    moveCamera(share * FRAMES);
    // After a camera cut, finer levels stand in and would flatter the picture.
    renderFrame(scene);
    await ProgressiveLod.FromScene(scene)?.whenReady();
    renderFrame(scene);
    isDrawn = true;
    pictures.push((await captureFrame(scene)).picture);
    isDrawn = false;
  }
  return pictures;
}

/** Starts the plugin, and counts the triangles of a still view until it is ready. */
async function start(scene: B.Scene): Promise<Pick<Visit, "ready" | "nineTenths" | "kept">> {
  const source = countTriangles(renderFrame(scene));
  const began = performance.now();
  const lod = new ProgressiveLod(scene, presets.game);
  const readiness = lod.whenReady().then(() => performance.now() - began);
  const samples: { time: number; saved: number }[] = [];
  for (let isReady = false, rest = 0; !isReady;) {
    isReady = await Promise.race([readiness.then(() => true), pause(rest).then(() => false)]);
    const time = performance.now() - began;
    samples.push({ time, saved: source - countTriangles(renderFrame(scene)) });
    // These frames get a fifth of the thread at most, or they would slow a large scene's start more than a small one's.
    rest = Math.max(50, 4 * (performance.now() - began - time));
  }
  const failed = lod.meshes.map((mesh) => lod.inspect(mesh)).find(({ state }) => state === "failed");
  if (failed) throw new Error(`A build failed: ${failed.reason}`);
  const { saved } = samples.at(-1)!;
  // A saving counts once it lasts: a level may be taken back when its neighbours are known.
  const lasting = samples.map((sample) => sample.saved < 0.9 * saved).lastIndexOf(true) + 1;
  return { ready: await readiness, nineTenths: saved > 0 ? samples[lasting].time : NaN, kept: 1 - saved / source };
}

/** Six levels of each geometry, from a half to a 64th of its triangles, with its normals and UVs. */
function timePeer(scene: B.Scene): number {
  let time = 0;
  for (const geometry of scene.geometries) {
    const indices = Uint32Array.from(geometry.getIndices() ?? []);
    if (indices.length === 0 || indices.length % 3 > 0) continue;
    const [positions, normals, uvs] = ["position", "normal", "uv"].map((kind) => geometry.getVerticesData(kind) ?? []);
    const points = Float32Array.from(positions);
    const attributes = new Float32Array((points.length / 3) * 5);
    normals.forEach((value, at) => (attributes[Math.floor(at / 3) * 5 + (at % 3)] = value));
    uvs.forEach((value, at) => (attributes[(at >> 1) * 5 + 3 + (at % 2)] = value));
    const weights = [0.5, 0.5, 0.5, 1, 1];
    const began = performance.now();
    for (let level = 1; level <= 6; level++) {
      const count = 3 * ((indices.length / 3) >> level);
      MeshoptSimplifier.simplifyWithAttributes(
        indices,
        points,
        3,
        attributes,
        5,
        weights,
        null,
        count,
        NO_ERROR_LIMIT,
        ["Permissive"],
      );
    }
    time += performance.now() - began;
  }
  return time;
}

/** Call it once in a page, since starting workers and compiling are part of what a player waits for. */
export async function visit(level: Level): Promise<Visit> {
  const engine = await createEngine({ width: 1280, height: 720 });
  const gl = engine.getRenderingCanvas()!.getContext("webgl2")!;
  const meter = new GlMeter(gl);
  const scene = new B.Scene(engine);
  skipFrames(scene, meter, () => isDrawn);
  const moveCamera = await setUp(scene, level);
  // So that neither flight pays for the level's own shaders and textures.
  await scene.whenReadyAsync(true);
  for (let frame = 0; frame < FRAMES; frame += 20) {
    moveCamera(frame);
    renderFrame(scene);
    await scene.whenReadyAsync(true);
  }
  const references = await photograph(scene, moveCamera);
  // Waits until the GPU process has caught up.
  gl.getError();

  const plain = await fly(scene, moveCamera, meter);
  moveCamera(0);
  const startUp = await start(scene);
  const flown = await fly(scene, moveCamera, meter);
  return {
    ...startUp,
    wrongPixels: wrongPixels(references, await photograph(scene, moveCamera)),
    peer: timePeer(scene),
    longestFrame: flown.longestFrame,
    longestPlainFrame: plain.longestFrame,
    gpuBytes: flown.gpuBytes - plain.gpuBytes,
    scriptBytes: flown.scriptBytes - plain.scriptBytes,
  };
}
