/** One scene of the thin-instance suite: a square field of balls, and a camera that goes round in its middle. */
import { InstancedMesh2 } from "@three.ez/instanced-mesh";
import * as THREE from "three";
import { presets } from "../../src/index.js";
import { addMesh, ball } from "../support/babylon-meshes.js";
import { NullStage } from "../support/lod-scene.js";
import { counts, serveFrames } from "./serve-frames.js";

export type Technique = "plugin" | "three.ez";
/** Units a frame, and the height of the eye. */
const motions = { walking: [0.2, 2], flying: [2, 40] };
export type Motion = keyof typeof motions;

const [technique, motion, count] = [process.argv[2] as Technique, process.argv[3] as Motion, Number(process.argv[4])];
const side = Math.ceil(Math.sqrt(count));
const matrices = new Float32Array(count * 16);
for (let at = 0; at < count; at++) {
  const [x, z] = [(at % side) - side / 2, Math.floor(at / side) - side / 2];
  matrices.set([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, x * 3, 0, z * 3, 1], at * 16);
}

const stage = new NullStage();
const shape = ball(20);
const mesh = addMesh(stage.scene, shape);
if (technique === "plugin") mesh.thinInstanceSetBuffer("matrix", matrices);
const lod = await stage.start(presets.screenError);
const [speed, height] = motions[motion];

function moveCamera(frame: number): void {
  const angle = (frame * speed) / 100;
  stage.camera.position.set(Math.cos(angle) * 100, height, Math.sin(angle) * 100);
  stage.camera.rotation.y = -angle;
}

/** The whole frame is counted, Babylon's part too. */
function servePlugin(): void {
  stage.engine.updateDynamicVertexBuffer = (_, data) =>
    void (counts.uploadedBytes += (data as Float32Array).byteLength);
  stage.engine.drawElementsType = (_mode, _start, indices, instances = 1) => {
    counts.triangles += (indices / 3) * instances;
    counts.draws++;
  };
  serveFrames(moveCamera, () => stage.scene.render(), lod.inspect(mesh).reason);
}

/** Only its culling and choice of levels are counted, not three.js's frame. It switches where our guard would. */
function serveThree(): void {
  const gl = new Proxy({}, { get: () => () => undefined });
  const renderer = { getContext: () => gl } as unknown as THREE.WebGLRenderer;
  const geometry = () =>
    new THREE.BufferGeometry().setAttribute("position", new THREE.BufferAttribute(shape.positions, 3));
  const field = new InstancedMesh2(geometry(), new THREE.MeshBasicMaterial(), { capacity: count, renderer });
  const levels = lod.getLevels(mesh);
  // Its distance is to the centre, and ours to the nearest point.
  for (const { error } of levels.slice(1))
    field.addLOD(geometry(), field.material, 1 + error * lod.view!.pixelsPerUnit);
  field.addInstances(count, (instance, at) => instance.position.fromArray(matrices, at * 16 + 12));
  field.computeBVH();
  const camera = new THREE.PerspectiveCamera(
    (stage.camera.fov * 180) / Math.PI,
    1,
    stage.camera.minZ,
    stage.camera.maxZ,
  );
  const follow = (frame: number): void => {
    moveCamera(frame);
    camera.position.fromArray(stage.camera.position.asArray());
    camera.rotation.y = stage.camera.rotation.y + Math.PI;
    camera.updateMatrixWorld();
  };
  serveFrames(follow, () => {
    field.performFrustumCulling(camera);
    for (const [level, { object }] of field.LODinfo.render.levels.entries()) {
      counts.triangles += object.count * levels[level].triangleCount;
      counts.uploadedBytes += object.count * 4;
      counts.draws += Math.sign(object.count);
    }
  });
}

if (technique === "plugin") servePlugin();
else serveThree();
