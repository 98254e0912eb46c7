import type { Scene } from "@babylonjs/core/scene.js";
import { element, input } from "./page.js";

/** A stall must not make the scene jump. */
const LONGEST_STEP_SECONDS = 0.25;

/** Calls `animate` now and before each frame with the seconds so far, which count only while `isRunning`. */
export function everyFrame(scene: Scene, animate: (seconds: number) => void, isRunning = () => true): void {
  let seconds = 0;
  animate(seconds);
  scene.onBeforeAnimationsObservable.add(() => {
    if (isRunning()) animate((seconds += Math.min(scene.getEngine().getDeltaTime() / 1000, LONGEST_STEP_SECONDS)));
  });
}

/** Runs `steer` while "Auto camera" is on. With `yieldsToUser`, a drag or a scroll turns that off. */
export function autopilot(scene: Scene, steer: (seconds: number) => void, yieldsToUser: boolean): void {
  const canvas = element("canvas");
  const toggle = input("fly");
  canvas.onpointerdown = canvas.onwheel = yieldsToUser ? () => void (toggle.checked = false) : null;
  everyFrame(scene, steer, () => toggle.checked);
}
