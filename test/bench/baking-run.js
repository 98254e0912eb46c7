/**
 * One visit by a user, in a process of its own: the built package gets levels for some meshes, and this prints the
 * milliseconds that passed. With `baked` it loads that file first; with `bakeTo` it writes one afterwards.
 */
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { Scene } from "@babylonjs/core/scene.js";
import { readFileSync, writeFileSync } from "node:fs";
import { performance } from "node:perf_hooks";
import { deserialize } from "node:v8";

const { ProgressiveLod } = await import(new URL("../../dist/index.js", import.meta.url).href);
const { meshes, options, baked, bakeTo } = JSON.parse(process.argv[2]);
Logger.LogLevels = Logger.WarningLogLevel;
Logger.Warn = (message) => {
  throw new Error(String(message));
};
const scene = new Scene(new NullEngine());
for (const data of deserialize(readFileSync(meshes))) {
  Object.assign(new VertexData(), data).applyToMesh(new Mesh("mesh", scene));
}

const start = performance.now();
const lod = new ProgressiveLod(scene, options);
if (baked) await lod.loadBaked(baked);
await lod.whenReady();
console.log(performance.now() - start);
// Meshes that are made in code get no warning when a file misses them.
if (baked && lod.meshes.some((mesh) => lod.inspect(mesh).origin === "built"))
  throw new Error("The file missed a mesh.");
if (bakeTo) writeFileSync(bakeTo, await lod.exportBaked());
