import type { Engine } from "@babylonjs/core/Engines/engine.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { ProgressiveLod, type BuildOptions } from "babylon-progressive-lod";
import { modelUrls } from "../assets.js";
import { element, input, showError, showMessage } from "../shell/page.js";
import type { View } from "../view.js";
import { downloadReduced } from "./download.js";
import { createHalf, type Half } from "./half.js";
import { findModel, hasTriangles, sortOut } from "./load-files.js";
import { overlayWireframe } from "./wireframe.js";

const build: BuildOptions = { placement: "endpoint" };

/** With more triangles than this, the wires hide the model. */
const MAX_LEGIBLE_WIREFRAME = 30_000;

/** It outlives the view, so that a visit to another tab does not lose the user's model. */
let lastOpened: File[] | undefined;

const chosenReduction = (): number => input("reduction").valueAsNumber / 100;

/** The right half copies the left one's camera and the moment of its animation. */
function follow(leader: Half, { scene, camera }: Half): void {
  leader.camera.attachControl();
  const playing = scene.animationGroups.at(0)?.pause();
  scene.onBeforeAnimationsObservable.add(() => {
    const { target, alpha, beta, radius } = leader.camera;
    camera.target.copyFrom(target);
    Object.assign(camera, { alpha, beta, radius });
    playing?.goToFrame(leader.scene.animationGroups[0].getCurrentFrame());
  });
}

function countTriangles(lod: ProgressiveLod, which: "sourceTriangles" | "triangles"): number {
  const copies = (mesh: Mesh): number => mesh.thinInstanceCount || 1 + mesh.instances.length;
  return lod.meshes.reduce((sum, mesh) => sum + copies(mesh) * lod.inspect(mesh)[which], 0);
}

function showCaptions(lod: ProgressiveLod): void {
  element("original-count").textContent = `${countTriangles(lod, "sourceTriangles").toLocaleString("en")} triangles`;
  element("reduced-count").textContent = `${countTriangles(lod, "triangles").toLocaleString("en")} triangles`;
  const whole = lod.meshes.filter(hasTriangles).find((mesh) => lod.inspect(mesh).reason);
  element("reduced-note").textContent = whole ? `${whole.name} stays whole: ${lod.inspect(whole).reason}.` : "";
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

  lod.scene.onAfterRenderObservable.add(() => showCaptions(lod));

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
  async function open(dropped: File[]): Promise<void> {
    showMessage(`Opening ${findModel(dropped).name}…`);
    const { files, notes } = await sortOut(dropped);
    const halves = [await createHalf(engine, files, "left"), await createHalf(engine, files, "right")];
    const lod = new ProgressiveLod(halves[1].scene, { build, minTriangles: 0, forcedReduction: chosenReduction() });
    lod.onBuildProgressObservable.add((done) => done < 1 && showMessage(`Building levels… ${Math.floor(done * 100)}%`));
    await lod.whenReady();
    lod.onBuildProgressObservable.clear();

    view.scenes.forEach((scene) => scene.dispose());
    view.scenes = halves.map(({ scene }) => scene);
    follow(halves[0], halves[1]);
    if (countTriangles(lod, "sourceTriangles") > MAX_LEGIBLE_WIREFRAME) input("viewer-wireframe").checked = false;
    connectControls(engine, files, halves, lod);
    lastOpened = files;
    showMessage(notes.join(" ") || null);
  }

  await open(lastOpened ?? [new File([await (await fetch(modelUrls.suzanne)).blob()], "suzanne.glb")]);
  return view;
}
