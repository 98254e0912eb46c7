import { describe, expect, test } from "@jest/globals";
import { defaultSettings, type DecimationOptions } from "../../../src/decimation/options.js";
import { checkMeshControls, checkViewPosition, resolveOptions } from "../../../src/decimation/resolve-options.js";

describe("resolveOptions", () => {
  test("fills in defaults, also for undefined, and leaves its argument alone", () => {
    const options = Object.freeze({ sharpness: 0.5, placement: undefined, reduction: undefined });
    expect(resolveOptions(options)).toStrictEqual({ ...defaultSettings, sharpness: 0.5 });
  });

  test("accepts its own result", () => {
    const resolved = resolveOptions({ symmetry: { plane: [1, 0, 0, 0] }, region: new Uint32Array([1]) });
    expect(resolveOptions(resolved)).toEqual(resolved);
  });

  test.each(["lockedVertices", "colour", "x"])("suggests nothing for %s, which is like no name", (name) => {
    expect(() => resolveOptions({ [name]: 1 })).toThrow(new TypeError(`Unknown option "${name}".`));
  });

  test.each([
    ["placment", "placement"],
    ["maxEdgeLen", "maxEdgeLength"],
    ["maxTriangleAspectRatio", "maxAspectRatio"],
    ["targetTriangleCount", "triangleCount"],
    ["keepUVBorderWeight", "keepUvBorderWeight"],
  ])("suggests the nearest name for %s", (wrong, right) => {
    expect(() => resolveOptions({ [wrong]: 1 })).toThrow(`Unknown option "${wrong}". Did you mean "${right}"?`);
  });

  test.each<[unknown, string]>([
    [null, "options must be an object, but is null."],
    [0.5, "options must be an object, but is 0.5."],
    [{ toString: 1 }, 'Unknown option "toString"'],
    [{ reduction: 50 }, "reduction must be a number from 0 to 1, but is 50."],
    [{ reduction: "0.5" }, 'reduction must be a number from 0 to 1, but is "0.5".'],
    [{ maxError: NaN }, "maxError must be a number from 0 to Infinity, but is NaN."],
    [{ triangleCount: -1 }, "triangleCount must be a number from 0 to Infinity, but is -1."],
    [{ sharpness: null }, "sharpness must be a number from 0 to 1, but is null."],
    [{ parts: 1.5 }, 'parts must be a whole number from 1 to 1024 or "auto", but is 1.5.'],
    [{ maxAngleChangeDegrees: -1 }, "from 0 to 180 or null, but is -1."],
    [{ placement: "best" }, 'placement must be one of "endpoint", "midpoint", "optimal", but is "best".'],
    [{ pack: 1 }, "pack must be a boolean, but is 1."],
    [{ preCollapse: true }, "preCollapse must be a function, but is true."],
    [{ region: new Set([1]) }, "region must be an array of numbers"],
    [{ partFaces: [1, 2] }, "partFaces must be an array of arrays of face indices, but is [1, 2]."],
    [{ viewPosition: [0, NaN, 0] }, "viewPosition must be [x, y, z], but is [0, NaN, 0]."],
    [{ symmetry: { plane: [0, 0, 0, 1] } }, "but is { plane: [0, 0, 0, 1] }."],
    [{ symmetry: { plane: [1, 0, 0, 0], tolerance: -1 } }, "symmetry must be"],
    [{ symmetry: { plane: [1, 0, 0, 0], tolerence: 1 } }, "tolerence: 1"],
    [{ signal: new AbortController() }, "signal must be an AbortSignal"],
    [{ parts: 2, partFaces: [[0], [1]] }, "parts is 2, but partFaces already gives the parts."],
    [{ parts: 2, symmetry: "auto" }, "symmetry needs the mesh in one piece, but parts splits it."],
    [
      { partFaces: [[0]], preCollapse: () => true },
      "preCollapse needs the mesh in one piece, but partFaces splits it.",
    ],
    [{ symmetry: "auto", twinEdges: [] }, "symmetry and twinEdges both pair edges."],
    [{ symmetryTolerance: 0.1 }, "symmetryTolerance has no effect without symmetry."],
    [{ symmetry: "auto", symmetryTolerance: Infinity }, "symmetryTolerance must be a number from 0 to"],
    [{ reductionOf: "region" }, 'reductionOf is "region", but there is no region.'],
    [{ invertVertexWeights: true }, "no vertexWeights to invert"],
    [{ boundaryVertices: [0] }, "boundaryVertices has no effect unless"],
  ])("refuses %j", (options, message) => {
    expect(() => resolveOptions(options as DecimationOptions)).toThrow(message);
  });
});

test("only checkViewPosition asks for an eye", () => {
  for (const options of [{ contourImportance: 4 }, { backFacingMultiplier: 4 }]) {
    expect(() => checkViewPosition(resolveOptions(options))).toThrow("need a viewPosition");
    expect(() => checkViewPosition({ ...options, viewPosition: [0, 0, 5] })).not.toThrow();
  }
});

describe("checkMeshControls, for 4 vertices and 2 faces", () => {
  test("accepts lists that fit", () => {
    const controls = { vertexWeights: [0, 1, 0.5, 0], creases: [0, 3], region: [1], partFaces: [[0, 0], [1]] };
    expect(() => checkMeshControls(controls, 4, 2)).not.toThrow();
  });

  test.each<[DecimationOptions, string]>([
    [{ vertexWeights: [0, 1] }, "vertexWeights.length must be 4 (1 for each of 4 vertices), but is 2."],
    [{ vertexWeights: [0, 1, 2, 0] }, "vertexWeights[2] must be a number from 0 to 1, but is 2."],
    [{ vertexWeights: [0, NaN, 0, 0] }, "vertexWeights[1] must be a finite 32-bit number, but is NaN."],
    [{ quadrics: [1] }, "quadrics.length must be 40"],
    [{ creases: [0, 1, 2] }, "creases.length must be a multiple of 2, but is 3."],
    [{ twinEdges: [0, 1] }, "twinEdges.length must be a multiple of 4, but is 2."],
    [{ collapsibleEdges: [0, 4] }, "collapsibleEdges[1] must be an index in the range 0 to 3, but is 4."],
    [{ notFlippableEdges: [0.5, 1] }, "notFlippableEdges[0]"],
    [{ boundaryVertices: [-1] }, "boundaryVertices[0]"],
    [{ region: [2] }, "region[0] must be an index in the range 0 to 1, but is 2."],
    [{ partFaces: [[0], [2]] }, "partFaces[1][0]"],
    [{ partFaces: [[0, 1], [1]] }, "partFaces must not overlap, but face 1 is in parts 0 and 1."],
  ])("refuses %j", (controls, message) => {
    expect(() => checkMeshControls(controls, 4, 2)).toThrow(message);
  });
});
