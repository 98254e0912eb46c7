/** The world as a tab of the demo: its camera, its size control and the button that runs the comparison. */
import type { FreeCameraMouseInput } from "@babylonjs/core/Cameras/Inputs/freeCameraMouseInput.js";
import type { Engine } from "@babylonjs/core/Engines/engine.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { ProgressiveLod } from "babylon-progressive-lod";
import { autopilot, everyFrame } from "../shell/autopilot.js";
import { connectDock } from "../shell/dock.js";
import { element, input, showError, showMessage } from "../shell/page.js";
import { drawsInSoftware, spareWeakGpus } from "../shell/weak-gpu.js";
import type { View } from "../view.js";
import { addLod } from "./add-lod.js";
import { heightAt, WORLD_WIDTH } from "./landscape.js";
import { buildWorld, EYE_HEIGHT, flyTo, worldSizes, type World, type WorldSize } from "./world.js";

const WALKING_SPEED = 0.3;
const FLYING_SPEED = 2.5;

const percent = (fraction: number): string => `${Math.floor(fraction * 100)}%`;

/** The size in the address, or else one that suits the machine. */
function chooseSize(engine: Engine): WorldSize {
  const asked = new URLSearchParams(location.search).get("size") ?? "";
  if (Object.hasOwn(worldSizes, asked)) return asked as WorldSize;
  if (drawsInSoftware(engine)) return "small";
  return matchMedia("(pointer: coarse)").matches ? "medium" : "large";
}

/** The buttons that stand in for keys on a touch screen. Each moves the camera for as long as it is held. */
function connectPad(camera: World["camera"], onPress: () => void): void {
  let held: number[] | null = null;
  for (const button of element("pad").querySelectorAll("button")) {
    button.onpointerdown = () => {
      held = button.dataset.move!.split(",").map(Number);
      onPress();
    };
    button.onpointerup = button.onpointerleave = button.onpointercancel = () => (held = null);
  }
  camera.onAfterCheckInputsObservable.add(() => {
    if (!held) return;
    const step = (camera.speed * Math.min(camera.getEngine().getDeltaTime(), 250)) / 50;
    camera.getDirection(Vector3.Forward()).scaleAndAddToRef(held[2] * step, camera.position);
    camera.position.y += held[1] * step;
  });
}

/** Drag to look, and W, A, S and D or the arrows to move. When flying, E and Q rise and sink. */
function connectCamera({ scene, camera }: World): void {
  const codes = (letter: string): number[] => [letter.charCodeAt(0)];
  camera.keysUp.push(...codes("W"));
  camera.keysLeft.push(...codes("A"));
  camera.keysDown.push(...codes("S"));
  camera.keysRight.push(...codes("D"));
  Object.assign(camera, { keysUpward: codes("E"), keysDownward: codes("Q") });
  // Babylon's own touch input walks where a finger is dragged up, and so cannot look there.
  camera.inputs.removeByType("FreeCameraTouchInput");
  (camera.inputs.attached.mouse as FreeCameraMouseInput).touchEnabled = true;
  camera.attachControl();
  autopilot(scene, (seconds) => flyTo(camera, seconds), true);

  const walk = input("walk");
  walk.checked = false;
  const takeOver = (): void => void (input("fly").checked = false);
  walk.oninput = takeOver;
  connectPad(camera, takeOver);
  scene.onKeyboardObservable.add(({ event }) => /^(Key[WASDEQ]|Arrow)/.test(event.code) && takeOver());
  // Babylon hears keys only while the canvas has the focus.
  const canvas = element("canvas");
  element("dock").onchange = () => canvas.focus();
  canvas.focus();

  camera.onAfterCheckInputsObservable.add(({ position }) => {
    if (input("fly").checked) return void (walk.checked = false);
    camera.speed = walk.checked ? WALKING_SPEED : FLYING_SPEED;
    for (const axis of ["x", "z"] as const)
      position[axis] = Math.max(-WORLD_WIDTH / 2, Math.min(position[axis], WORLD_WIDTH / 2));
    const eyes = Math.max(0, heightAt(position.x, position.z)) + EYE_HEIGHT;
    position.y = walk.checked ? eyes : Math.max(position.y, eyes);
  });
}

/** The world on show stands still meanwhile, so that it takes no time from the one being measured. */
function connectComparison(view: View, engine: Engine, size: WorldSize): void {
  const button = element<HTMLButtonElement>("compare");
  const copy = (): Promise<unknown> =>
    navigator.clipboard
      .writeText(element("result-text").textContent)
      .then(() => (element("copy").textContent = "Copied"));
  element("copy").onclick = () => copy().catch(showError);
  let running: AbortController | null = null;
  view.leave = () => running?.abort();
  button.onclick = async () => {
    if (running) return running.abort();
    const { signal } = (running = new AbortController());
    signal.onabort = () => showMessage(null);
    button.textContent = "Cancel";
    view.isPaused = true;
    try {
      const { compare, describe, standardPlan } = await import("../comparison/fly-through.js");
      const plan = { ...standardPlan, size, signal };
      const comparison = await compare(
        plan,
        (step) => signal.aborted || showMessage(`Comparing; keep this tab in front. ${step}…`),
      );
      const machine = `${engine.getGlInfo().renderer}\n${navigator.userAgent}`;
      element("result-text").textContent = `${describe(comparison, plan)}\n${machine}`;
      element("copy").textContent = "Copy";
      showMessage(null);
      element<HTMLDialogElement>("result").showModal();
      // This long after the click, a browser may refuse, and then the dialog's button does it.
      await copy().catch(() => {});
    } catch (error) {
      if (!signal.aborted) showError(error);
    } finally {
      running = null;
      button.textContent = "Benchmark";
      view.isPaused = false;
    }
  };
}

/** Meshes draw in full until their levels are built, and a weak GPU should not have to do that even once. */
async function untilReady(lod: ProgressiveLod): Promise<void> {
  const progress = lod.onBuildProgressObservable.add((done) => showMessage(`Building levels… ${percent(done)}`));
  await Promise.all([lod.whenReady(), lod.scene.whenReadyAsync(true)]);
  progress.remove();
}

export async function createWorld(engine: Engine): Promise<View> {
  const size = chooseSize(engine);
  const sizes = element<HTMLSelectElement>("size");
  sizes.value = size;
  sizes.onchange = () => (location.search = `size=${sizes.value}`);

  const world = await buildWorld(engine, size, (done) => showMessage(`Making the world… ${percent(done)}`));
  connectCamera(world);
  everyFrame(world.scene, world.animate);
  const lod = addLod(world);
  await untilReady(lod);
  connectDock(lod, "level");
  spareWeakGpus(lod);

  const [trees, rocks] = [worldSizes[size].trees, worldSizes[size].rocks].map((count) => count.toLocaleString("en"));
  const moving = matchMedia("(pointer: coarse)").matches
    ? "and hold the buttons to move"
    : "WASD to move, E and Q to rise and sink";
  const view = {
    scenes: [world.scene],
    hint: `${trees} trees and ${rocks} rocks on one terrain mesh. Drag to look, ${moving}. Freeze, then fly off to see what was drawn.`,
  };
  connectComparison(view, engine, size);
  return view;
}
