import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { Engine } from "@babylonjs/core/Engines/engine.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import "@babylonjs/core/Rendering/depthRendererSceneComponent.js";
import { getDebugViews, presets, ProgressiveLod, type LodSettings } from "../../../../src/index.js";
import { captureFrame, createEngine, readPicture, renderFrame } from "../../../support/browser/in-page.js";
import { lightOf, shiftFrom, shrunk, type Picture } from "../../../support/browser/pictures.js";
import { paint, physicalLeaves, plantTree, roundLeaf, scatter, texelsOf, type Grove } from "./grove.js";
import { Bend, setups, type Setup } from "./setups.js";

export type Api = "WebGL2" | "WebGL2 without antialiasing" | "WebGPU";

const SIDE = 208;
const engines = new Map<Api, AbstractEngine>();

async function open(api: Api, setup: Setup): Promise<Grove & { settings: Partial<LodSettings> }> {
  const options = { width: SIDE, height: SIDE, webgpu: api === "WebGPU", antialias: !api.includes("without") };
  if (!engines.has(api)) engines.set(api, await createEngine(options));
  const engine = engines.get(api)!;
  for (const scene of [...engine.scenes]) scene.dispose();
  engine.useReverseDepthBuffer = setup === "reversed depth";
  const grove = plantTree(engine, setup === "a right-handed scene");
  return { ...grove, settings: { ...presets.game, drawCost: 1000, ...(setups[setup](grove) as object) } };
}

/** The source, drawn three times as large and shrunk. */
async function truthOf({ scene }: Grove): Promise<Picture> {
  const lod = ProgressiveLod.FromScene(scene);
  if (lod) lod.settings.enabled = false;
  scene.getEngine().setSize(3 * SIDE, 3 * SIDE);
  await captureFrame(scene);
  const { picture } = await captureFrame(scene);
  scene.getEngine().setSize(SIDE, SIDE);
  return shrunk(picture, 3);
}

async function start({ scene, settings }: Awaited<ReturnType<typeof open>>): Promise<ProgressiveLod> {
  const lod = new ProgressiveLod(scene, settings);
  await lod.whenReady();
  return lod;
}

/** Judges the next frame. */
async function judge(grove: Grove, lod: ProgressiveLod) {
  const { picture, draws } = await captureFrame(grove.scene);
  const { impostors } = lod.stats;
  const truth = await truthOf(grove);

  return {
    shift: shiftFrom(truth, picture),
    light: lightOf(picture) / lightOf(truth),
    mostTriangles: Math.max(...draws.map(({ count }) => count / 3)),
    impostors,
    pictures: (globalThis as any).keep ? [picture, truth].map((each) => ({ ...each, data: [...each.data] })) : [],
  };
}

/** No frame is drawn before the one that is judged. */
export async function firstFrame(api: Api, setup: Setup) {
  const grove = await open(api, setup);
  return judge(grove, await start(grove));
}

const changes = {
  "its colour": ({ leafMaterial }) => (leafMaterial.diffuseColor = Color3.Red()),
  "its texture": ({ leafMaterial, scene }) =>
    (leafMaterial.diffuseTexture = Object.assign(paint(scene, roundLeaf([1, 0.2, 0.8])), { hasAlpha: true })),
  "its texture's texels": ({ leafMaterial }) =>
    (leafMaterial.diffuseTexture as any).update(texelsOf(roundLeaf([1, 0.2, 0.8]))),
  "its material": (grove) => (physicalLeaves(grove).albedoColor = Color3.Red()),
  "its vertices": ({ leaves }) =>
    leaves.setVerticesData(
      "position",
      leaves.getVerticesData("position")!.map((at) => at * 0.7),
    ),
  "the sun": ({ sun }) => (sun.direction = new Vector3(1, -0.2, 0.5)),
} satisfies Record<string, (grove: Grove) => unknown>;

export type Change = keyof typeof changes;

/** Judges the next frame, or one for which the plugin has been waited for. */
export async function afterChange(change: Change, isAwaited: boolean) {
  const grove = await open("WebGL2", "thin instances");
  const lod = await start(grove);
  await captureFrame(grove.scene);
  changes[change](grove);
  if (isAwaited) await lod.whenReady();
  return judge(grove, lod);
}

export async function afterLostContext() {
  const grove = await open("WebGL2 without antialiasing", "thin instances");
  const lod = await start(grove);
  await captureFrame(grove.scene);
  const engine = grove.scene.getEngine() as Engine;
  const control = engine._gl.getExtension("WEBGL_lose_context")!;
  engine.onContextLostObservable.addOnce(() => setTimeout(() => control.restoreContext()));
  await new Promise((restored) => (engine.onContextRestoredObservable.addOnce(restored), control.loseContext()));
  await lod.whenReady();
  return judge(grove, lod);
}

/** The trees' light for their size on screen, and how many are impostors, at each step of 3% away from them. */
export async function walkAway(): Promise<{ light: number; impostors: number }[]> {
  const grove = await open("WebGL2", "thin instances");
  const { scene, camera } = grove;
  // From so far, all the trees switch within a few steps.
  camera.position.scaleInPlace(8);
  Object.assign(camera, { fov: 0.125, maxZ: 4000 });
  scene.getEngine().setSize(2 * SIDE, 2 * SIDE);
  const lod = await start({ ...grove, settings: { ...grove.settings, maxResidentBytes: 9e6 } });
  await captureFrame(scene);
  const steps = [];
  camera.position.scaleInPlace(0.8);
  for (let step = 0; step < 20; step++) {
    camera.position.scaleInPlace(1.03);
    renderFrame(scene);
    await lod.whenReady();
    renderFrame(scene);
    steps.push({
      light: lightOf(readPicture(scene.getEngine())) * camera.position.lengthSquared(),
      impostors: lod.stats.impostors,
    });
  }
  scene.getEngine().setSize(SIDE, SIDE);
  return steps;
}

/** Without `whenReady`: the frames until impostors came, and the bytes before, with and after them. */
export async function whilePlaying(): Promise<{ frames: number; bytes: number[] }> {
  const grove = await open("WebGL2", "thin instances");
  const lod = await start({ ...grove, settings: { ...grove.settings, impostors: false } });
  const bytes = [lod.stats.residentBytes];
  const play = async (isDone: () => boolean): Promise<number> => {
    let frames = 0;
    for (; frames < 600 && !isDone(); frames++) {
      renderFrame(grove.scene);
      // As in a browser's own loop, a frame waits for the GPU to draw the last.
      readPicture(grove.scene.getEngine());
      await new Promise((later) => setTimeout(later));
    }
    bytes.push(lod.stats.residentBytes);
    return frames;
  };
  lod.settings.impostors = true;
  const frames = await play(() => lod.stats.impostors > 0);
  lod.settings.impostors = false;
  await play(() => lod.stats.impostors === 0);
  return { frames, bytes };
}

/** For each time that the plugin reads pixels while it gets ready, whether it waits for the GPU. */
export async function waitsForPixels(): Promise<boolean[]> {
  const grove = await open("WebGL2", "thin instances");
  const gl = (grove.scene.getEngine() as Engine)._gl;
  const { readPixels } = gl;
  const waits: boolean[] = [];
  gl.readPixels = (...values: unknown[]) => {
    waits.push(!gl.getParameter(gl.PIXEL_PACK_BUFFER_BINDING));
    Reflect.apply(readPixels, gl, values);
  };
  await start(grove);
  return waits;
}

/** How many shaders the plugin compiles in each task that has any, while it gets ready. */
export async function shadersPerTask(): Promise<number[]> {
  const grove = await open("WebGL2", "cascaded shadows");
  await captureFrame(grove.scene);
  const gl = (grove.scene.getEngine() as Engine)._gl;
  const { linkProgram } = gl;
  const counts: number[] = [];
  let count = 0;
  gl.linkProgram = (program) => {
    if (count++ === 0) setTimeout(() => (counts.push(count), (count = 0)));
    linkProgram.call(gl, program);
  };
  await start(grove);
  gl.linkProgram = linkProgram;
  return counts;
}

const bars = {
  "nothing is in the way": () => {},
  "the leaves are blended": ({ leafMaterial }) => void (leafMaterial.alpha = 0.9),
  "a shader moves the leaves": ({ leafMaterial }) => void new Bend(leafMaterial),
  "the leaves are anisotropic": (grove) => void Object.assign(physicalLeaves(grove).anisotropy, { isEnabled: true }),
  "there is no memory": (_, settings) => void (settings.maxResidentBytes = 300_000),
  "draws are dear": (_, settings) => void (settings.drawCost = 1e6),
} satisfies Record<string, (grove: Grove, settings: Partial<LodSettings>) => void>;

export type Bar = keyof typeof bars;

export async function reportWhen(bar: Bar) {
  const grove = await open("WebGL2", "thin instances");
  bars[bar](grove, grove.settings);
  const lod = await start(grove);
  const { draws } = await captureFrame(grove.scene);
  const { impostor, whyNoImpostor, triangles, screenError } = lod.inspect(grove.leaves, 12);
  return {
    impostor,
    whyNoImpostor,
    triangles,
    screenError,
    mostTriangles: Math.max(...draws.map(({ count }) => count / 3)),
  };
}

/** The triangles of each copy by pass, and the instances that are no impostors, where one instance has no impostor and a depth pass is drawn too. */
export async function withExceptions(): Promise<Record<string, number[]>> {
  const grove = await open("WebGL2", "thin instances");
  grove.trunk.dispose();
  grove.leaves.thinInstanceSetBuffer("matrix", null);
  scatter([grove.leaves], "instances");

  grove.scene.enableDepthRenderer();
  const lod = new ProgressiveLod(grove.scene, { ...grove.settings, merge: false });
  lod.configure(grove.leaves.instances[7], { impostors: false });
  await lod.whenReady();
  const { draws } = await captureFrame(grove.scene);
  const trianglesIn = (isDepth: boolean): number[] =>
    draws
      .filter(({ pass }) => /depth/i.test(pass) === isDepth)
      .flatMap(({ count, instances }) => Array(instances).fill(count / 3));
  const others = grove.leaves.instances.flatMap((instance, at) => (lod.inspect(instance).impostor ? [] : at));
  return { others, camera: trianglesIn(false), depth: trianglesIn(true) };
}

/** `covered` is the pixels under the tint, as a share of those without it. */
export async function tinted(api: Api): Promise<{ impostors: number; hasChanged: boolean; covered: number }> {
  const grove = await open(api, "thin instances");
  const lod = await start(grove);
  const before = await captureFrame(grove.scene);
  getDebugViews(lod).tint = "level";
  for (let frame = 0; frame < 20; frame++)
    await captureFrame(grove.scene).then(() => new Promise((later) => setTimeout(later, 10)));
  const { picture } = await captureFrame(grove.scene);
  const count = ({ data }: Picture): number =>
    data.filter((value, at) => at % 4 === 1 && value + data[at - 1] + data[at + 1] > 0).length;
  return {
    impostors: lod.stats.impostors,
    hasChanged: shiftFrom(before.picture, picture) > 1,
    covered: count(picture) / count(before.picture),
  };
}
