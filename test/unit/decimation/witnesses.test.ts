import { expect, test } from "@jest/globals";
import type { DecimationOptions } from "../../../src/core.js";
import { decimatePart } from "../../../src/decimation/decimator.js";
import { splitSurface } from "../../../src/decimation/parts/split-surface.js";
import { resolveOptions } from "../../../src/decimation/resolve-options.js";
import { prepareSurface } from "../../../src/decimation/surface.js";
import { finish } from "../../../src/decimation/work.js";
import { scriptEngine } from "../../../src/progressive/engine/script-engine.js";
import { NONE } from "../../../src/topology/connectivity.js";
import { distance } from "../../support/mesh-checks.js";
import { pointAt, type TestMesh } from "../../support/mesh-edits.js";
import { sphere, torus } from "../../support/meshes.js";

/** Reduces a mesh as one part, whose result shows the witnesses. */
function reduce(mesh: TestMesh, triangleCount: number, given: DecimationOptions) {
  const options = resolveOptions(given);
  const surface = finish(prepareSurface(scriptEngine, { mesh, polygonOf: null }, options));
  const [part] = finish(splitSurface(scriptEngine, surface, options, 1));
  return finish(decimatePart(scriptEngine, { ...part, triangleCount }, options));
}

test("a vertex that has moved keeps a source vertex beside it as a witness", () => {
  const ball = sphere(16);
  const { end, sources } = reduce(ball, 300, { placement: "optimal" });
  const { sourceVertexCount, extraVertices } = end.record.sequence;
  const gaps = Array.from(end.wedges).flatMap((wedge, corner) => {
    if (end.origins[corner] === NONE || wedge < sourceVertexCount) return [];
    const anchor = pointAt(ball.positions, sources.wedges[end.witnesses.anchors[end.origins[corner]]]);
    return distance(anchor, pointAt(extraVertices.positions, wedge - sourceVertexCount));
  });
  expect(gaps.length).toBeGreaterThan(600);
  // The edges that are left are about 0.3 long.
  expect(Math.max(...gaps)).toBeLessThan(0.15);
});

test("witnesses that a pinch drops are handed on to the check of the levels", () => {
  const strandedCount = (mesh: TestMesh): number => reduce(mesh, 8, {}).end.record.strandedWedges.length / 2;
  // Pieces that break off the ring account for about 50.
  expect(strandedCount(torus(200, 24, 0.02))).toBeGreaterThan(200);
  expect(strandedCount(sphere(16))).toBe(0);
});
