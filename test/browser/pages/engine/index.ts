import { comparePictures } from "../../../support/browser/pictures.js";
import { engineFor } from "../game/play.js";
import { arrays } from "./arrays.js";
import { blending } from "./blending.js";
import { changes } from "./changes.js";
import { keptPictures } from "./kept.js";
import { SCREEN, Stage, type Scenario, type Shot } from "./stage.js";
import { views } from "./views.js";

const scenarios = {
  ...views,
  ...keptPictures,
  ...arrays,
  ...changes,
  ...blending,
};

async function playOnce(scenario: Scenario, webgpu: boolean, hasPlugin: boolean): Promise<Shot> {
  const stage = new Stage(await engineFor({ ...SCREEN, webgpu }), hasPlugin);
  try {
    return (await scenario(stage)) ?? (await stage.settle().then(() => stage.shoot()));
  } finally {
    stage.scene.dispose();
  }
}

/** `kept` is the share of the triangles that the plugin drew. */
export async function play(name: string, webgpu: boolean, withPictures = false) {
  const plain = await playOnce(scenarios[name], webgpu, false);
  const reduced = await playOnce(scenarios[name], webgpu, true);
  const pictures = withPictures ? [plain.picture, reduced.picture] : [];
  return { ...comparePictures(plain.picture, reduced.picture), kept: reduced.triangles / plain.triangles, pictures };
}

export function names(): string[] {
  return Object.keys(scenarios);
}
