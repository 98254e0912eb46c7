import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { ProgressiveLod } from "../index.js";
import type { BakeCommand } from "./arguments.js";
import { loadModel } from "./load-model.js";
import { reasonOf } from "./read-file.js";

export interface MeshResult {
  name: string;
  triangles: number;
  /** The triangles of each level below the source. */
  levels: number[];
  /** Why there are no levels. */
  reason?: string;
  failed: boolean;
}

export interface BakedModel {
  model: string;
  meshes: MeshResult[];
  /** A whole baked file. */
  bytes: Uint8Array;
}

/** Babylon's .obj loader gives a mesh with no name a random one. */
const RANDOM_NAME = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/;

function resultOf(lod: ProgressiveLod, mesh: Mesh): MeshResult {
  const { state, reason, sourceTriangles } = lod.inspect(mesh);
  const levels = lod.getLevels(mesh).map((level) => level.triangleCount);
  const name = mesh.name.replace(RANDOM_NAME, "(unnamed)");
  return { name, triangles: sourceTriangles, levels: levels.slice(1), reason, failed: state === "failed" };
}

/** Runs the plugin itself on the model, so that it is read and keyed exactly as it will be in a browser. */
async function runPlugin(
  model: string,
  command: BakeCommand,
  onProgress: (fraction: number) => void,
): Promise<BakedModel> {
  // Loaded on demand, so that --help is quick and a missing peer gets a message.
  const { NullEngine } = await import("@babylonjs/core/Engines/nullEngine.js");
  const { Logger } = await import("@babylonjs/core/Misc/logger.js");
  const { Scene } = await import("@babylonjs/core/scene.js");
  const { ProgressiveLod } = await import("../index.js");
  Logger.LogLevels = Logger.NoneLogLevel;
  const engine = new NullEngine();
  try {
    const scene = new Scene(engine);
    scene.useRightHandedSystem = command.rightHanded;
    await loadModel(model, scene);
    const { build, workers, minTriangles } = command;
    // With a maximum of 1 there is no exact level to cut, which a file would not hold.
    const lod = new ProgressiveLod(scene, { build, workers, minTriangles, maxReduction: 1 });
    lod.onBuildProgressObservable.add((fraction) => onProgress(fraction));
    const bytes = await lod.exportBaked();
    const meshes = lod.meshes.filter((mesh) => mesh.getTotalVertices() > 0).map((mesh) => resultOf(lod, mesh));
    const failure = meshes.find((mesh) => mesh.failed);
    if (failure && meshes.every((mesh) => mesh.levels.length === 0))
      throw new Error(`${failure.name}: ${failure.reason}`);
    return { model, meshes, bytes };
  } finally {
    engine.dispose();
  }
}

export async function bakeModel(
  model: string,
  command: BakeCommand,
  onProgress: (fraction: number) => void,
): Promise<BakedModel> {
  try {
    return await runPlugin(model, command, onProgress);
  } catch (cause) {
    const missing = /Cannot find package '(@babylonjs\/\w+)'/.exec(reasonOf(cause))?.[1];
    const reason = missing ? `${missing} is not installed. Run: npm install --save-dev ${missing}` : reasonOf(cause);
    throw new Error(`Cannot bake ${model}: ${reason}`, { cause });
  }
}
