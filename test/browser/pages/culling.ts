import * as B from "@babylonjs/core";
import { presets } from "../../../src/index.js";
import { countTriangles } from "../../support/browser/in-page.js";
import { seededRandom } from "../../support/meshes.js";
import { passes } from "./game/passes.js";
import { comparePictures } from "../../support/browser/pictures.js";
import { compare, playOnce } from "./game/play.js";
import { colorOf, COPIES, type GameCase, type World } from "./game/world.js";

const SCATTERED = 60;

/** Adds thin instances all round the camera, so that each pass sees other ones. */
function scatter({ thin, matrices, colors }: World): void {
  const random = seededRandom(3);
  const [allMatrices, allColors] = [[...matrices], [...colors]];
  for (let at = COPIES; at < COPIES + SCATTERED; at++) {
    const [angle, distance] = [1 + random() * 4.3, 6 + random() * 25];
    allMatrices.push(
      ...B.Matrix.Translation(Math.sin(angle) * distance, 1 + random() * 6, Math.cos(angle) * distance).m,
    );
    allColors.push(...colorOf(at).asArray());
  }
  thin.alwaysSelectAsActiveMesh = false;
  thin.thinInstanceSetBuffer("matrix", Float32Array.from(allMatrices));
  thin.thinInstanceSetBuffer("color", Float32Array.from(allColors), 4);
}

/** One kind of pass, with the usual price of a draw. Between two frames the camera turns. */
function caseOf(pass: string, shadowLod: boolean): GameCase {
  const game = passes[pass];
  return {
    ...game,
    lod: { drawCost: presets.screenError.drawCost, shadowLod },
    setUp: (world) => (scatter(world), game.setUp?.(world)),
    change: ({ camera }) => (camera.rotation.y += game.probe ? 0.05 : 0.7),
  };
}

/** Plays it without the plugin and with it. */
export async function play(pass: string, webgpu: boolean, shadowLod = false) {
  const { moments, probes } = await compare(caseOf(pass, shadowLod), webgpu);
  const frames = [moments.first, moments.changed].map(({ plain, reduced, differing, covered, miscount }) => {
    const [before, after] = [plain, reduced].map((draws) => draws.filter(({ row }) => row === "thin"));
    const [all, drawn] = [before, after].map((draws) => draws.reduce((sum, draw) => sum + draw.instances, 0));
    const inShadow = (row: string) => reduced.filter((draw) => draw.row === row && /shadow/i.test(draw.pass));
    const shadows = ["clones", "instances", "thin"].map((row) => countTriangles(inShadow(row)));
    return {
      differing,
      covered,
      miscount,
      shadows,
      drawn: drawn / all,
      kept: countTriangles(after) / countTriangles(before),
    };
  });
  return { frames, probes };
}

/**
 * The wrong pixels in two frames, as shares of those that the thin instances themselves make, directly or through the
 * pass. Nothing else is reduced, and the ground does not count.
 */
export async function wrongShares(pass: string, webgpu: boolean) {
  const game = { ...caseOf(pass, false), probe: undefined };
  const start = ({ lod, clones, instanced }: World) => [...clones, instanced].forEach((mesh) => lod?.exclude(mesh));
  const setUp = async (world: World) => (await game.setUp!(world), void (world.thin.isVisible = false));
  const full = await playOnce(game, webgpu, false);
  const without = await playOnce({ ...game, setUp }, webgpu, false);
  const reduced = await playOnce({ ...game, start: (world) => (start(world), game.start?.(world)) }, webgpu, true);
  return (["first", "changed"] as const).map((moment) => {
    const differing = ({ frames }: typeof full) =>
      comparePictures(full.frames[moment].picture, frames[moment].picture).differing;
    return differing(reduced) / differing(without);
  });
}
