import { readFileSync } from "node:fs";
import { describe, expect, test } from "@jest/globals";
import { MeshTopology } from "../../../src/topology/mesh-topology.js";
import { sphere, torus } from "../../support/meshes.js";

// 6───7───8
// │ ╱ │ ╱ │    faces 4, 5 and 6, 7
// 3───4───5
// │ ╱ │ ╱ │    faces 0, 1 and 2, 3; the lower right one first
// 0───1───2
const square = () => MeshTopology.grid(2, 2);
const tetrahedron = () => MeshTopology.fromTriangles([0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3]);
const ends = (topology: MeshTopology, edge: number) => [topology.origin(edge), topology.destination(edge)];
const pathThrough = (topology: MeshTopology, ...vertices: number[]) =>
  vertices.slice(1).map((vertex, before) => topology.findEdge(vertices[before], vertex));

describe("construction", () => {
  test("a new topology is empty and closed", () => {
    const empty = new MeshTopology();
    expect([empty.faceCount, empty.vertexCount, empty.edges(), empty.isClosed()]).toEqual([0, 0, [], true]);
  });

  test("a triangle with a vertex twice leaves a gap in the numbering", () => {
    const topology = MeshTopology.fromTriangles([0, 0, 1, 0, 1, 2], 5);
    expect([topology.faces(), topology.vertices(), topology.vertexSlots]).toEqual([[1], [0, 1, 2], 5]);
  });

  test("a grid can leave out vertices and turn diagonals", () => {
    expect([...MeshTopology.grid(1, 1).triangles()]).toEqual([0, 1, 3, 0, 3, 2]);
    expect([...MeshTopology.grid(1, 1, { flipsDiagonal: () => true }).triangles()]).toEqual([1, 3, 2, 1, 2, 0]);
    const pierced = MeshTopology.grid(4, 4, { hasVertex: (column, row) => column !== 2 || row !== 2 });
    expect([pierced.faceCount, pierced.holes().map((hole) => hole.length)]).toEqual([28, [16, 4]]);
  });

  test.each([
    ["bow tie", [0, 1, 2, 0, 3, 4]],
    ["edge with three faces", [0, 1, 2, 1, 0, 3, 1, 0, 4]],
    ["mixed winding", [0, 1, 2, 0, 1, 3]],
  ])("a %s is held, and reported as not manifold", (_, indices) => {
    const topology = MeshTopology.fromTriangles(indices);
    expect([...topology.triangles()]).toEqual(indices);
    expect([topology.isManifold(), topology.boundaryEdges().length]).toEqual([false, indices.length]);
  });
});

describe("navigation", () => {
  const topology = square();
  const edge = topology.findEdge(4, 5);

  test("round an inner edge", () => {
    expect([topology.left(edge), topology.right(edge)]).toEqual([6, 3]);
    expect(ends(topology, topology.opposite(edge))).toEqual([5, 4]);
    expect(ends(topology, topology.next(edge))).toEqual([5, 8]);
    expect(ends(topology, topology.previous(edge))).toEqual([8, 4]);
    expect(topology.originRing(edge).map((spoke) => topology.destination(spoke))).toEqual([5, 8, 7, 3, 0, 1]);
    expect([4, 0, 2].map((vertex) => topology.vertexDegree(vertex))).toEqual([6, 3, 2]);
  });

  test("round a hole", () => {
    const outside = topology.findEdge(1, 0);
    expect(topology.left(outside)).toBe(-1);
    expect(topology.pathVertices(topology.leftRing(outside))).toEqual([1, 0, 3, 6, 7, 8, 5, 2]);
    expect(topology.leftRings([outside, topology.next(outside), edge]).map((ring) => ring.length)).toEqual([8, 3]);
  });

  test("what two elements share", () => {
    expect([topology.sharedEdge(6, 3), topology.sharedEdge(6, 0), topology.findEdge(0, 8)]).toEqual([edge, -1, -1]);
    expect([topology.sharedVertexOfFaces(6, 0), topology.sharedVertexOfFaces(2, 5)]).toEqual([4, -1]);
    const others = [topology.findEdge(1, 5), topology.findEdge(0, 1)];
    expect(others.map((other) => topology.sharedFace(edge, other))).toEqual([3, -1]);
    expect(others.map((other) => topology.sharedVertexOfEdges(edge, other))).toEqual([5, -1]);
  });

  test("along a path", () => {
    const path = pathThrough(topology, 3, 4, 5, 8);
    expect([topology.isPath(path), topology.isPath([...path].reverse())]).toEqual([true, false]);
    expect(topology.pathLeftFaces(path)).toEqual([4, 6]);
    expect(topology.pathRightFaces(path)).toEqual([1, 3]);
  });
});

describe("boundaries", () => {
  test("of a region", () => {
    const topology = square();
    const region = new Set([0, 1]);
    expect(topology.boundaryLoops(region)).toEqual([pathThrough(topology, 0, 1, 4, 3, 0)]);
    expect(topology.boundaryVertices(region)).toEqual([0, 1, 3, 4]);
    expect(topology.boundaryFaces()).toEqual([0, 1, 2, 5, 6, 7]);
    expect([topology.isBoundaryVertex(4), topology.isBoundaryVertex(4, region)]).toEqual([false, true]);
    expect([topology.isClosed(), topology.isClosed(new Set([3, 4])), topology.holes(new Set([3]))]).toEqual([
      false,
      true,
      [],
    ]);
  });

  test("two holes that touch in a vertex stay two", () => {
    const topology = MeshTopology.fromTriangles(torus(8).indices);
    expect(topology.isClosed()).toBe(true);
    const around = topology.vertexFaces(0);
    topology.deleteFaces([around[0], around[3]]);
    expect(topology.holes().map((hole) => hole.length)).toEqual([3, 3]);
  });
});

describe("edits", () => {
  test("a flip turns the edge counter-clockwise and keeps its number", () => {
    const topology = square();
    const edge = topology.findEdge(0, 4);
    topology.flipEdge(edge);
    expect([ends(topology, edge), topology.left(edge), topology.right(edge)]).toEqual([[1, 3], 1, 0]);
  });

  test("a split edge keeps its number for the second half", () => {
    for (const [from, to] of [
      [4, 5],
      [1, 0],
    ]) {
      const topology = square();
      const edge = topology.findEdge(from, to);
      expect(topology.splitEdge(edge).vertex).toBe(9);
      expect(ends(topology, edge)).toEqual([9, to]);
    }
  });

  test("a collapse reports the edges that go", () => {
    const topology = square();
    const reports: unknown[] = [];
    expect(topology.collapseEdge(topology.findEdge(1, 5), (...report) => reports.push(report))).toEqual([2, 3]);
    // prettier-ignore
    expect(reports).toEqual([[[1, 5], null], [[1, 2], null], [[5, 2], null], [[1, 4], [5, 4]]]);
  });

  test("safe collapses take a sphere down to a tetrahedron and no further", () => {
    const topology = MeshTopology.fromTriangles(sphere(2).indices);
    const findSafe = () => topology.edges().find((edge) => topology.canCollapseEdge(edge));
    for (let edge = findSafe(); edge !== undefined; edge = findSafe()) topology.collapseEdge(edge);
    expect([topology.faceCount, topology.vertexCount, topology.isClosed()]).toEqual([4, 4, true]);
  });

  test("a flipped copy stitched along the border closes a disc", () => {
    const topology = MeshTopology.fromTriangles([0, 1, 3, 1, 2, 3, 2, 0, 3]);
    const joinedVertices = new Map(topology.boundaryVertices().map((vertex) => [vertex, vertex]));
    const { vertexMap, faceMap } = topology.addPart(topology, { flipOrientation: true, joinedVertices });
    expect([[...vertexMap], [...faceMap]]).toEqual([
      [0, 1, 2, 4],
      [3, 4, 5],
    ]);
    expect([topology.isClosed(), topology.isManifold()]).toEqual([true, true]);
  });

  test("packing follows the given orders", () => {
    const topology = square();
    topology.deleteFaces([0, 1, 2, 3, 4, 5]);
    topology.pack({ faceOrder: [7, 6], vertexOrder: [8, 7, 5, 4] });
    expect([...topology.triangles()]).toEqual([3, 0, 1, 3, 2, 0]);
  });

  test("rotating triangles makes equal what differed only in where faces start", () => {
    const [first, second] = [MeshTopology.fromTriangles([0, 1, 2]), MeshTopology.fromTriangles([2, 0, 1])];
    expect(first.equals(second)).toBe(false);
    second.rotateTriangles();
    expect(first.equals(second)).toBe(true);
  });
});

describe("bad arguments", () => {
  test.each<[(topology: MeshTopology) => unknown, string]>([
    [() => MeshTopology.fromTriangles([0, 1]), "indices.length must be a multiple of 3, but is 2."],
    [() => MeshTopology.fromTriangles([0, 1, 3], 3), "indices[2] must be a whole number from 0 to 2, but is 3."],
    [() => MeshTopology.fromTriangles([0, -1, NaN]), "indices[1]"],
    [() => MeshTopology.grid(0, 1), "columns must be a whole number from 1"],
    [() => MeshTopology.grid(1e6, 1e6), "The triangle count must be"],
    [(topology) => topology.origin(-1), "no half-edge -1: the numbers run from 0 to 23."],
    [(topology) => topology.next(1), "no half-edge 1: it was deleted or never used."],
    [(topology) => topology.vertexEdges(0.5), "no vertex 0.5"],
    [(topology) => topology.splitFace(1 / 3), "no face 0.33"],
    [(topology) => topology.deleteFaces([0, 4]), "no face 4"],
    [(topology) => topology.flipEdge(0), "cannot be flipped: vertices 1 and 3 are already joined."],
    [(topology) => topology.nextOnBoundary(0), "Half-edge 0 is not on the boundary"],
    [(topology) => topology.holes([0] as never), "A region must be a Set of faces"],
    [(topology) => topology.pack({ faceOrder: [0, 1, 2, 2] }), "faceOrder must list each of the 4"],
    [
      (topology) =>
        topology.addPart(topology, {
          joinedVertices: new Map([
            [0, 1],
            [2, 1],
          ]),
        }),
      "one vertex twice",
    ],
  ])("are refused and change nothing (%#)", (act, message) => {
    const topology = tetrahedron();
    expect(() => act(topology)).toThrow(message);
    expect(topology.equals(tetrahedron())).toBe(true);
  });
});

describe("binary form", () => {
  const version1 = "4d544f50010000000100000003000000000000000200000001000000010000000100000001000000";

  test("version 1 is written, and read from any offset", () => {
    const triangle = MeshTopology.fromTriangles([0, 2, 1]);
    expect(Buffer.from(triangle.write()).toString("hex")).toBe(version1);
    expect(MeshTopology.read(Buffer.from(`00${version1}`, "hex").subarray(1)).equals(triangle)).toBe(true);
  });

  test("every shortening, and changed bits in every byte, are refused", () => {
    const bytes = tetrahedron().write();
    for (let bit = 0; bit < bytes.length * 8; bit += 3) {
      const damaged = bytes.map((byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit % 8)) : byte));
      expect(() => MeshTopology.read(damaged)).toThrow("Cannot read the MeshTopology");
      expect(() => MeshTopology.read(bytes.slice(0, bit >> 3))).toThrow("Cannot read the MeshTopology");
    }
  });
});

describe("MeshLib's queries", () => {
  test("an inner vertex has the inside all round it", () => {
    const topology = square();
    const inner = (region?: Set<number>) => topology.vertices().filter((at) => topology.isInnerVertex(at, region));
    expect([inner(), inner(new Set([0, 1, 3, 4, 6, 7])), inner(new Set([0, 1])), inner(new Set([2]))]).toEqual([
      [4],
      [4],
      [],
      [],
    ]);
    expect(() => topology.isInnerVertex(9)).toThrow("no vertex 9");
  });

  test("assign takes a copy, which later edits of either leave alone", () => {
    const [target, source] = [tetrahedron(), square()];
    expect(target.assign(source).equals(source)).toBe(true);
    source.deleteFaces([0]);
    expect(target.assign(target).equals(square())).toBe(true);
    expect(() => target.assign([0, 1, 2] as never)).toThrow("assign needs a MeshTopology.");
  });

  test("the manual maps those of its newer releases", () => {
    const text = readFileSync(new URL("../../../docs/mesh-topology.md", import.meta.url), "utf8");
    const names = `findBdFaces findBdVerts findLeftBdEdges isLeftBdFace getLeftTriEdges isTriVert assign
      isOrgInnerAndHasDegree isVertInnerAndHasDegree lastNotLoneUndirectedEdge`.split(/\s+/);
    expect(names.filter((name) => !text.includes(`\`${name}\``))).toEqual([]);
  });
});
