import * as B from "@babylonjs/core";
import { presets, ProgressiveLod, type LodOptions } from "../../../../src/index.js";
import { createEngine, readPicture, renderFrame } from "../../../support/browser/in-page.js";
import { comparePictures, type Picture } from "../../../support/browser/pictures.js";
import { seededRandom } from "../../../support/meshes.js";
import { changes, type Change } from "./changes.js";
import { Dunes, Town, type Place } from "./town.js";

export type Api = "WebGL2" | "WebGL2 without multi-draw" | "WebGPU";

/** One frame of the merged scene against its plain twin's. */
export interface Verdict {
  after: string;
  /** In pixels: of the screen, and of the depth map. */
  covered: number;
  differing: number;
  differingDepths: number;
  /** The merged scene's draw calls as a share of the plain one's, and how many of them drew several ranges. */
  drawShare: number;
  multiDraws: number;
}

const SCREEN = { width: 320, height: 200 };
let multiDraws = 0;
/** All scenes share one for WebGL and one for WebGPU, so that shaders are compiled once. */
const engines = new Map<boolean, B.AbstractEngine>();

/** These calls pass the engine by, so they are counted at the context. */
function watchMultiDraw(gl: WebGL2RenderingContext, isHidden: () => boolean): void {
  const getExtension = gl.getExtension.bind(gl) as (name: string) => WEBGL_multi_draw | null;
  const counted = (name: string): Partial<WEBGL_multi_draw> | null => {
    const extension = getExtension(name);
    if (name !== "WEBGL_multi_draw" || !extension) return extension;
    if (isHidden()) return null;
    return { multiDrawElementsWEBGL: (...call) => (multiDraws++, extension.multiDrawElementsWEBGL(...call)) };
  };
  Object.assign(gl, { getExtension: counted });
}

let presentApi: Api;

async function presentEngine(): Promise<B.AbstractEngine> {
  const webgpu = presentApi === "WebGPU";
  if (!engines.has(webgpu)) {
    // Cascades and a normal map pass more between shaders than WebGPU allows by default.
    const options = { ...SCREEN, webgpu, setMaximumLimits: true };
    const engine = await createEngine(options);
    if (!webgpu) watchMultiDraw((engine as B.Engine)._gl, () => presentApi !== "WebGL2");
    engines.set(webgpu, engine);
  }
  const engine = engines.get(webgpu)!;
  // A shader that came a frame late would do so in one twin and not the other.
  engine.getCaps().parallelShaderCompile = undefined;
  return engine;
}

/** Depths as bands of grey, in which a third of a world unit is a visible change. */
async function readDepths({ depth, camera }: Place): Promise<Picture> {
  const map = depth!.getDepthMap();
  const values = (await map.readPixels()) as Float32Array;
  const { width, height } = map.getSize();
  const stride = values.length / (width * height);
  const data = new Uint8Array(width * height * 4);
  for (let pixel = 0; pixel < width * height; pixel++)
    data[pixel * 4] = Math.abs(((values[pixel * stride] * camera.maxZ * 100) % 510) - 255);
  return { width, height, data };
}

class Twins<Own extends Place> {
  private constructor(
    readonly plain: Own,
    readonly merged: Own,
    readonly lod: ProgressiveLod,
  ) {}

  static async start<Own extends Place>(api: Api, build: (engine: B.AbstractEngine) => Own, options?: LodOptions) {
    presentApi = api;
    B.Effect.PersistentMode = true;
    const engine = await presentEngine();
    const [plain, merged] = [build(engine), build(engine)];
    const twins = new Twins(plain, merged, new ProgressiveLod(merged.scene, { ...presets.game, ...options }));
    await twins.settle();
    return twins;
  }

  /** Renders until the proxies and the shaders of all passes are there. */
  async settle(): Promise<void> {
    for (let readyFrames = 0; readyFrames < 2;) {
      await this.lod.whenReady();
      const scenes = [this.plain.scene, this.merged.scene];
      const isReady = scenes.map((scene) => scene.isReady(true) && scene.getEngine().areAllEffectsReady());
      readyFrames = isReady.every(Boolean) ? readyFrames + 1 : 0;
      if (readyFrames) scenes.forEach((scene) => renderFrame(scene));
      await new Promise((resolve) => setTimeout(resolve, readyFrames ? 0 : 10));
    }
  }

  async judge(after: string): Promise<Verdict> {
    multiDraws = 0;
    const places = [this.plain, this.merged];
    const [plain, merged] = places.map(({ scene }) => ({
      draws: renderFrame(scene).length,
      picture: readPicture(scene.getEngine()),
    }));
    const { covered, differing } = comparePictures(plain.picture, merged.picture);
    const depths = this.plain.depth && (await Promise.all(places.map(readDepths)));
    const differingDepths = depths ? comparePictures(depths[0], depths[1]).differing : 0;
    const drawShare = (merged.draws + multiDraws) / plain.draws;
    return { after, covered, differing, differingDepths, drawShare, multiDraws };
  }

  dispose(): void {
    this.plain.scene.dispose();
    this.merged.scene.dispose();
  }
}

/** A level may move an outline by a pixel, and many such would hide a wrong mesh. */
function startTown(api: Api): Promise<Twins<Town>> {
  return Twins.start(api, (engine) => new Town(engine), { maxScreenError: 0.1 });
}

/** The places in `nodes` of those that the camera shows large, so that a wrong one cannot pass unseen. */
function inPlainSight({ nodes, scene, camera }: Town): number[] {
  const distanceTo = (at: number): number => B.Vector3.Distance(nodes[at].absolutePosition, camera.position);
  const shown = [...nodes.keys()].filter((at) => {
    const node = nodes[at];
    const isShown = !node.isDisposed() && node.isVisible && node.isEnabled() && !node.hasThinInstances;
    return isShown && node.isCompletelyInFrustum(scene.frustumPlanes);
  });
  return shown.sort((a, b) => distanceTo(a) - distanceTo(b)).slice(0, 30);
}

/** Makes the changes in a random order, all or the first `count`, and judges the frame after each and after its undoing. */
export async function changeAtRandom(api: Api, seed: number, count?: number): Promise<Verdict[]> {
  const twins = await startTown(api);
  const random = seededRandom(seed);
  const pick = (items: number[]): number => items[Math.floor(random() * items.length)];
  const order = Object.keys(changes).map((name) => ({ name, rank: random() }));
  const verdicts = [await twins.judge("nothing")];
  for (const { name } of order.sort((a, b) => a.rank - b.rank).slice(0, count)) {
    const seen = inPlainSight(twins.plain);
    const isAlone = (at: number): boolean => !twins.plain.nodes[at].isAnInstance && !twins.plain.nodes[at].hasInstances;
    const [node, mesh, ownSeed] = [pick(seen), pick(seen.filter(isAlone)), random() * 2 ** 31];
    const apply = (town: Town): ReturnType<Change> =>
      changes[name]({ town, node: town.nodes[node], mesh: town.nodes[mesh] as B.Mesh, random: seededRandom(ownSeed) });
    const undoings = [apply(twins.plain), apply(twins.merged)];
    verdicts.push(await twins.judge(name));
    // Half of the undoings meet cells that were formed with the change in place.
    if (random() < 0.5) await twins.lod.whenReady();
    if (undoings[0]) {
      for (const undo of undoings) undo!();
      verdicts.push(await twins.judge(`undoing ${name}`));
    }
    await twins.lod.whenReady();
  }
  await twins.settle();
  verdicts.push(await twins.judge("settling"));
  twins.dispose();
  return verdicts;
}

export interface Shading {
  /** The pixels that shadows darken. */
  shaded: number;
  /** The draw calls of the shadow map. */
  draws: number;
}

function shadingOf({ scene, cascades }: Place): Shading {
  multiDraws = 0;
  const draws = renderFrame(scene).filter(({ pass }) => /shadow/i.test(pass)).length + multiDraws;
  const { data } = readPicture(scene.getEngine());
  cascades.darkness = 1;
  renderFrame(scene);
  const lit = readPicture(scene.getEngine()).data;
  return { shaded: lit.filter((value, at) => at % 4 === 0 && value - data[at] > 16).length, draws };
}

/** Gives the plain scene's shading, then the merged one's. */
export async function shadeDunes(sharesMaterial: boolean, options: LodOptions): Promise<Shading[]> {
  const twins = await Twins.start("WebGL2", (engine) => new Dunes(engine, sharesMaterial), options);
  const shadings = [twins.plain, twins.merged].map(shadingOf);
  twins.dispose();
  return shadings;
}

/** Judges the first frame after a lost context, and a settled one. */
export async function loseContext(): Promise<Verdict[]> {
  const twins = await startTown("WebGL2");
  const towns = [twins.plain, twins.merged];
  // Gaps in the proxies take the extension, which is lost too.
  for (const { nodes } of towns) nodes.forEach((node, at) => (node.isVisible = at % 9 !== 8));
  const engine = twins.merged.scene.getEngine() as B.Engine;
  const control = engine._gl.getExtension("WEBGL_lose_context")!;
  engine.onContextLostObservable.addOnce(() => setTimeout(() => control.restoreContext()));
  await new Promise((restored) => (engine.onContextRestoredObservable.addOnce(restored), control.loseContext()));
  for (const { scene } of towns) await scene.whenReadyAsync(true);
  const first = await twins.judge("a lost context");
  await twins.settle();
  const settled = await twins.judge("settling");
  twins.dispose();
  return [first, settled];
}
