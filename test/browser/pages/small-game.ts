import "@babylonjs/core/Materials/standardMaterial.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { LoadAssetContainerAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Scene } from "@babylonjs/core/scene.js";
import * as plugin from "../../../src/index.js";
import { countLive, countTriangles, createEngine, renderFrame } from "../../support/browser/in-page.js";

/** Plays two levels. `samples` has the code under each of the guide's headings, less its imports. */
export async function play(samples: Record<string, string>) {
  const engine = await createEngine({ width: 400, height: 300 });
  const liveBuffers = countLive(engine.getRenderingCanvas()!.getContext("webgl2")!, "Buffer");
  const scene = new Scene(engine);
  const camera = new FreeCamera("camera", new Vector3(0, 0, -12), scene);
  new HemisphericLight("sky", Vector3.Up(), scene);
  const prefab = await LoadAssetContainerAsync("/models/enemy.glb", scene);
  const lod = () => plugin.ProgressiveLod.FromScene(scene)!;
  const printed: string[] = [];

  function run(heading: string, more: object = {}): Promise<void> {
    const given = {
      ...plugin,
      scene,
      prefab,
      lod: lod(),
      console: { log: (line: string) => printed.push(line) },
      ...more,
    };
    const code = samples[heading].replaceAll('"castle.lod"', '"/models/castle.lod"');
    return new Function(...Object.keys(given), `return (async () => {${code}})();`)(...Object.values(given));
  }

  async function triangles(): Promise<number> {
    await Promise.all([scene.whenReadyAsync(), lod().whenReady()]);
    return countTriangles(renderFrame(scene));
  }

  async function playLevel(enter: () => Promise<unknown>) {
    const level = await LoadAssetContainerAsync("/models/castle.glb", scene);
    level.addAllToScene();
    await enter();
    await run("Loading screens");
    const alone = await triangles();
    await run("Spawning");
    const enemy = scene.meshes.at(-1)!;
    enemy.position.x = 3;
    const origins = [level.meshes[1], enemy].map((mesh) => lod().inspect(mesh).origin);
    const spawned = await triangles();
    await run("A graphics menu");
    const low = await triangles();
    camera.position.z = -50;
    const isEnemyGone = (await triangles(), lod().inspect(enemy).culled);
    camera.position.z = -12;
    lod().settings.lodBias = 1;
    enemy.parent!.dispose();
    await run("Changing level", { level });
    await triangles();
    const { gpuBytes, cpuBytes } = lod().stats;
    const memory = { buffers: liveBuffers(), gpuBytes, cpuBytes, meshes: lod().meshes.length };
    return { origins, alone, spawned, low, isEnemyGone, memory };
  }

  // The prefab is all that lasts from one level to the next.
  const first = LoadAssetContainerAsync("/models/castle.glb", scene);
  await run("Ship it", { LoadAssetContainerAsync: () => first });
  (await first).dispose();
  await lod().prepare(prefab);
  lod().unloadBaked();
  const { gpuBytes, cpuBytes } = lod().stats;
  const enter = () => lod().loadBaked("/models/castle.lod");
  const levels = [await playLevel(enter), await playLevel(enter)];
  return { start: { gpuBytes, cpuBytes }, levels, lastLine: printed.at(-1) };
}
