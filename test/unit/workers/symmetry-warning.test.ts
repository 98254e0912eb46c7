import { expect, test } from "@jest/globals";
import { grid, hills, sphere } from "../../support/meshes.js";
import { requestFor } from "../../support/stored-levels.js";
import { openQueue } from "./queues.js";

test('a build warns if symmetry "auto" finds no plane', async () => {
  const { queue, warnings } = openQueue({ workers: 0 });
  await queue.build(requestFor(sphere(3), { options: { symmetry: "auto" } }));
  expect(warnings).toEqual([]);
  await queue.build(requestFor(grid(8, hills), { name: "hill", options: { symmetry: "auto" } }));
  expect(warnings).toEqual([expect.stringContaining('"hill" has no mirror plane')]);
});
