import { NONE } from "../../base/integers.js";
import type { Work } from "../../base/work.js";
import { NEVER } from "../../decimation/collapse-sequence.js";
import { KIND_COUNT, SHAPE, SPACING } from "../../mesh/error-kinds.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { findRings, type Rings } from "./rings.js";
import type { Shapes } from "./shapes.js";
import type { Simplification } from "./subset.js";
import { LEAST_ERROR, ERROR_RATIO, LEAST_SAG, RING_WEIGHT, ACROSS_WEIGHT } from "./tuning.js";
import { distance, dot, minus } from "./vectors.js";

const stepFor = (error: number): number =>
  Math.max(1, Math.ceil(Math.log(error / LEAST_ERROR) / Math.log(ERROR_RATIO)));

/** Per ring, or per side: the step at which it goes, and the earlier one that it then joins. */
interface Ranks {
  steps: number[];
  into: number[];
}

/** Ranks what lies between each two of `kept`, by Douglas and Peucker's splitting at the worst point. */
function rank(kept: number[], errorOf: (from: number, at: number, to: number) => number): Ranks {
  const steps = new Array<number>(kept.at(-1)! + 1).fill(NEVER);
  const into = [...steps.keys()];
  const spans = kept.slice(1).map((to, at) => [kept[at], to, NEVER]);
  for (const [from, to, latest] of spans) {
    let [worst, error] = [NONE, -1];
    for (let at = from + 1; at < to; at++) {
      const own = errorOf(from, at, to);
      if (own > error) [worst, error] = [at, own];
    }
    if (worst === NONE) continue;
    steps[worst] = Math.min(latest, stepFor(error));
    into[worst] = from;
    spans.push([from, worst, steps[worst]], [worst, to, steps[worst]]);
  }
  return { steps, into };
}

/** How far along the segment from `from` to `to` the point nearest to `point` is, from 0 to 1. */
function shareAlong(from: number[], point: number[], to: number[]): number {
  const span = minus(to, from);
  return Math.min(1, Math.max(0, dot(minus(point, from), span) / dot(span, span) || 0));
}

const gapAt = (from: number[], point: number[], to: number[], share: number): number =>
  distance(
    point,
    from.map((value, axis) => value + (to[axis] - value) * share),
  );

function rankRings({ centres, offsets }: Rings): Ranks {
  return rank([0, centres.length - 1], (from, at, to) => {
    const share = shareAlong(centres[from], centres[at], centres[to]);
    const changes = offsets[at].map((offset, side) => gapAt(offsets[from][side], offset, offsets[to][side], share));
    const least = LEAST_SAG * distance(centres[from], centres[to]) * share * (1 - share);
    return gapAt(centres[from], centres[at], centres[to], share) + RING_WEIGHT * Math.max(...changes) + least;
  });
}

/** Three or four sides stay. The last rank is that of the first side again. */
function rankSides({ offsets }: Rings): Ranks {
  const ring = offsets.reduce((a, b) => (dot(a[0], a[0]) >= dot(b[0], b[0]) ? a : b));
  const { length } = ring;
  const fewest = Math.min(length, length % 4 === 0 ? 4 : 3);
  const kept = Array.from({ length: fewest + 1 }, (_, at) => Math.round((at * length) / fewest));
  return rank(kept, (from, at, to) => {
    const ends = [ring[from], ring[at], ring[to % length]] as const;
    return ACROSS_WEIGHT * gapAt(...ends, shareAlong(...ends));
  });
}

/**
 * Simplifies wires by whole rings and whole sides. The decimator takes one vertex at a time, and a bent wire that has
 * lost part of a ring is a web as wide as its sag, many times brighter than the wire.
 */
class WireSimplifier implements Simplification {
  readonly places: Int32Array;
  readonly sequence: Simplification["sequence"];
  readonly levels: Simplification["levels"] = [{ error: 0, step: 0 }];
  /** Per step that changes something: the longest stretch between rings that it leaves. */
  private readonly spacings = new Map<number, number>();

  constructor(
    private readonly mesh: MeshData,
    private readonly source: Shapes,
  ) {
    const { ofFace, vertexOf } = source.elements;
    this.places = new Int32Array(ofFace.length).fill(NONE);
    this.sequence = {
      mergedInto: new Uint32Array(vertexOf.length),
      mergeSteps: new Uint32Array(vertexOf.length).fill(NEVER),
      removalSteps: new Uint32Array(ofFace.length),
    };
  }

  add(element: number, rings: Rings): void {
    const { faces, starts, corners, welded, elements } = this.source;
    const { mergedInto, mergeSteps, removalSteps } = this.sequence;
    const own = faces.subarray(starts[element], starts[element + 1]);
    const wedges = new Map<number, Set<number>>(rings.vertices.flat().map((vertex) => [vertex, new Set()]));
    for (const face of own.filter((face) => !rings.caps.has(face))) {
      for (let at = face * 3; at < face * 3 + 3; at++) wedges.get(welded[at])!.add(corners[at]);
    }

    const [along, round] = [rankRings(rings), rankSides(rings)];
    rings.vertices.forEach((vertices, ring) => {
      // A ring is removed from about the middle of the stretch that it leaves.
      this.note(along.steps[ring], 2 * distance(rings.centres[ring], rings.centres[along.into[ring]]));
      vertices.forEach((vertex, side) => {
        const goesAlong = along.steps[ring] <= round.steps[side];
        const target = goesAlong ? rings.vertices[along.into[ring]][side] : vertices[round.into[side]];
        for (const wedge of wedges.get(vertex)!) {
          mergeSteps[wedge] = Math.min(along.steps[ring], round.steps[side]);
          mergedInto[wedge] = this.mostAlike(wedge, wedges.get(target)!);
        }
      });
    });
    const capStep = Math.min(stepFor(2 * elements.widths[element]), ...round.steps);
    for (const face of own) {
      this.places[face] = face;
      removalSteps[face] = rings.caps.has(face) ? capStep : this.removalStepOf(face);
      this.note(removalSteps[face], 0);
    }
  }

  finish(): void {
    const { scale } = this.source.elements.frame;
    for (const [step, spacing] of [...this.spacings].sort(([a], [b]) => a - b)) {
      const errors = new Array<number>(KIND_COUNT).fill(0);
      errors[SHAPE] = (LEAST_ERROR * ERROR_RATIO ** step) / scale;
      errors[SPACING] = spacing / scale;
      this.levels.push({ error: errors[SHAPE], errors, step });
    }
  }

  private note(step: number, spacing: number): void {
    if (step !== NEVER) this.spacings.set(step, Math.max(spacing, this.spacings.get(step) ?? 0));
  }

  /** Keeps a corner on its own side of a seam or a hard edge. */
  private mostAlike(vertex: number, candidates: Set<number>): number {
    const { normals, uvs } = this.mesh;
    const differenceOf = (other: number): number => {
      let sum = 0;
      for (let k = 0; normals && k < 3; k++) sum += (normals[vertex * 3 + k] - normals[other * 3 + k]) ** 2;
      for (let k = 0; uvs && k < 2; k++) sum += (uvs[vertex * 2 + k] - uvs[other * 2 + k]) ** 2;
      return sum;
    };
    return [...candidates].reduce((a, b) => (differenceOf(a) <= differenceOf(b) ? a : b));
  }

  /** The step at which two of a triangle's corners meet. */
  private removalStepOf(face: number): number {
    const { mergedInto, mergeSteps } = this.sequence;
    const { vertexOf } = this.source.elements;
    const corners = [...this.source.corners.subarray(face * 3, face * 3 + 3)];
    for (;;) {
      const step = Math.min(...corners.map((vertex) => mergeSteps[vertex]));
      if (step === NEVER) return NEVER;
      for (let k = 0; k < 3; k++) while (mergeSteps[corners[k]] <= step) corners[k] = mergedInto[corners[k]];
      if (new Set(corners.map((vertex) => vertexOf[vertex])).size < 3) return step;
    }
  }
}

/** Whether an element has the same colour, bones and custom values all over, so that only its shape matters. */
function isPlain(mesh: MeshData, { faces, starts, corners, elements }: Shapes, element: number): boolean {
  const arrays = [
    mesh.colors,
    mesh.matricesIndices,
    mesh.matricesWeights,
    ...Object.values(mesh.customAttributes ?? {}),
  ];
  const own = faces.subarray(starts[element], starts[element + 1]);
  return arrays.every((values) => {
    const size = (values?.length ?? 0) / elements.vertexOf.length;
    for (let at = 0; at < own.length * 3 * size; at++) {
      const vertex = corners[own[Math.floor(at / size / 3)] * 3 + (Math.floor(at / size) % 3)];
      if (values![vertex * size + (at % size)] !== values![corners[own[0] * 3] * size + (at % size)]) return false;
    }
    return true;
  });
}

/** Simplifies those elements that pass `isWire` and are plain tubes or ribbons. The others have no `places`. */
export function* simplifyWires(
  mesh: MeshData,
  source: Shapes,
  isWire: (element: number) => boolean,
): Work<Simplification> {
  const simplifier = new WireSimplifier(mesh, source);
  for (let element = 0; element < source.elements.count; element++) {
    const rings = isWire(element) && isPlain(mesh, source, element) && findRings(source, element);
    if (rings) yield simplifier.add(element, rings);
  }
  simplifier.finish();
  return simplifier;
}
