import { NONE } from "../../base/integers.js";
import { NEVER, type CollapseSequence } from "../../decimation/collapse-sequence.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { drawnFaces } from "../../mesh/source-corners.js";
import type { Level, StoredLevels } from "../../progressive/levels.js";
import type { ElementRecorder } from "./element-recorder.js";
import { BODY, type Elements } from "../../decimation/elements/find-elements.js";
import type { SubsetLevels } from "./subset.js";

const SOURCE: Level = { triangleCount: 0, error: 0, step: 0 };

/** Merges two chains of levels by their errors. Returns the new chain, and the new number of each one's steps. */
function mergeLevels(chains: Level[][], sourceCount: number): { levels: Level[]; newSteps: Uint32Array[] } {
  const newSteps = chains.map((chain) => new Uint32Array(chain[chain.length - 1].step + 1));
  const reached = [0, 0];
  const nextError = (side: number): number => chains[side][reached[side] + 1]?.error ?? Infinity;
  const noErrors = new Array<number>(Math.max(...chains.flat().map(({ errors }) => errors?.length ?? 0))).fill(0);
  const levels: Level[] = [{ ...SOURCE, triangleCount: sourceCount, errors: noErrors }];
  // Step 1 drops the triangles that have no area.
  for (let step = 1; Math.min(nextError(0), nextError(1)) < Infinity;) {
    const side = +(nextError(1) < nextError(0));
    const [from, to] = [chains[side][reached[side]], chains[side][++reached[side]]];
    for (let old = from.step + 1; old <= to.step; old++) newSteps[side][old] = ++step;
    const [a, b] = chains.map((chain, at) => chain[reached[at]]);
    const errors = noErrors.map((_, kind) => Math.max(a.errors?.[kind] ?? 0, b.errors?.[kind] ?? 0));
    levels.push({ triangleCount: a.triangleCount + b.triangleCount, error: Math.fround(to.error), errors, step });
  }
  return { levels, newSteps };
}

/** One sequence for the whole mesh from the body's and the elements', with a level wherever either has one. */
export function interleave(
  mesh: MeshData,
  { ofFace, vertexOf }: Elements,
  body: SubsetLevels | null,
  thinned: { levels: Level[]; recorder: ElementRecorder },
): StoredLevels {
  const { recorder } = thinned;
  const { corners } = drawnFaces(mesh);
  const sourceCount = corners.reduce((sum, vertex) => sum + +(vertex !== NONE), 0) / 3;
  const { levels, newSteps } = mergeLevels([body?.levels ?? [SOURCE], thinned.levels], sourceCount);
  const [bodyStep, elementStep] = newSteps.map((steps) => (step: number) => steps[step] ?? NEVER);
  const sourceVertexCount = vertexOf.length;
  const bodyExtras = body?.sequence.extraVertices;
  const firstGrown = bodyExtras?.blends.length ?? 0;
  const extraCount = firstGrown + recorder.parents.length;

  const isOfElement = new Uint8Array(sourceVertexCount);
  const removalSteps = Uint32Array.from(ofFace, (element, face) => {
    if (corners[face * 3] === NONE) return 0;
    if (element === NONE) return 1;
    if (element === BODY) return bodyStep(body!.sequence.removalSteps[body!.places[face]]);
    for (let k = 0; k < 3; k++) isOfElement[vertexOf[corners[face * 3 + k]]] = 1;
    return elementStep(recorder.removalSteps[face]);
  });

  const mergedInto = new Uint32Array(sourceVertexCount + extraCount).map((_, vertex) => vertex);
  const mergeSteps = new Uint32Array(mergedInto.length).fill(NEVER);
  body?.sequence.mergeSteps.forEach((step, vertex) => {
    if (isOfElement[vertexOf[vertex]] || bodyStep(step) === NEVER) return;
    mergedInto[vertex] = body.sequence.mergedInto[vertex];
    mergeSteps[vertex] = bodyStep(step);
  });
  const renumber = (vertex: number): number => (vertex < sourceVertexCount ? vertex : vertex + firstGrown);
  for (let at = 0, merges = recorder.merges.values; at < recorder.merges.length; at += 3) {
    mergedInto[renumber(merges[at])] = renumber(merges[at + 1]);
    mergeSteps[renumber(merges[at])] = elementStep(merges[at + 2]);
  }

  const positions = new Float32Array(extraCount * 3);
  const parents = new Uint32Array(extraCount * 2);
  const blends = new Uint8Array(extraCount);
  if (bodyExtras) {
    positions.set(bodyExtras.positions);
    parents.set(bodyExtras.parents);
    blends.set(bodyExtras.blends);
  }
  positions.set(recorder.positions.values.subarray(0, recorder.positions.length), firstGrown * 3);
  for (let at = firstGrown * 2; at < parents.length; at++)
    parents[at] = recorder.parents.values[(at >> 1) - firstGrown];

  const sequence: CollapseSequence = {
    stepCount: Math.max(1, levels[levels.length - 1].step),
    sourceVertexCount,
    mergedInto,
    mergeSteps,
    removalSteps,
    rewrites: new Uint32Array(0),
    extraVertices: { positions, parents, blends },
    errorSteps: Uint32Array.from(levels.slice(0, -1), ({ step }) => step + 1),
    errors: Float32Array.from(levels.slice(1), ({ error }) => error),
  };
  return { sequence, levels };
}
