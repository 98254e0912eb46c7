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

/** The longest that a 1 ms timer has to wait while `job` runs. */
async function longestPause(job: () => Promise<unknown>): Promise<number> {
  let longest = 0;
  let last = performance.now();
  const beat = (): void => {
    const now = performance.now();
    longest = Math.max(longest, now - last);
    last = now;
  };
  const timer = setInterval(beat, 1);
  await job();
  beat();
  clearInterval(timer);
  return longest;
}

export async function measure(placement: Placement) {
  const engine = await createEngine({ width: 16, height: 16 });
  const scene = new Scene(engine);
  new FreeCamera("camera", new Vector3(0, 0, -5), scene);
  addMesh(scene, rock);
  // Reading the canvas waits until earlier uploads are done.
  readPicture(engine);

  const start = performance.now();
  engine.createVertexBuffer(rock.positions.slice());
  engine.createVertexBuffer((rock.normals as Float32Array).slice());
  engine.createIndexBuffer(rock.indices.slice());
  const plain = performance.now() - start;
  readPicture(engine);

  let lod!: ProgressiveLod;
  const longest = await longestPause(() =>
    (lod = new ProgressiveLod(scene, { workers: 1, build: { placement } })).whenReady(),
  );
  const { activeMeshes } = lod.stats;
  engine.dispose();
  if (activeMeshes !== 1) throw new Error("The mesh got no levels.");
  return { plain, longest };
}
