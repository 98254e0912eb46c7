import type { ProgressiveLod } from "babylon-progressive-lod";
import { input, showError, showMessage } from "./page.js";

let inspector: { dispose(): Promise<void> } | undefined;

/** Await this before disposing of the scene, which the Inspector does not survive cleanly. */
export async function closeInspector(): Promise<void> {
  input("inspector").checked = false;
  await inspector?.dispose();
}

/** The Inspector is many times the size of the demo, so it is fetched when first asked for. */
export function connectInspector(lod: ProgressiveLod): void {
  const toggle = input("inspector");
  toggle.onchange = async () => {
    if (!toggle.checked) return closeInspector();
    try {
      showMessage("Loading the Inspector…");
      const { showLodInspector } = await import("babylon-progressive-lod/inspector");
      showMessage(null);
      if (toggle.checked && !lod.scene.isDisposed) inspector = showLodInspector(lod, { themeMode: "dark" });
    } catch (error) {
      toggle.checked = false;
      showError(error);
    }
  };
}
