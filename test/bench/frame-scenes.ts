/** One scene of the frame-cost suite. */
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { presets, ProgressiveLod } from "../../src/index.js";
import { addMesh, ball } from "../support/babylon-meshes.js";
import { NullStage } from "../support/lod-scene.js";
import { peerChain } from "./peer.js";
import { serveFrames } from "./serve-frames.js";

export type Copies = "clones" | "instances" | "instances, one by one";
export type Technique = "none" | "defaults" | "screenError" | "budget" | "addLODLevel";

const [copies, technique, count] = [process.argv[2] as Copies, process.argv[3] as Technique, Number(process.argv[4])];
const stage = new NullStage({ instancing: copies !== "instances, one by one" });
const shape = ball(20);
const source = addMesh(stage.scene, shape);

if (technique === "addLODLevel") {
  // As many levels as the plugin's ladder has: 0.75 of the triangles each, down to a handful.
  const counts = Array.from({ length: 22 }, (_, level) => Math.ceil((shape.indices.length / 3) * 0.75 ** (level + 1)));
  for (const [level, indices] of peerChain(shape, counts).entries()) {
    source.addLODLevel(4 * 1.2 ** level, addMesh(stage.scene, { ...shape, indices }));
  }
}

const side = Math.ceil(Math.sqrt(count));
for (let at = 1; at < count; at++) {
  const copy = copies === "clones" ? source.clone("clone") : source.createInstance("instance");
  copy.position.set(((at % side) - side / 2) * 4, 0, Math.floor(at / side) * 4);
  // Clones do not inherit levels, and a level mesh can serve only one master.
  for (const level of copies === "clones" ? source.getLODLevels() : []) {
    const mesh = new Mesh("level", stage.scene);
    level.mesh!.geometry!.applyToMesh(mesh);
    (copy as Mesh).addLODLevel(level.distanceOrScreenCoverage, mesh);
  }
}

const options = { defaults: {}, screenError: presets.screenError, budget: { triangleBudget: count * 100 } };
if (technique === "none" || technique === "addLODLevel")
  await source.getScene().defaultMaterial.forceCompilationAsync(source);
else await stage.start(options[technique]);

/** The camera circles in front of the field at about 0.2 units a frame, and looks from side to side. */
function moveCamera(frame: number): void {
  stage.camera.position.set(Math.sin(frame / 100) * 20, 10, Math.cos(frame / 100) * 20 - 40);
  stage.camera.rotation.set(0.15, Math.sin(frame / 70) * 0.2, 0);
}

serveFrames(moveCamera, () => stage.scene.render(), ProgressiveLod.FromScene(stage.scene)?.inspect(source).reason);
