import { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { afterEach, expect, test } from "@jest/globals";
import { BALL } from "../../support/babylon-meshes.js";
import { drawnMeshes, useStages, watchGpu } from "../../support/lod-scene.js";
import type { TestMesh } from "../../support/mesh-edits.js";

const newStage = useStages(afterEach);

function trianglesOf(indices: ArrayLike<number>): string[] {
  return Array.from({ length: indices.length / 3 }, (_, at) => String([0, 1, 2].map((k) => indices[at * 3 + k])));
}

/** Whether the triangles that a level has left untouched follow each other as they do in the source. */
function isInOrder(mesh: Mesh, level: TestMesh): boolean {
  const source = trianglesOf(mesh.getIndices()!);
  const places = trianglesOf(level.indices)
    .map((triangle) => source.indexOf(triangle))
    .filter((place) => place >= 0);
  expect(places.length).toBeGreaterThan(20);
  return places.every((place, at) => at === 0 || place > places[at - 1]);
}

async function setUp(prepare: (mesh: Mesh) => void = () => undefined) {
  const stage = newStage();
  const mesh = stage.addBall(9);
  mesh.material = new StandardMaterial("paint", stage.scene);
  prepare(mesh);
  const render = drawnMeshes(stage);
  const lod = await stage.start({ forcedReduction: 0.3 });
  return { stage, mesh, lod, render, orders: () => render().map((level) => isInOrder(mesh, level)) };
}

test("a mesh that starts to blend draws in full until its levels are cut in order, with no new build", async () => {
  const { stage, mesh, lod, render, orders } = await setUp();
  const [baked, [opaque]] = [await lod.exportBaked(), render()];
  expect(orders()).toEqual([false]);

  mesh.visibility = 0.5;
  expect([stage.triangles(), stage.triangles(), lod.stats.pendingBuilds]).toEqual([BALL, BALL, 0]);
  await lod.whenReady();
  expect(orders()).toEqual([true]);
  expect(trianglesOf(render()[0].indices).sort()).toEqual(trianglesOf(opaque.indices).sort());
  expect(await lod.exportBaked()).toEqual(baked);

  mesh.visibility = 1;
  expect(render()).toEqual([opaque]);
});

test("clones and submeshes each draw in the order that their own material needs", async () => {
  const { stage, orders } = await setUp((mesh) => {
    const scene = mesh.getScene();
    mesh.subMeshes = [];
    for (const part of [0, 1]) SubMesh.CreateFromIndices(part, part * BALL * 1.5, BALL * 1.5, mesh);
    const glass = Object.assign(new StandardMaterial("glass", scene), { alpha: 0.5 });
    mesh.clone().material = Object.assign(new MultiMaterial("parts", scene), { subMaterials: [mesh.material, glass] });
  });
  expect(orders()).toEqual([false, false, false, true]);
  expect(stage.triangles()).toBe(2 * 0.7 * BALL);
});

test("exact levels that come later are in order too, and no buffer is left behind", async () => {
  const { stage, lod, orders } = await setUp((mesh) => (mesh.hasVertexAlpha = true));
  const gpu = watchGpu(stage.engine);
  for (const forcedReduction of [0.1, 0.2, 0.4]) {
    lod.settings.forcedReduction = forcedReduction;
    await lod.whenReady();
    expect([orders(), stage.triangles()]).toEqual([[true], Math.round((1 - forcedReduction) * BALL)]);
  }
  lod.settings.forcedReduction = 0.3;
  await lod.whenReady();
  expect(gpu.released).toBe(gpu.created);
});
