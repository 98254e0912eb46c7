import assert from "node:assert";
import { test } from "@jest/globals";
import fc from "fast-check";
import { MeshTopology } from "../../../src/topology/mesh-topology.js";
import { grid, sphere, torus } from "../../support/meshes.js";

/** The slow, obvious reference: a map from face to its three vertices. */
type Faces = Map<number, number[]>;

// Jest's own matchers would take most of the run time.
const same = (actual: unknown, expected: unknown) => assert.equal(JSON.stringify(actual), JSON.stringify(expected));
const sorted = (ids: Iterable<number>) => [...new Set(ids)].sort((a, b) => a - b);
const lowestFirst = (face: number[]) => face.map((_, at) => face[(face.indexOf(Math.min(...face)) + at) % 3]);
const replaced = (face: number[], from: number, to: number) => face.map((vertex) => (vertex === from ? to : vertex));
const facesWith = (faces: Faces, ...vertices: number[]) =>
  [...faces].filter(([, face]) => vertices.every((vertex) => face.includes(vertex)));
const runs = (face: number[], from: number, to: number) => face[(face.indexOf(from) + 1) % 3] === to;

function faceAcross(faces: Faces, from: number, to: number): number {
  const onEdge = facesWith(faces, from, to);
  const backwards = onEdge.filter(([, face]) => runs(face, to, from));
  return onEdge.length === 2 && backwards.length === 1 ? backwards[0][0] : -1;
}

function checkNavigation(topology: MeshTopology, faces: Faces): void {
  for (const [id, face] of faces) {
    same(lowestFirst(topology.faceVertices(id)), lowestFirst(face));
    for (const edge of topology.faceEdges(id)) {
      const [from, to] = topology.pathVertices([edge]);
      assert(runs(face, from, to));
      same([topology.left(edge), topology.right(edge)], [id, faceAcross(faces, from, to)]);
    }
  }
  for (const edge of topology.edges().flatMap((half) => [half, topology.opposite(half)])) {
    const [from, to] = topology.pathVertices([edge]);
    same(topology.pathVertices([topology.opposite(edge)]), [to, from]);
    same(topology.pathVertices([topology.findEdge(from, to)]), [from, to]);
    same([topology.origin(topology.next(edge)), topology.left(topology.next(edge))], [to, topology.left(edge)]);
    same(topology.right(topology.nextAroundOrigin(edge)), topology.left(edge));
    same(topology.previous(topology.next(edge)), edge);
    same(topology.previousAroundOrigin(topology.nextAroundOrigin(edge)), edge);
  }
  same(topology.vertices(), sorted([...faces.values()].flat()));
  for (const vertex of topology.vertices()) {
    const around = facesWith(faces, vertex);
    same(sorted(topology.vertexFaces(vertex)), sorted(around.map(([id]) => id)));
    same(sorted([vertex, ...topology.vertexNeighbours(vertex)]), sorted(around.flatMap(([, face]) => face)));
  }
}

function checkBoundaries(topology: MeshTopology, faces: Faces, region?: Set<number>): void {
  const isInside = (face: number) => face >= 0 && (region?.has(face) ?? true);
  const sides = [...faces].flatMap(([id, face]) =>
    face.map((from, at) => ({ id, from, across: faceAcross(faces, from, face[(at + 1) % 3]) })),
  );
  const boundary = sides.filter(({ id, across }) => isInside(id) && !isInside(across));
  same(topology.boundaryFaces(region), sorted(boundary.map(({ id }) => id)));
  same(
    topology.faces().filter((face) => topology.isBoundaryFace(face, region)),
    topology.boundaryFaces(region),
  );
  same(topology.boundaryVertices(region), sorted(boundary.map(({ from }) => from)));
  same(
    topology.vertices().filter((vertex) => topology.isBoundaryVertex(vertex, region)),
    topology.boundaryVertices(region),
  );
  same(
    topology.isClosed(region),
    boundary.every(({ across }) => across >= 0),
  );
  const innerSides = sides.filter(({ id, across }) => isInside(id) && isInside(across));
  same(topology.edges().filter((edge) => topology.isInnerEdge(edge, region)).length * 2, innerSides.length);
  const loops = topology.boundaryLoops(region);
  same(loops.flat().length, boundary.length);
  for (const loop of loops) {
    assert(topology.isPath([...loop, loop[0]]));
    same(
      loop.map((edge) => topology.previousOnBoundary(topology.nextOnBoundary(edge, region), region)),
      loop,
    );
  }
}

type Edit = (topology: MeshTopology, faces: Faces, edge: number, some: number[]) => void;

const collapse: Edit = (topology, faces, edge) => {
  const [from, to] = topology.pathVertices([edge]);
  const removed = facesWith(faces, from, to).map(([id]) => id);
  same(topology.collapseEdge(edge), sorted(removed));
  for (const id of removed) faces.delete(id);
  for (const [id, face] of faces) faces.set(id, replaced(face, from, to));
};

/** These keep a manifold a manifold of the same kind. */
const safeEdits: Edit[] = [
  (topology, faces, edge, some) => topology.canCollapseEdge(edge) && collapse(topology, faces, edge, some),
  (topology, faces, edge) => {
    if (!topology.canFlipEdge(edge)) return;
    const [from, to] = topology.pathVertices([edge]);
    const [left, right] = [topology.left(edge), topology.right(edge)];
    const apexOf = (id: number) => faces.get(id)!.find((vertex) => vertex !== from && vertex !== to)!;
    const [leftApex, rightApex] = [apexOf(left), apexOf(right)];
    topology.flipEdge(edge);
    faces.set(left, [from, rightApex, leftApex]).set(right, [to, leftApex, rightApex]);
  },
  (topology, faces, edge) => {
    const [from, to] = topology.pathVertices([edge]);
    const { vertex, faceSources } = topology.splitEdge(edge);
    same(sorted(faceSources.values()), sorted(facesWith(faces, from, to).map(([id]) => id)));
    for (const [added, id] of faceSources) {
      faces.set(added, replaced(faces.get(id)!, to, vertex)).set(id, replaced(faces.get(id)!, from, vertex));
    }
  },
  (topology, faces, _, [id]) => {
    const [a, b, c] = topology.faceVertices(id);
    const { vertex, faceSources } = topology.splitFace(id);
    const [second, third] = faceSources.keys();
    faces.set(id, [a, b, vertex]).set(second, [b, c, vertex]).set(third, [c, a, vertex]);
  },
  (topology, faces, edge) => {
    const ends = topology.pathVertices([edge]);
    const { vertexMap, faceMap, edgeMap } = topology.pack();
    const before = [...faces];
    faces.clear();
    for (const [id, face] of before)
      faces.set(
        faceMap[id],
        face.map((vertex) => vertexMap[vertex]),
      );
    same(
      topology.pathVertices([edgeMap[edge]]),
      ends.map((vertex) => vertexMap[vertex]),
    );
    same([topology.faceSlots, topology.vertexSlots], [faces.size, topology.vertexCount]);
  },
];

const wildEdits: Edit[] = [
  collapse,
  (topology, faces, _, some) => {
    topology.deleteFaces(some);
    for (const id of some) faces.delete(id);
  },
  (topology, faces, _, some) => {
    topology.flipOrientation(some);
    for (const id of some) faces.get(id)!.reverse();
  },
  (topology, faces, edge, some) => {
    const part = topology.clone();
    const flipOrientation = some.length % 2 === 0;
    const joinedVertices = new Map(topology.pathVertices([edge]).map((vertex) => [vertex, vertex]));
    const maps = topology.addPart(part, { faces: some, flipOrientation, joinedVertices });
    for (const id of some) {
      const copy = faces.get(id)!.map((vertex) => maps.vertexMap[vertex]);
      faces.set(maps.faceMap[id], flipOrientation ? copy.reverse() : copy);
      for (const side of part.faceEdges(id).flatMap((half) => [half, part.opposite(half)])) {
        same(
          topology.pathVertices([maps.edgeMap[side]]),
          part.pathVertices([side]).map((vertex) => maps.vertexMap[vertex]),
        );
      }
    }
  },
];

const shapes = fc.constantFrom(...[grid(3), sphere(1), torus(5, 3)].map(({ indices }) => [...indices]));
const soups = fc
  .array(fc.uniqueArray(fc.nat(6), { minLength: 3, maxLength: 3 }), { minLength: 1 })
  .map((faces) => faces.flat());
const steps = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.array(fc.nat(), { minLength: 1, maxLength: 3 })), {
  minLength: 15,
  maxLength: 25,
});

function playEdits(
  indices: number[],
  edits: Edit[],
  script: [number, number, number[]][],
  check: (topology: MeshTopology) => void,
): void {
  const topology = MeshTopology.fromTriangles(indices);
  const faces: Faces = new Map(
    Array.from({ length: indices.length / 3 }, (_, id) => [id, indices.slice(id * 3, id * 3 + 3)]),
  );
  const pick = (ids: number[], choice: number) => ids[choice % ids.length];
  for (const [editChoice, edgeChoice, faceChoices] of script) {
    if (faces.size === 0) break;
    const edge = pick(
      topology.edges().flatMap((half) => [half, topology.opposite(half)]),
      edgeChoice,
    );
    edits[editChoice % edits.length](
      topology,
      faces,
      edge,
      sorted(faceChoices.map((choice) => pick(topology.faces(), choice))),
    );
    topology.checkValidity();
    same(topology.faces(), sorted(faces.keys()));
    check(topology);
  }
  checkNavigation(topology, faces);
  checkBoundaries(topology, faces);
  checkBoundaries(topology, faces, new Set(topology.faces().filter((face) => face % 3 > 0)));
  assert(MeshTopology.read(topology.write()).equals(topology));
}

const kindOf = (topology: MeshTopology) => ({
  euler: topology.vertexCount - topology.edges().length + topology.faceCount,
  holes: topology.holes().length,
  isManifold: topology.isManifold(),
});

test.each([1, 2])("safe edits keep the Euler characteristic, the holes and the manifold (seed %i)", (seed) => {
  const collapseHeavy = [...safeEdits, ...Array(seed * 3).fill(safeEdits[0])];
  const property = fc.property(shapes, steps, (indices, script) => {
    const kind = { ...kindOf(MeshTopology.fromTriangles(indices)), isManifold: true };
    playEdits(indices, collapseHeavy, script, (topology) => same(kindOf(topology), kind));
  });
  fc.assert(property, { seed, numRuns: 25 });
});

test.each([1, 2])("any edits on any triangles agree with the reference (seed %i)", (seed) => {
  const property = fc.property(fc.oneof(shapes, soups), steps, (indices, script) =>
    playEdits(indices, [...safeEdits, ...wildEdits], script, (topology) => assert(topology.clone().equals(topology))),
  );
  fc.assert(property, { seed, numRuns: 40 });
});
