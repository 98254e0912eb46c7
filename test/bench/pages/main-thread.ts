import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Scene } from "@babylonjs/core/scene.js";
import type { Placement } from "../../../src/decimation/options.js";
import { ProgressiveLod } from "../../../src/index.js";
import { addMesh } from "../../support/babylon-meshes.js";
import { createEngine, readPicture } from "../../support/browser/in-page.js";
import { withNormals } from "../../support/mesh-edits.js";
import { scannedRock } from "../../support/realistic-meshes.js";

const rock = withNormals(scannedRock(1_000_000));

/** Starts a new task, and leaves a mark in the trace there. */
async function mark(name: string): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve, 50));
  console.timeStamp(name);
}

export async function copyThenBuild(placement: Placement): Promise<void> {
  const engine = await createEngine({ width: 16, height: 16 });
  const scene = new Scene(engine);
  new FreeCamera("camera", new Vector3(0, 0, -5), scene);
  addMesh(scene, rock);
  // Reading the canvas waits until earlier uploads are done.
  readPicture(engine);

  await mark("copy");
  engine.createVertexBuffer(rock.positions.slice());
  engine.createVertexBuffer((rock.normals as Float32Array).slice());
  engine.createIndexBuffer(rock.indices.slice());
  await mark("copied");
  readPicture(engine);

  await mark("build");
  const lod = new ProgressiveLod(scene, { workers: 1, build: { placement } });
  await lod.whenReady();
  await mark("built");
  const { activeMeshes } = lod.stats;
  engine.dispose();
  if (activeMeshes !== 1) throw new Error("The mesh got no levels.");
}
