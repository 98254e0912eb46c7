import type { Engine } from "@babylonjs/core/Engines/engine.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { ProgressiveLod, type BuildOptions } from "babylon-progressive-lod";
import { modelUrls } from "../assets.js";
import { element, input, showError, showMessage } from "../shell/page.js";
import type { View } from "../view.js";
import { downloadReduced } from "./download.js";
import { createHalf, type Half } from "./half.js";
import { findModel } from "./load-files.js";
import { overlayWireframe } from "./wireframe.js";

const build: BuildOptions = { placement: "endpoint" };

const chosenReduction = (): number => input("reduction").valueAsNumber / 100;

function linkCameras({ camera: leader }: Half, { scene, camera }: Half): void {
  leader.attachControl();
  scene.onBeforeAnimationsObservable.add(() => {
    camera.target.copyFrom(leader.target);
    Object.assign(camera, { alpha: leader.alpha, beta: leader.beta, radius: leader.radius });
  });
}

function countTriangles(lod: ProgressiveLod, which: "sourceTriangles" | "triangles"): string {
  const copies = (mesh: Mesh): number => mesh.thinInstanceCount || 1 + mesh.instances.length;
  const count = lod.meshes.reduce((sum, mesh) => sum + copies(mesh) * lod.inspect(mesh)[which], 0);
  return `${count.toLocaleString("en")} triangles`;
}

function connectControls(engine: Engine, files: File[], halves: Half[], lod: ProgressiveLod): void {
  const applyReduction = (): void => {
    // Any reduction is cut from the one recorded sequence, so the slider never waits for a new decimation.
    lod.settings.forcedReduction = chosenReduction();
    element("reduction-value").textContent = `${input("reduction").value}%`;
  };
  input("reduction").oninput = applyReduction;
  applyReduction();
  for (const { scene } of halves) overlayWireframe(scene, () => input("viewer-wireframe").checked);

  lod.scene.onAfterRenderObservable.add(() => {
    element("original-count").textContent = countTriangles(lod, "sourceTriangles");
    element("reduced-count").textContent = countTriangles(lod, "triangles");
  });

  const button = element<HTMLButtonElement>("download");
  button.onclick = async () => {
    button.disabled = true;
    await downloadReduced(engine, files, chosenReduction(), build).catch(showError);
    button.disabled = false;
  };
}

export async function createViewer(engine: Engine): Promise<View> {
  const hint = "Drop your own .glb, .gltf with its files, .obj or .stl anywhere. It stays on your computer.";
  const view: View = { scenes: [], hint, open };

  /** The model on show stays if the new one cannot be read. */
  async function open(files: File[]): Promise<void> {
    showMessage(`Opening ${findModel(files).name}…`);
    const halves = [await createHalf(engine, files, "left"), await createHalf(engine, files, "right")];
    const lod = new ProgressiveLod(halves[1].scene, { build, minTriangles: 0, forcedReduction: chosenReduction() });
    lod.onBuildProgressObservable.add((done) => done < 1 && showMessage(`Building levels… ${Math.floor(done * 100)}%`));
    await lod.whenReady();
    lod.onBuildProgressObservable.clear();

    view.scenes.forEach((scene) => scene.dispose());
    view.scenes = halves.map(({ scene }) => scene);
    linkCameras(halves[0], halves[1]);
    connectControls(engine, files, halves, lod);
    showMessage(null);
  }

  const sample = await (await fetch(modelUrls.suzanne)).blob();
  await open([new File([sample], "suzanne.glb")]);
  return view;
}
