import { BoundingInfo } from "@babylonjs/core/Culling/boundingInfo.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { afterEach, expect, jest, test } from "@jest/globals";
import { presets } from "../../../src/index.js";
import { Selections } from "../../../src/selection/selection-table.js";
import { BALL } from "../../support/babylon-meshes.js";
import { useStages } from "../../support/lod-scene.js";
import { seededRandom } from "../../support/meshes.js";

const newStage = useStages(afterEach);
afterEach(() => void jest.restoreAllMocks());

/** The triangles of each frame while the camera drifts and random things happen to a mesh and its instances. */
async function play(seed: number, instanceCount: number): Promise<number[]> {
  const random = seededRandom(seed);
  const stage = newStage();
  const { camera, scene } = stage;
  const mesh = stage.addBall(40);
  const indices = Array.from(mesh.getIndices()!);
  const group = new TransformNode("group", scene);
  const addInstance = (): void => {
    Object.assign(mesh.createInstance("instance"), { alwaysSelectAsActiveMesh: true }).position.z = random() * 120;
  };
  for (let added = 0; added < instanceCount; added++) addInstance();
  const anyNode = () => mesh.instances[Math.floor(random() * instanceCount)] ?? mesh;
  const lod = await stage.start({ maxScreenError: 20 });
  const either = <Item>(first: Item, second: Item): Item => (random() < 0.7 ? first : second);
  const events = [
    () => (anyNode().position.z = 10 + random() * 100),
    () => (camera.position.z = -random() * 50),
    () => (camera.rotation.y = either(0, random() * 3)),
    () => (camera.fov = 0.1 + random()),
    () => (lod.settings.maxReduction = 0.5 + random() * 0.45),
    () => (lod.settings.enabled = either(true, false)),
    () => (lod.settings.frozen = either(false, true)),
    () => (lod.settings.triangleBudget = either(null, 150)),
    () => (lod.settings.build = { levelRatio: either(0.75, 0.5) }),
    () => lod.configure(group, { forcedReduction: 0.2 }),
    () => (anyNode().parent = either(null, group)),
    () => (mesh.forcedInstanceCount = either(0, 2)),
    () => mesh.setIndices(indices.slice(either(0, 600))),
    () => mesh.subMeshes.length < 2 && ((mesh.subMeshes[0].indexStart = 300), (mesh.subMeshes[0].indexCount -= 900)),
    () => mesh.subMeshes[0].indexStart > 0 && mesh.subMeshes.length < 2 && SubMesh.CreateFromIndices(0, 0, 300, mesh),
    () => mesh.makeGeometryUnique(),
    () => instanceCount > 0 && (anyNode().dispose(), addInstance()),
  ];
  const triangles: number[] = [];
  for (let turn = 0; turn < 80; turn++) {
    events[Math.floor(random() * events.length)]();
    for (let frame = 0; frame < 6; frame++) {
      camera.position.z += 0.3;
      triangles.push(stage.triangles());
      if (frame === 2) await lod.whenReady();
    }
  }
  return triangles;
}

test.each([1, 2, 3].flatMap((seed) => [0, 6].map((instances) => [seed, instances])))(
  "cached selections are those that selecting afresh would make (seed %i, %i instances)",
  async (seed, instances) => {
    const isValid = jest.spyOn(Selections.prototype, "isValid");
    const cached = await play(seed, instances);
    expect(isValid.mock.results.filter(({ value }) => value).length).toBeGreaterThan(50);
    expect(new Set(cached).size).toBeGreaterThan(8);
    isValid.mockClear().mockReturnValue(false);
    expect(cached).toEqual(await play(seed, instances));
    expect(isValid.mock.calls.length).toBeGreaterThan(100);
  },
);

test("bounds that are set by hand are noticed within 31 frames, though nothing moves", async () => {
  const stage = newStage();
  const mesh = stage.addBall(200);
  await stage.start(presets.screenError);
  expect(stage.triangles()).toBeLessThan(BALL / 4);
  mesh.setBoundingInfo(new BoundingInfo(new Vector3(-300, -300, -300), new Vector3(300, 300, 300)));
  expect(Array.from({ length: 31 }, () => stage.triangles()).at(-1)).toBe(BALL);
});
