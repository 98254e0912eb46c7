import { Scene } from "@babylonjs/core/scene.js";
import { presets, ProgressiveLod } from "../../src/index.js";
import { createEngine } from "../support/browser/in-page.js";
import { stage, type Shot, type View } from "./stage.js";

export interface ModelShots {
  /** Per view, and per pose of an animated model: without and with the plugin. */
  views: { plain: Shot; reduced: Shot }[];
  /** The first view at a forced reduction of 50%, for models that are otherwise hardly reduced. */
  halved: Shot;
  /** Without the plugin, then at each forced reduction. */
  closeUps: Shot[];
  /** Why meshes were skipped or failed. */
  reasons: string[];
  failedMeshes: number;

  buildSeconds: number;
}

const front: View = { alpha: 1.1, beta: 1.2, diagonalPixels: 100, canvasPixels: 128 };
const back: View = { ...front, alpha: 3.9, beta: 1.45 };
const poses = [0.3, 0.6, 0.9].map((clip, at): View => ({ ...(at % 2 ? back : front), pose: { clip, time: 1 - clip } }));
const closeUp: View = { ...front, diagonalPixels: 480, canvasPixels: 384 };

const engine = await createEngine();

export async function shootModel(url: string, forcedReductions: number[]): Promise<ModelShots> {
  const scene = new Scene(engine);
  try {
    const shoot = await stage(scene, url);
    const closeUps = forcedReductions.length > 0 ? [await shoot(closeUp)] : [];
    const judged = [front, back, ...(scene.animationGroups.length > 0 ? poses : [])];
    // A clip leaves the bones that it does not move where the last one put them, so both rounds must follow a round.
    if (judged.length > 2) for (const view of judged) await shoot(view);
    const plain: Shot[] = [];
    for (const view of judged) plain.push(await shoot(view));

    const start = performance.now();
    const lod = new ProgressiveLod(scene, presets.screenError);
    await lod.whenReady();
    const buildSeconds = (performance.now() - start) / 1000;
    const views: ModelShots["views"] = [];
    for (const [at, view] of judged.entries()) views.push({ plain: plain[at], reduced: await shoot(view) });
    const shootForced = async (forcedReduction: number, view: View) => {
      lod.settings.forcedReduction = forcedReduction;
      await lod.whenReady();
      return shoot(view);
    };
    const halved = await shootForced(0.5, front);
    for (const reduction of forcedReductions) closeUps.push(await shootForced(reduction, closeUp));
    const reports = lod.meshes.filter((mesh) => mesh.getTotalVertices() > 0).map((mesh) => lod.inspect(mesh));
    const reasons = [...new Set(reports.flatMap(({ reason }) => reason ?? []))];
    const failedMeshes = reports.filter(({ state }) => state === "failed").length;

    return { views, halved, closeUps, reasons, failedMeshes, buildSeconds };
  } finally {
    scene.dispose();
  }
}
