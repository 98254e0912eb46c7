import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { afterEach, expect, test } from "@jest/globals";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addCharacter } from "../../support/characters.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const BEND = 1.4;

/** A stalk whose clip bends only its top joint, and which stands as that clip leaves it. */
async function stalk(hasClip: boolean, baked?: Uint8Array) {
  const stage = newStage();
  const { mesh, nodes, clip } = addCharacter(stage.scene, new Vector3(0, -1, 30), { joints: 6, rings: 48 });
  if (hasClip) clip(BEND).targetedAnimations.splice(0, 5);
  const bend = (joint: number) => (nodes[joint].rotationQuaternion = Quaternion.RotationAxis(Vector3.Forward(), BEND));
  const lod = new ProgressiveLod(stage.scene, { ...presets.screenError, workers: 0 });
  if (baked) await lod.loadBaked(baked);
  await lod.whenReady();
  await stage.scene.whenReadyAsync();
  const settled = async () => (stage.draws(), await lod.whenReady(), stage.triangles());
  bend(5);
  return { lod, mesh, bend, settled };
}

test("levels that are made for a clip keep fewer triangles in its poses", async () => {
  const [withClip, without] = [await stalk(true), await stalk(false)];
  expect(await withClip.settled()).toBeLessThan(0.8 * (await without.settled()));
});

test("a pose beyond the clips widens the error", async () => {
  const { bend, settled } = await stalk(true);
  const within = await settled();
  bend(2);
  expect(await settled()).toBeGreaterThan(1.5 * within);
});

test.each([true, false])("a baked file fits whether or not the clips are loaded (baked with them: %s)", async (had) => {
  const baker = await stalk(had);
  const game = await stalk(!had, await baker.lod.exportBaked());
  expect(game.lod.inspect(game.mesh).origin).toBe("baked");
  expect(await game.settled()).toBe(await baker.settled());
});
