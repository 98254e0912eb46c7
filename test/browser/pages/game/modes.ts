import * as B from "@babylonjs/core";
import { COPIES, type GameCase } from "./world.js";

const withPriority = (priority: B.ScenePerformancePriority): GameCase => ({
  start({ scene }) {
    scene.performancePriority = priority;
    scene.autoClear = true;
  },
});

export const modes: Record<string, GameCase> = {
  "frozen meshes and materials": {
    async start({ scene, everything, material }) {
      for (const mesh of everything) Object.assign(mesh.freezeWorldMatrix(), { doNotSyncBoundingInfo: true });
      material.freeze();
      await new Promise<void>((frozen) => scene.freezeActiveMeshes(false, frozen));
    },
  },
  "the intermediate performance priority": withPriority(B.ScenePerformancePriority.Intermediate),
  "the aggressive performance priority": withPriority(B.ScenePerformancePriority.Aggressive),
  "large-world mode": {
    engine: { useLargeWorldRendering: true },
    setUp({ scene, everything, camera }) {
      const far = new B.Vector3(3e7, 0, -2e7);
      for (const node of [...everything, camera]) node.position.addInPlace(far);
      if (!scene.floatingOriginMode) throw new Error("Large-world mode is off.");
    },
  },
  "hardware scaling": {
    engine: { width: 128, height: 128 },
    setUp: ({ scene }) => scene.getEngine().setHardwareScalingLevel(0.5),
  },
  "matrices written by hand": {
    start({ instanced }) {
      instanced.manualUpdateOfWorldMatrixInstancedBuffer = true;
      instanced.onBeforeRenderObservable.add(() => {
        const write = (copy: number) =>
          B.Matrix.Translation(copy * 3 - 8, 8, 14).copyToArray(instanced.worldMatrixInstancedBuffer, copy * 16);
        for (let copy = 0; copy < COPIES; copy++) write(copy);
      });
    },
  },
  "instances sorted for blending": {
    setUp({ scene, material }) {
      material.alpha = 0.6;
      B.Mesh.INSTANCEDMESH_SORT_TRANSPARENT = true;
      scene.onDisposeObservable.add(() => (B.Mesh.INSTANCEDMESH_SORT_TRANSPARENT = false));
    },
  },
};

export const webGlModes: Record<string, GameCase> = {
  "WebGL 1": { engine: { disableWebGL2Support: true } },
  "no vertex array objects": {
    engine: { premultipliedAlpha: true },
    start: ({ scene }) => (scene.getEngine().getCaps().vertexArrayObject = false),
  },
  "a lost context": {
    engine: { failIfMajorPerformanceCaveat: false },
    async change({ scene }) {
      const engine = scene.getEngine();
      const control = engine.getRenderingCanvas()!.getContext("webgl2")!.getExtension("WEBGL_lose_context")!;
      engine.onContextLostObservable.addOnce(() => setTimeout(() => control.restoreContext()));
      await new Promise((restored) => (engine.onContextRestoredObservable.addOnce(restored), control.loseContext()));
      await scene.whenReadyAsync();
    },
  },
};

export const webGpuModes: Record<string, GameCase> = {
  "recorded bundles": {
    engine: { powerPreference: "high-performance" },
    setUp: ({ scene }) => (scene.getEngine().compatibilityMode = false),
  },
};
