import "@babylonjs/core/Meshes/instancedMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { afterEach, expect, test } from "@jest/globals";
import { surveyScene } from "../../../src/inspector/scene/survey.js";
import { translations } from "../../support/babylon-meshes.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);

test("thin instances are found where they are, also after their buffer was updated", async () => {
  const stage = newStage();
  const mesh = stage.addBall(0);
  const matrices = translations([
    [0, 0, 20],
    [5, 0, 30],
  ]);
  mesh.thinInstanceSetBuffer("matrix", matrices, 16, false);
  mesh.position.y = 2;
  matrices[12] = -7;
  mesh.thinInstanceBufferUpdated("matrix");
  const lod = await stage.start();
  stage.draws();
  expect(surveyScene(lod, 10).map((copy) => copy.center.asArray())).toEqual([
    [-7, 2, 20],
    [5, 2, 30],
  ]);
});

test("a large batch is sampled, and the samples stand for all of it", async () => {
  const stage = newStage();
  const mesh = stage.addBall(20);
  for (let copy = 1; copy < 200; copy++) mesh.createInstance("copy");
  const copies = surveyScene(await stage.start(), 50);
  expect(copies.map(({ weight }) => weight)).toEqual(Array(50).fill(4));
});
