import { Engine } from "@babylonjs/core/Engines/engine.js";
import { BaseTexture } from "@babylonjs/core/Materials/Textures/baseTexture.js";
import { useLocalDecoders, useLocalFonts } from "./assets.js";
import { onFilesDropped } from "./shell/drop.js";
import { closeInspector } from "./shell/inspector-button.js";
import { element, showError, showMessage, showPanelsOf } from "./shell/page.js";
import { drawsInSoftware } from "./shell/weak-gpu.js";
import { createTheatre } from "./theatre/theatre.js";
import type { View } from "./view.js";
import { createViewer } from "./viewer/viewer.js";
import { createWorld } from "./world/world-view.js";
import { createZones } from "./zones/zones.js";

const views: Record<string, (engine: Engine) => Promise<View>> = {
  world: createWorld,
  theatre: createTheatre,
  zones: createZones,
  viewer: createViewer,
};

function start(): void {
  const engine = new Engine(element<HTMLCanvasElement>("canvas"), true, { stencil: true });
  // Mesa's software renderer, which Firefox uses, can take minutes over one frame of filtered leaves.
  if (drawsInSoftware(engine)) BaseTexture.DEFAULT_ANISOTROPIC_FILTERING_LEVEL = 1;
  let shown: { name: string; view: View } | undefined;

  async function show(name: string): Promise<View> {
    if (shown?.name === name) return shown.view;
    shown?.view.leave?.();
    await closeInspector();
    shown?.view.scenes.forEach((scene) => scene.dispose());
    shown = undefined;
    element("canvas").style.opacity = "0";
    showPanelsOf(name);
    showMessage("Building levels…");
    engine.setHardwareScalingLevel(1);
    shown = { name, view: await views[name](engine) };
    element("hint").textContent = shown.view.hint;
    showMessage(null);
    // Until its first frame, the canvas holds the last view's.
    engine.onEndFrameObservable.addOnce(() => {
      if (shown) element("canvas").style.opacity = "";
    });
    return shown.view;
  }

  // One change at a time, or a quick second click would leave a scene behind.
  let changes: Promise<unknown> = Promise.resolve();
  const enqueue = (change: () => Promise<unknown>): void => void (changes = changes.then(change).catch(showError));
  const followAddress = (): void =>
    enqueue(() => show(Object.keys(views).find((name) => location.hash === `#${name}`) ?? "world"));

  addEventListener("hashchange", followAddress);
  addEventListener("resize", () => engine.resize());
  onFilesDropped((files) => {
    location.hash = "viewer";
    enqueue(async () => (await show("viewer")).open?.(files));
  });
  followAddress();
  engine.runRenderLoop(() => shown?.view.isPaused || shown?.view.scenes.forEach((scene) => scene.render()));
}

useLocalDecoders();
useLocalFonts();
try {
  start();
} catch (error) {
  showError(error);
}
