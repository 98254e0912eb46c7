import { expect, test } from "@jest/globals";
import { Bvh } from "../../../src/spatial/bvh.js";
import { finish } from "../../../src/base/work.js";
import { Surface } from "../../support/distance.js";
import { facesOf } from "../../support/mesh-checks.js";
import { moved } from "../../support/mesh-edits.js";
import { seededRandom, sphere } from "../../support/meshes.js";

const ball = moved(sphere(12), ([x, y, z]) => [x * 0.5, y * 0.3, z * 0.1]);
const faces = facesOf(ball);

test.each([
  ["in their own order", faces],
  ["scattered", faces.map((_, at) => faces[(at * 499) % faces.length])],
  ["with some left out", faces.map((face, at) => (at % 5 < 2 ? [-1, -1, -1] : face))],
])("finds the nearest of faces %s", (_, given) => {
  const corners = Int32Array.from(given.flat());
  const tree = finish(Bvh.build(ball.positions, corners));
  const reference = new Surface({ positions: ball.positions, indices: corners.filter((vertex) => vertex >= 0) });
  const random = seededRandom(1);
  for (let query = 0; query < 200; query++) {
    const point: [number, number, number] = [random() - 0.5, random() - 0.5, (random() - 0.5) / 2];
    tree.point.set(point);
    expect(Math.sqrt(tree.distanceSquared(0))).toBeCloseTo(reference.distanceTo(point), 6);
  }
});
