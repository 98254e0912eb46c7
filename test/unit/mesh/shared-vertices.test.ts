import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { findSharedVertices } from "../../../src/mesh/shared-vertices.js";
import { finish } from "../../../src/base/work.js";

test("finds what comparing every pair finds (seed 1)", () => {
  const coordinate = fc.constantFrom(0, -0, 1, 0.1, 1e6);
  const mesh = fc.array(fc.tuple(coordinate, coordinate, coordinate), { maxLength: 30 });
  fc.assert(
    fc.property(fc.array(mesh, { maxLength: 4 }), (meshes) => {
      const expected = meshes.map((points, own) => {
        const others = meshes.filter((_, other) => other !== own).flat();
        return [...points.keys()].filter((at) => others.some((other) => other.join() === points[at].join()));
      });
      const found = finish(findSharedVertices(meshes.map((points) => points.flat())));
      expect(found.map((vertices) => [...vertices])).toEqual(expected);
    }),
    { seed: 1 },
  );
});
