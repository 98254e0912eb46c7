import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Material } from "@babylonjs/core/Materials/material.js";
import { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLines } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { Scene } from "@babylonjs/core/scene.js";
import { afterEach, beforeEach, expect, test } from "@jest/globals";
import { reduceMesh } from "../../../src/babylon/geometry/reduce-mesh.js";
import { edgeNames, openEdges, totalArea } from "../../support/mesh-checks.js";
import { moved, perVertex, pointAt } from "../../support/mesh-edits.js";
import { grid, hills } from "../../support/meshes.js";

Logger.LogLevels = Logger.ErrorLogLevel;

let scene: Scene;
let ball: Mesh;
beforeEach(() => {
  scene = new Scene(new NullEngine());
  ball = CreateSphere("ball", { segments: 10, diameter: 2 }, scene);
});
afterEach(() => scene.getEngine().dispose());

const dataOf = (mesh: Mesh) => ({
  positions: [...mesh.getVerticesData("position")!],
  indices: [...mesh.getIndices()!],
});
const trianglesOf = (mesh: Mesh) => mesh.getTotalIndices() / 3;
const expectNear = (actual: ArrayLike<number>, expected: ArrayLike<number>) => {
  expect(actual.length).toBe(expected.length);
  expect(Math.max(...Array.from(actual, (value, at) => Math.abs(value - expected[at])))).toBeLessThan(1e-5);
};

const stretched = (mesh: Mesh) => perVertex(dataOf(mesh), ([x, y, z]) => [x, 2 * y, z]);
function addMorphTarget(mesh: Mesh): MorphTarget {
  const target = new MorphTarget("tall", 0.25, scene);
  target.setPositions(stretched(mesh));
  target.setNormals(mesh.getVerticesData("normal"));
  const manager = new MorphTargetManager(scene);
  manager.addTarget(target);
  mesh.morphTargetManager = manager;
  return target;
}

test("in place, the mesh has the target's triangles and the old geometry is freed", () => {
  const before = { ...dataOf(ball), geometry: ball.geometry! };
  const { mesh, error, vertexMap } = reduceMesh(ball, { triangleCount: 100 });
  expect(mesh).toBe(ball);
  expect([99, 100]).toContain(trianglesOf(ball));
  expect(ball.subMeshes.map((part) => part.indexCount)).toEqual([ball.getTotalIndices()]);
  expect(dataOf(ball).positions).toEqual(
    [...vertexMap].flatMap((vertex) => pointAt(before.positions, vertex)).map(Math.fround),
  );
  expect(error).toBeGreaterThan(0.01);
  expect([before.geometry.isDisposed(), scene.geometries.length]).toEqual([true, 1]);
});

test("a copy has the transform, parent and material, and the source is untouched", () => {
  const before = dataOf(ball);
  ball.parent = new Mesh("parent", scene);
  ball.position.x = 5;
  ball.material = new StandardMaterial("paint", scene);
  new Mesh("child", scene, ball);
  const { mesh: copy } = reduceMesh(ball, { triangleCount: 100, copy: true });
  expect([copy.position.x, copy.getChildren().length, trianglesOf(copy) <= 100]).toEqual([5, 0, true]);
  expect(copy.parent).toBe(ball.parent);
  expect(copy.material).toBe(ball.material);
  expect(dataOf(ball)).toEqual(before);
});

test.each([false, true])("submeshes keep their materials and their share of the surface (copy: %s)", (copy) => {
  const half = ball.getTotalIndices() / 2;
  ball.material = new MultiMaterial("two", scene);
  ball.subMeshes = [];
  SubMesh.CreateFromIndices(1, 0, half, ball);
  SubMesh.CreateFromIndices(0, half, half, ball);
  const { mesh } = reduceMesh(ball, { reduction: 0.8, copy });
  const { positions, indices } = dataOf(mesh);
  const sides = mesh.subMeshes.map(({ materialIndex, indexStart, indexCount }) => {
    const heights = indices.slice(indexStart, indexStart + indexCount).map((vertex) => positions[vertex * 3 + 1]);
    return [materialIndex, Math.round(Math.min(...heights)) + 0, Math.round(Math.max(...heights)) + 0];
  });
  // prettier-ignore
  expect(sides).toEqual([[1, 0, 1], [0, -1, 0]]);
});

test("instances follow, and clones keep the shared geometry and morph targets", () => {
  const target = addMorphTarget(ball);
  const [clone, instance] = [ball.clone("clone"), ball.createInstance("instance")];
  const before = { ...dataOf(ball), kinds: ball.getVerticesDataKinds() };
  reduceMesh(ball, { reduction: 0.8 });
  expect(instance.subMeshes.map((part) => part.indexCount)).toEqual([ball.getTotalIndices()]);
  expect({ ...dataOf(clone), kinds: clone.getVerticesDataKinds() }).toEqual(before);
  expectNear(clone.morphTargetManager!.getTarget(0).getPositions()!, stretched(clone));
  expectNear(ball.morphTargetManager!.getTarget(0).getPositions()!, stretched(ball));
  target.influence = 0.75;
  expect(ball.morphTargetManager!.getTarget(0).influence).toBe(0.75);
  ball.dispose();
  expect(scene.morphTargetManagers).toHaveLength(1);
});

test.each(["endpoint", "optimal"] as const)(
  "morph targets stay the objects that animations drive (%s)",
  (placement) => {
    const target = addMorphTarget(ball);
    reduceMesh(ball, { reduction: 0.8, placement });
    expect(ball.morphTargetManager!.getTarget(0)).toBe(target);
    expect([target.influence, target.getNormals()!.length]).toEqual([0.25, ball.getTotalVertices() * 3]);
    const drift = stretched(ball).map((value, at) => Math.abs(value - target.getPositions()![at]));
    expect(Math.max(...drift)).toBeLessThan(placement === "endpoint" ? 1e-6 : 0.2);
  },
);

test("a skin is kept, and one posed on the CPU is reduced from its rest shape", () => {
  const weightsOf = (mesh: Mesh) => perVertex(dataOf(mesh), ([, y]) => [(1 - y) / 2, (1 + y) / 2, 0, 0]);
  const skeleton = (ball.skeleton = new Skeleton("rig", "rig", scene));
  const bones = [new Bone("low", skeleton), new Bone("high", skeleton)];
  ball.setVerticesData(
    "matricesIndices",
    perVertex(dataOf(ball), () => [0, 1, 0, 0]),
  );
  ball.setVerticesData("matricesWeights", weightsOf(ball));
  bones[1].position = new Vector3(0, 10, 0);
  skeleton.prepare(true);
  ball.applySkeleton(skeleton);
  reduceMesh(ball, { reduction: 0.8 });
  expect(ball.skeleton).toBe(skeleton);
  expectNear(ball.getVerticesData("matricesWeights")!, weightsOf(ball));
  const posed = perVertex(dataOf(ball), ([x, y, z]) => [x, y + 5 * (1 + y), z]);
  expectNear(ball.applySkeleton(skeleton).getVerticesData("position")!, posed);
});

test("custom kinds keep their size, their type and whether they can be updated", () => {
  const windOf = (mesh: Mesh) => perVertex(dataOf(mesh), ([x, y]) => [x, y]);
  const ids = new Uint32Array(ball.getTotalVertices()).fill(0xfffffff1);
  ball.setVerticesData("wind", windOf(ball), true, 2);
  ball.setVerticesBuffer(new VertexBuffer(scene.getEngine(), ids, "id", { stride: 1, size: 1 }));
  ball.setVerticesData(
    "color",
    perVertex(dataOf(ball), () => [1, 0, 0]),
    false,
    3,
  );
  reduceMesh(ball, { reduction: 0.8 });
  expectNear(ball.getVerticesData("wind")!, windOf(ball));
  expect([ball.isVertexBufferUpdatable("wind"), ball.getVertexBuffer("color")!.getSize()]).toEqual([true, 3]);
  expect(ball.getVertexBuffer("id")!.getData()).toEqual(ids.slice(0, ball.getTotalVertices()));
});

test("thin instances keep their buffers and bounds", () => {
  scene.getEngine().getCaps().instancedArrays = true;
  ball.thinInstanceAdd([Matrix.Identity(), Matrix.Translation(50, 0, 0)]);
  ball.thinInstanceSetBuffer("color", new Float32Array(8).fill(1), 4);
  reduceMesh(ball, { reduction: 0.8 });
  expect(ball.thinInstanceCount).toBe(2);
  for (const kind of ["world3", "instanceColor"]) expect(ball.getVertexBuffer(kind)!.getBuffer()!.references).toBe(1);
  expect(ball.getBoundingInfo().maximum.x).toBeCloseTo(51);
});

test("an unindexed mesh becomes indexed and stays closed", () => {
  ball.setVerticesData(
    "position",
    dataOf(ball).positions.map((value) => Math.round(value * 1e4) / 1e4),
  );
  reduceMesh(ball.convertToUnIndexedMesh(), { triangleCount: 100 });
  expect([ball.isUnIndexed, trianglesOf(ball) <= 100, openEdges(dataOf(ball))]).toEqual([false, true, []]);
});

test("a strip becomes a list without a change to its material", () => {
  const ribbon = new Mesh("ribbon", scene);
  ribbon.setVerticesData("position", Array.from({ length: 42 }, (_, at) => [at >> 1, at % 2, 0]).flat());
  ribbon.setIndices([...Array(42).keys()]);
  ribbon.material = new StandardMaterial("strip", scene);
  ribbon.material.fillMode = Material.TriangleStripDrawMode;
  reduceMesh(ribbon, { triangleCount: 2 });
  expect([trianglesOf(ribbon), totalArea(dataOf(ribbon))]).toEqual([2, 20]);
  expect([ribbon.overrideRenderingFillMode, ribbon.material.fillMode]).toEqual([
    Material.TriangleFillMode,
    Material.TriangleStripDrawMode,
  ]);
});

function addTile(left: number): Mesh {
  const { positions, indices } = moved(grid(8), ([x, y]) => [x + left, y, hills(x + left, y)]);
  return new Mesh("tile", scene).setVerticesData("position", positions).setIndices(indices, null) as Mesh;
}

test("no gap opens between siblings that meet", () => {
  const tiles = [addTile(0), addTile(1)].map((tile, at) => reduceMesh(tile, { reduction: 0.5 + 0.3 * at }).mesh);
  const [left, right] = tiles.map((tile) => openEdges(dataOf(tile)).filter((ends) => ends.every(([x]) => x === 1)));
  expect(left).toHaveLength(8);
  expect(edgeNames(left)).toEqual(edgeNames(right));
});

test("an earlier copy does not hold back the next", () => {
  const tile = addTile(0);
  reduceMesh(tile, { triangleCount: 100, copy: true });
  expect(trianglesOf(reduceMesh(tile, { triangleCount: 8, copy: true }).mesh)).toBeLessThanOrEqual(8);
});

test("bad input and an abort are refused with the cause, and change nothing", () => {
  const lines = CreateLines("lines", { points: [Vector3.Zero(), Vector3.One()] }, scene);
  const [instance, empty, before] = [ball.createInstance("instance"), new Mesh("empty", scene), dataOf(ball)];
  const half = { reduction: 0.5 };
  expect(() => reduceMesh(lines, half)).toThrow('Cannot reduce "lines": it is drawn as lines.');
  expect(() => reduceMesh(empty, half)).toThrow('Cannot reduce "empty": it has no geometry.');
  expect(() => reduceMesh(instance as never, half)).toThrow("but got InstancedMesh");
  expect(() => reduceMesh(ball, 0.5 as never)).toThrow("options must be an object");
  expect(() => reduceMesh(ball, { reduction: 2, copy: true })).toThrow("reduction must be");
  expect(() => reduceMesh(ball, { ...half, signal: AbortSignal.abort(new Error("stop")) })).toThrow("stop");
  expect([dataOf(ball), scene.meshes.length]).toEqual([before, 4]);
});
