import { Engine } from "@babylonjs/core/Engines/engine.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { showPanelsOf } from "../../../demo/shell/page.js";
import { createWorld } from "../../../demo/world/world-view.js";
import { GlMeter } from "../../../demo/comparison/gl-meter.js";

let scene: Scene;

/** The demo's own page and world, but with the camera within a test's reach. Gives the hint. */
export async function open(): Promise<string> {
  const [html, css] = await Promise.all(
    ["index.html", "style.css"].map(async (name) => (await fetch(`/demo/${name}`)).text()),
  );
  document.body.innerHTML = `<style>${css}</style>${new DOMParser().parseFromString(html, "text/html").body.innerHTML}`;
  showPanelsOf("world");
  const canvas = document.querySelector("canvas")!;
  const engine = new Engine(canvas);
  new GlMeter(canvas.getContext("webgl2")!).skipsDrawing = true;
  const { scenes, hint } = await createWorld(engine);
  [scene] = scenes;
  engine.runRenderLoop(() => scene.render());
  return hint;
}

/** `pitch` is the sine of the angle above the horizon. */
export const pose = () => ({
  height: scene.activeCamera!.position.y,
  pitch: scene.activeCamera!.getDirection(Vector3.Forward()).y,
});
