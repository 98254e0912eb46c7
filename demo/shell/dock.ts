import { SceneInstrumentation } from "@babylonjs/core/Instrumentation/sceneInstrumentation.js";
import { getDebugViews, type ProgressiveLod, type TintMode } from "babylon-progressive-lod";
import { connectInspector } from "./inspector-button.js";
import { element, input, showMessage } from "./page.js";

const REFRESH_MILLISECONDS = 400;

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function showLegend(lod: ProgressiveLod): void {
  const { tint, legend } = getDebugViews(lod);
  const entries = legend.map(({ label, color }) => {
    const entry = document.createElement("span");
    entry.append(Object.assign(document.createElement("i"), { style: `background: ${color}` }), label);
    return entry;
  });
  element("legend").replaceChildren(tint === "level" ? "Triangles kept" : "Zone", ...entries);
  element("legend").hidden = !tint;
}

function showFigures({ stats }: ProgressiveLod, milliseconds: number, draws: number): void {
  element("frame-time").textContent = milliseconds.toFixed(milliseconds < 9.95 ? 1 : 0);
  element("draws").textContent = compact.format(draws);
  element("drawn").textContent = compact.format(stats.drawnTriangles);
  element("source").textContent = compact.format(stats.sourceTriangles);
  element("share").style.width = `${(100 * stats.drawnTriangles) / stats.sourceTriangles}%`;
}

/** Wires the figures and switches at the foot of the page to a scene, for as long as it lives. */
export function connectDock(lod: ProgressiveLod, tintMode: TintMode): void {
  const { scene, settings } = lod;
  const debug = getDebugViews(lod);

  // The Inspector can change these too, so the switches follow the scene.
  const showSwitches = (): void => {
    input("lod").checked = settings.enabled;
    input("freeze").checked = settings.frozen;
    input("wireframe").checked = scene.forceWireframe;
    input("tint").checked = debug.tint !== null;
    showLegend(lod);
  };
  const onSwitch = (id: string, apply: (on: boolean) => unknown): void => {
    input(id).oninput = () => {
      apply(input(id).checked);
      showMessage(null);
      showSwitches();
    };
  };
  onSwitch("lod", (on) => (settings.enabled = on));
  onSwitch("freeze", (on) => (settings.frozen = on));
  onSwitch("wireframe", (on) => (scene.forceWireframe = on));
  onSwitch("tint", (on) => (debug.tint = on ? tintMode : null));
  input("fly").checked = true;
  connectInspector(lod);
  showSwitches();

  const { drawCallsCounter } = new SceneInstrumentation(scene);
  let frames = 0;
  let since = performance.now();
  scene.onAfterRenderObservable.add(() => {
    frames++;
    const elapsed = performance.now() - since;
    if (elapsed < REFRESH_MILLISECONDS) return;
    showFigures(lod, elapsed / frames, drawCallsCounter.current);
    showSwitches();
    frames = 0;
    since += elapsed;
  });
}
