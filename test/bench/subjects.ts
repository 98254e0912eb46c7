/** The meshes that the build and quality suites measure. */
import { basename, extname } from "node:path";
import { listModels, loadSurface } from "../support/load-model.js";
import { triangleCount, type TestMesh } from "../support/mesh-edits.js";
import { flange, gear, housing, scannedKnot, scannedRock } from "../support/realistic-meshes.js";
import type { BenchOptions } from "./suite.js";

export interface Subject {
  name: string;
  mesh: TestMesh;
}

const generated: Record<string, () => TestMesh> = {
  "generated scan: rock": () => scannedRock(70_000),
  "generated scan: knot": () => scannedKnot(40_000),
  "generated CAD: flange": () => flange(),
  "generated CAD: gear": () => gear(),
  "generated CAD: housing": () => housing(),
};

/** Below this, 5% of a model is a handful of triangles and a ratio is noise. */
const MIN_TRIANGLES = 2000;

export function modelName(path: string): string {
  return basename(path, extname(path));
}

/** Generated scans and CAD parts, then each model of the folder as one mesh of welded positions. */
export async function* surfaces({ models, wants }: BenchOptions): AsyncGenerator<Subject> {
  for (const [name, make] of Object.entries(generated)) if (wants(name)) yield { name, mesh: make() };
  for (const path of models ? listModels(models) : []) {
    if (!wants(modelName(path))) continue;
    const mesh = await loadSurface(path);
    if (triangleCount(mesh) >= MIN_TRIANGLES) yield { name: modelName(path), mesh };
  }
}
