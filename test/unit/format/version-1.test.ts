import { afterEach, expect, test } from "@jest/globals";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { readMesh } from "../../../src/babylon/geometry/read-mesh.js";
import { finish } from "../../../src/base/work.js";
import { ProgressiveLod } from "../../../src/index.js";
import { BuildQueue } from "../../../src/workers/build-queue.js";
import { createFixtureMesh, fixtureBuilds } from "../../fixtures/version-1.js";
import { useStages } from "../../support/lod-scene.js";
import { facesOf } from "../../support/mesh-checks.js";
import { withCuts, requestFor } from "../../support/stored-levels.js";

const file = readFileSync(new URL("../../fixtures/version-1.lod", import.meta.url));
const newStage = useStages(afterEach);

/** What the file held when it was baked. No change to the decimator is a reason to change these. */
const baked = [
  {
    entry: 0,
    counts: [288, 215, 160, 119, 89, 65, 48, 36, 26, 19, 14, 10, 6, 4, 3, 2, 1],
    digest: "3fca9be055efdee4ba170c038ce49f30cca65970",
  },
  {
    entry: 1,
    counts: [288, 216, 161, 120, 89, 65, 48, 36, 26, 18, 13, 8, 6, 4, 3, 2, 1],
    digest: "55e42e1d2e3fdf3071e6e169e32e9c1c9df0393c",
  },
];

test.each(baked)(
  "entry $entry still matches its mesh and decodes to the same levels",
  async ({ entry, ...expected }) => {
    const mesh = finish(readMesh(createFixtureMesh(newStage().scene, entry)));
    const queue = new BuildQueue({ workers: 0 }, console.warn);
    await queue.loadBaked(file);
    const build = await queue.build(requestFor(mesh, { options: fixtureBuilds[entry] }));
    const { origin } = build;
    const { levels, cuts, sequence } = withCuts(build, mesh);
    // The order of a level's triangles is not stored, and may change.
    const triangles = cuts.map(({ indices }) =>
      facesOf({ ...mesh, indices })
        .map((face) => face.sort().join())
        .sort(),
    );
    const extras = Object.values(sequence.extraVertices).map((values) => [...values]);
    const content = JSON.stringify([levels.map(({ step, error }) => [step, error]), triangles, extras]);
    const digest = createHash("sha1").update(content).digest("hex");
    expect(origin).toBe("baked");
    expect({ counts: levels.map((level) => level.triangleCount), digest }).toEqual(expected);
  },
);

test.each(baked)("the plugin draws entry $entry", async ({ entry, counts }) => {
  const stage = newStage();
  createFixtureMesh(stage.scene, entry).alwaysSelectAsActiveMesh = true;
  const lod = new ProgressiveLod(stage.scene, { workers: 0, build: fixtureBuilds[entry], forcedReduction: 1 });
  await lod.loadBaked(file);
  await lod.whenReady();
  await stage.scene.whenReadyAsync();
  expect(stage.triangles()).toBe(counts.at(-1));
  expect(lod.getLevels(stage.scene.meshes[0]).map((level) => level.triangleCount)).toEqual(
    expect.arrayContaining(counts),
  );
});
