import * as B from "@babylonjs/core";
import { presets, ProgressiveLod } from "../../../../src/index.js";
import {
  createEngine,
  readPicture,
  renderFrame,
  type CanvasOptions,
  type Draw,
} from "../../../support/browser/in-page.js";
import { comparePictures, type Picture } from "../../../support/browser/pictures.js";
import { pebble, World, type GameCase } from "./world.js";

/** A draw of one of the world's three rows. */
export interface RowDraw extends Draw {
  row: string;
  /** The mesh's place in the scene's list. */
  mesh: number;
}

interface Frame {
  picture: Picture;
  draws: RowDraw[];
  /** What the plugin says of the frame, less the triangles that really reached the engine for meshes. */
  miscount: number;
}

/** The first frame; the one right after the change; one when builds have caught up; one after `dispose`. */
export type Moment = "first" | "changed" | "settled" | "disposed";

export interface Comparison {
  plain: RowDraw[];
  reduced: RowDraw[];
  /** The pixels that differ visibly, and those that are not background. */
  differing: number;
  covered: number;
  miscount: number;
}

const engines = new Map<string, Promise<B.AbstractEngine>>();

/** Cases share an engine and its shaders unless they ask for other options. */
export function engineFor(options: CanvasOptions): Promise<B.AbstractEngine> {
  B.Logger.LogLevels = B.Logger.WarningLogLevel | B.Logger.ErrorLogLevel;
  B.Effect.PersistentMode = true;
  const key = JSON.stringify(options);
  if (!engines.has(key)) engines.set(key, createEngine(options));
  return engines.get(key)!;
}

export function record({ scene, lod }: World): Frame {
  const engine = scene.getEngine();
  let current: B.Mesh | null = null;
  const meshes = scene.meshes.filter((mesh) => mesh instanceof B.Mesh);
  const observers = meshes.map((mesh) => mesh.onBeforeDrawObservable.add(() => (current = mesh)));
  // A mesh announces all its draws once. Whatever draws next enables its own effect first.
  const { enableEffect } = engine;
  engine.enableEffect = (effect) => {
    current = null;
    enableEffect.call(engine, effect);
  };
  const drawn: (B.Mesh | null)[] = [];
  const draws = renderFrame(scene, () => drawn.push(current)).flatMap((draw, at) =>
    drawn[at] ? [{ ...draw, row: drawn[at].name, mesh: meshes.indexOf(drawn[at]) }] : [],
  );
  for (const observer of observers) observer.remove();
  Reflect.deleteProperty(engine, "enableEffect");
  const miscount = lod ? lod.stats.drawnTriangles - draws.reduce((sum, draw) => sum + draw.triangles, 0) : 0;
  return {
    picture: readPicture(engine),
    draws: draws.filter((draw) => /clones|instances|thin/.test(draw.row)),
    miscount,
  };
}

/** Renders until every pass has its shaders, which `whenReadyAsync` does not promise for all of them. */
export async function settle(world: World): Promise<void> {
  await world.lod?.whenReady();
  for (let last = -1, isSteady = false; !isSteady;) {
    const { length } = renderFrame(world.scene);
    const isReady = world.scene.isReady(true) && world.scene.getEngine().areAllEffectsReady();
    isSteady = isReady && length === last;
    last = isReady ? length : -1;
    await new Promise((resolve) => setTimeout(resolve, isReady ? 0 : 10));
  }
}

export async function openWorld(game: GameCase, webgpu: boolean, withLod: boolean): Promise<World> {
  const world = new World(new B.Scene(await engineFor({ ...game.engine, webgpu })), (game.shape ?? pebble)());
  await game.setUp?.(world);
  if (withLod)
    world.lod = new ProgressiveLod(world.scene, { ...presets.screenError, drawCost: 0, workers: 1, ...game.lod });
  await settle(world);
  return world;
}

export async function playOnce(game: GameCase, webgpu: boolean, withLod: boolean) {
  const world = await openWorld(game, webgpu, withLod);
  try {
    if (game.start) {
      await game.start(world);
      await settle(world);
    }
    const first = record(world);
    world.camera.position.addInPlaceFromFloats(0.5, 1, -3);
    await game.change?.(world);
    const changed = record(world);
    await settle(world);
    const settled = record(world);
    const probe = await game.probe?.(world);
    world.lod?.dispose();
    world.lod = null;
    return { frames: { first, changed, settled, disposed: record(world) }, probe };
  } finally {
    world.scene.dispose();
  }
}

export async function compare(game: GameCase, webgpu: boolean) {
  let plain = await playOnce(game, webgpu, false);
  const reduced = await playOnce(game, webgpu, true);
  // Babylon calls a scene ready while some passes are still fetching their shaders. By now it has them.
  const copies = ({ frames }: typeof plain): number =>
    frames.first.draws.reduce((sum, draw) => sum + draw.instances, 0);
  if (copies(plain) < copies(reduced)) plain = await playOnce(game, webgpu, false);
  const at = (moment: Moment): Comparison => {
    const [before, after] = [plain.frames[moment], reduced.frames[moment]];
    const { differing, covered } = comparePictures(before.picture, after.picture);
    return { plain: before.draws, reduced: after.draws, differing, covered, miscount: after.miscount };
  };
  const moments = { first: at("first"), changed: at("changed"), settled: at("settled"), disposed: at("disposed") };
  return {
    moments,
    probes: [plain.probe, reduced.probe],
    pictures: [plain, reduced].map(({ frames }) => frames.changed.picture),
  };
}
