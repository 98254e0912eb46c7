import { expect, test } from "@jest/globals";
import type { DecimationOptions } from "../../../src/core.js";
import { decimatePart } from "../../../src/decimation/decimator.js";
import { splitSurface } from "../../../src/decimation/parts/split-surface.js";
import { resolveOptions } from "../../../src/decimation/resolve-options.js";
import { prepareSurface } from "../../../src/decimation/surface.js";
import { finish } from "../../../src/base/work.js";
import { scriptBackend } from "../../../src/progressive/backend/script-backend.js";
import { NONE } from "../../../src/base/integers.js";
import { distance } from "../../support/mesh-checks.js";
import { pointAt, type TestMesh } from "../../support/mesh-edits.js";
import { sphere, torus } from "../../support/meshes.js";

/** Reduces a mesh as one part, whose result shows the samples. */
function reduce(mesh: TestMesh, triangleCount: number, given: DecimationOptions) {
  const options = resolveOptions(given);
  const surface = finish(prepareSurface(scriptBackend, { mesh, polygonOf: null }, options));
  const [part] = finish(splitSurface(scriptBackend, surface, options, 1));
  return finish(decimatePart(scriptBackend, { ...part, triangleCount }, options));
}

test("a vertex that has moved keeps a source vertex beside it as a sample", () => {
  const ball = sphere(16);
  const { end, sources } = reduce(ball, 300, { placement: "optimal" });
  const { sourceVertexCount, extraVertices } = end.record.sequence;
  const gaps = Array.from(end.wedges).flatMap((wedge, corner) => {
    if (end.origins[corner] === NONE || wedge < sourceVertexCount) return [];
    const anchor = pointAt(ball.positions, sources.wedges[end.samples.anchors[end.origins[corner]]]);
    return distance(anchor, pointAt(extraVertices.positions, wedge - sourceVertexCount));
  });
  expect(gaps.length).toBeGreaterThan(600);
  // The edges that are left are about 0.3 long.
  expect(Math.max(...gaps)).toBeLessThan(0.15);
});

test("samples that a pinch drops are handed on to the check of the levels", () => {
  const strandedCount = (mesh: TestMesh): number => reduce(mesh, 8, {}).end.record.strandedWedges.length / 2;
  // Pieces that break off the ring account for about 50.
  expect(strandedCount(torus(200, 24, 0.02))).toBeGreaterThan(200);
  expect(strandedCount(sphere(16))).toBe(0);
});
