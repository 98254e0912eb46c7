import { expect, test } from "@jest/globals";
import { copyInSlices } from "../../../src/base/copy-data.js";
import { finish } from "../../../src/base/work.js";
import { IN_SOURCE_ORDER, cutSets } from "../../../src/progressive/cut-sets.js";
import { Cutter } from "../../../src/progressive/cut.js";
import { decodeLevels } from "../../../src/progressive/format/levels-codec.js";
import { BuildQueue } from "../../../src/workers/build-queue.js";
import { merged, moved } from "../../support/mesh-edits.js";
import { grid, hills } from "../../support/meshes.js";

function trianglesOf(indices: ArrayLike<number>, start: number, end: number): string[] {
  return Array.from({ length: (end - start) / 3 }, (_, at) =>
    String([0, 1, 2].map((k) => indices[start + at * 3 + k])),
  );
}

test("a cut in the source's order has the same triangles in each submesh, and none overtakes another", async () => {
  const sheet = grid(16, hills);
  const mesh = merged([sheet, moved(sheet, ([x, y, z]) => [x + 5, y, z])], true);
  mesh.subMeshes = [...mesh.subMeshes!].reverse();
  const queue = new BuildQueue({ workers: 0 }, () => undefined);
  const { bytes, levels } = await queue.build({ name: "sheets", read: () => copyInSlices(mesh), options: {} });
  const source = { indices: mesh.indices, subMeshes: mesh.subMeshes };
  const steps = levels.slice(1, 5).map(({ step }) => step);
  const sets = steps.map((step) => ({ steps: [step], form: IN_SOURCE_ORDER }));
  const cuts = finish(cutSets({ bytes, source, sets, attributes: null })).map(({ indices }) => indices);
  expect(cuts).toHaveLength(4);

  for (const [at, step] of steps.entries()) {
    const { indices, subMeshStarts } = finish(new Cutter(finish(decodeLevels(bytes)).sequence, source).cut(step));
    expect(cuts[at]).toHaveLength(indices.length);
    for (const part of [0, 1]) {
      const [start, end] = subMeshStarts.subarray(part);
      const ordered = trianglesOf(cuts[at], start, end);
      expect([...ordered].sort()).toEqual(trianglesOf(indices, start, end).sort());
      if (at > 0) continue;
      const all = trianglesOf(mesh.indices, 0, mesh.indices.length);
      const places = ordered.map((triangle) => all.indexOf(triangle)).filter((place) => place >= 0);
      expect(places.length).toBeGreaterThan(20);
      expect(places).toEqual([...places].sort((a, b) => a - b));
    }
  }
});
