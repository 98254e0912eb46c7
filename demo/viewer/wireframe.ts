import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { hasTriangles } from "./load-files.js";

/** Draws the scene a second time, as edges over its own surfaces. A wireframe shows the level that is drawn. */
export function overlayWireframe(scene: Scene, isOn: () => boolean): void {
  // Faces step back a little, so that their edges are not hidden in them.
  for (const material of [...scene.materials, scene.defaultMaterial]) material.zOffset = 1;
  const wires = new StandardMaterial("Wires", scene);
  Object.assign(wires, { wireframe: true, disableLighting: true, emissiveColor: Color3.FromHexString("#5a5280") });

  const engine = scene.getEngine();
  const wirePass = engine.createRenderPassId("Wires");
  for (const mesh of scene.meshes.filter(hasTriangles)) mesh.setMaterialForRenderPass(wirePass, wires);
  scene.onDisposeObservable.add(() => engine.releaseRenderPassId(wirePass));
  scene.onAfterDrawPhaseObservable.add(() => {
    if (!isOn()) return;
    const cameraPass = engine.currentRenderPassId;
    engine.currentRenderPassId = wirePass;
    scene.renderingManager.render(null, null, false, false);
    engine.currentRenderPassId = cameraPass;
  });
}
