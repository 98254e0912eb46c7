import { afterEach, expect, test } from "@jest/globals";
import { reduceMesh } from "../../../src/index.js";
import { addMesh, BALL } from "../../support/babylon-meshes.js";
import { crown } from "../../support/foliage-meshes.js";
import { drawnMeshes, useStages } from "../../support/lod-scene.js";
import type { TestMesh } from "../../support/mesh-edits.js";

const newStage = useStages(afterEach);

const cornersOf = ({ positions, indices }: TestMesh): string[] =>
  Array.from(indices, (vertex) => [0, 1, 2].map((k) => positions[vertex * 3 + k].toFixed(4)).join()).sort();

test("with thinFoliage, reduceMesh gives the plant that the plugin draws", async () => {
  const stage = newStage();
  const plant = addMesh(stage.scene, crown(1500, 0.15));
  plant.position.z = 10;
  const drawn = drawnMeshes(stage);
  await stage.start({ forcedReduction: 0.75 });
  const [shown] = drawn();
  const { mesh } = await reduceMesh(plant, { reduction: 0.75, thinFoliage: true, copy: true });
  const saved = { positions: mesh.getVerticesData("position"), indices: mesh.getIndices() } as TestMesh;
  expect(saved.indices.length).toBeLessThan(0.3 * plant.getTotalIndices());
  expect(cornersOf(saved)).toEqual(cornersOf(shown));
});

test("it decimates any other mesh, and refuses a target that it cannot thin to", async () => {
  const ball = newStage().addBall(5);
  await expect(reduceMesh(ball, { vertexCount: 50, thinFoliage: true })).rejects.toThrow(
    /reduction or a triangleCount/,
  );
  await reduceMesh(ball, { triangleCount: BALL / 4, thinFoliage: true });
  expect(ball.getTotalIndices()).toBe((3 * BALL) / 4);
});
