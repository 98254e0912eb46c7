import { NONE, countUpTo } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { STRAND } from "../../decimation/elements/find-elements.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import type { Shapes } from "./shapes.js";
import { HEIR_REACH, COLOR_WEIGHT, NORMAL_WEIGHT, UV_WEIGHT } from "./tuning.js";

/** Per element: its centre, half its length if it is a strand, then its mean colour, normal and texture coordinates. */
const [CENTRE, AXIS, LOOK, STRIDE] = [0, 3, 6, 14];

/** Elements that go together, and for each the one that takes over its area. */
export interface Round {
  leaving: number[];
  heirs: number[];
  /** The mean distance between the two, in work units. */
  spacing: number;
}

function mortonCode(traits: Float32Array, at: number, offset: number): number {
  let code = 0;
  for (let bit = 16; bit >= 0; bit--) {
    for (let axis = 0; axis < 3; axis++) code = code * 2 + ((((traits[at + axis] + offset) * 2 ** 16) >> bit) & 1);
  }
  return code;
}

/**
 * Chooses the elements to remove: those that are small, and near another that looks the same. That thins evenly, and
 * leaves the sprig that stands out, or the one flower in the grass, until late.
 */
export class Thinning {
  /** Per element: the source area that it stands for; 0 once it has gone. */
  readonly weights: Float64Array;
  /** Three per element: from its own centre to that of all that it stands for. */
  readonly offsets: Float32Array;
  /** All elements, with neighbours close together. */
  order!: Int32Array;
  /** Per element. One can hand its area only to another of its group, which has the same paint. */
  private readonly groups: Int32Array;
  private readonly paints: Int32Array;
  private curves: Int32Array[] = [];
  private readonly traits: Float32Array;
  private readonly heirs: Int32Array;
  private readonly costs: Float64Array;

  constructor(
    private readonly shapes: Shapes,
    paints: Int32Array,
  ) {
    const { count, groups } = shapes.elements;
    const paintCount = paints.reduce((most, paint) => Math.max(most, paint + 1), 1);
    this.groups = groups.map((group, element) => group * paintCount + paints[element]);
    this.paints = paints;
    this.weights = Float64Array.from(shapes.sourceAreas);
    this.offsets = new Float32Array(count * 3);
    this.traits = new Float32Array(count * STRIDE);
    this.heirs = new Int32Array(count);
    this.costs = new Float64Array(count);
  }

  *prepare(mesh: MeshData): Work<void> {
    const { groups } = this;
    const { count } = this.shapes.elements;
    const describe = (start: number, end: number): void => {
      for (let element = start; element < end; element++) this.describe(mesh, element);
    };
    yield* inChunks(count, describe, 512);
    // Two shifted Morton curves, since one puts some neighbours far apart. Each shift is above the largest coordinate, 0.625.
    for (const offset of [0.7, 1.0333]) {
      const codes = Float64Array.from(groups, (_, element) => mortonCode(this.traits, element * STRIDE, offset));
      yield;
      this.curves.push(countUpTo(count).sort((a, b) => groups[a] - groups[b] || codes[a] - codes[b]));
    }
    this.order = this.curves[0];
  }

  /** The next elements to go, about `share` of those left. None once each group is down to one. */
  *plan(share: number): Work<Round> {
    const { weights, heirs, costs } = this;
    this.curves = this.curves.map((curve) => curve.filter((element) => weights[element] > 0));
    for (const element of this.curves[0]) [heirs[element], costs[element]] = [NONE, Infinity];
    for (const curve of this.curves) {
      yield* inChunks(curve.length, (start, end) => this.findHeirs(curve, start, end), 1024);
    }
    const ranked = this.#rank(this.curves[0].filter((element) => heirs[element] !== NONE));
    const wanted = Math.ceil(ranked.length * share);
    const round: Round = { leaving: [], heirs: [], spacing: 0 };
    const isBusy = new Uint8Array(weights.length);
    // Only the cheapest are considered. Further down the list, costly elements would go just because cheap ones were taken.
    for (const element of ranked.subarray(0, wanted * 3)) {
      if (round.leaving.length === wanted || isBusy[element] || isBusy[heirs[element]]) continue;
      isBusy[element] = isBusy[heirs[element]] = 1;
      round.leaving.push(element);
      round.heirs.push(heirs[element]);
      const apart = Math.hypot(...[0, 1, 2].map((k) => this.centreOf(element, k) - this.centreOf(heirs[element], k)));
      round.spacing += (apart - round.spacing) / round.leaving.length;
    }
    return round;
  }

  /** With `recentres`, heirs move to the middle of what they stand for. Returns what undoes the round. */
  apply({ leaving, heirs }: Round, recentres: boolean): () => void {
    const { weights, offsets } = this;
    const before = { weights: weights.slice(), offsets: offsets.slice() };
    leaving.forEach((element, at) => {
      const heir = heirs[at];
      weights[heir] += weights[element];
      for (let k = 0; recentres && k < 3; k++) {
        const apart = this.centreOf(element, k) - this.centreOf(heir, k);
        offsets[heir * 3 + k] += (apart * weights[element]) / weights[heir];
      }
      weights[element] = 0;
    });
    return () => {
      weights.set(before.weights);
      offsets.set(before.offsets);
    };
  }

  /** The cheapest of each paint come first. Were one paint thinned before another, the colour of the whole would change. */
  #rank(elements: Int32Array): Int32Array {
    const { costs, paints } = this;
    const [sizes, seen] = [new Int32Array(paints.length), new Int32Array(paints.length)];
    for (const element of elements) sizes[paints[element]]++;
    elements.sort((a, b) => costs[a] - costs[b]);
    for (const element of elements) costs[element] = (seen[paints[element]]++ + 0.5) / sizes[paints[element]];
    return elements.sort((a, b) => costs[a] - costs[b]);
  }

  private centreOf(element: number, axis: number): number {
    return this.traits[element * STRIDE + CENTRE + axis] + this.offsets[element * 3 + axis];
  }

  private findHeirs(curve: Int32Array, start: number, end: number): void {
    const { groups } = this;
    for (let at = start; at < end; at++) {
      const a = curve[at];
      for (let other = at + 1; other <= at + HEIR_REACH && other < curve.length; other++) {
        const b = curve[other];
        if (groups[a] !== groups[b]) break;
        const distance = this.distanceSquared(a, b);
        this.offer(a, b, distance);
        this.offer(b, a, distance);
      }
    }
  }

  private offer(element: number, heir: number, distanceSquared: number): void {
    const cost = this.weights[element] * distanceSquared;
    if (!(cost < this.costs[element])) return;
    this.costs[element] = cost;
    this.heirs[element] = heir;
  }

  private distanceSquared(first: number, second: number): number {
    const { traits } = this;
    const a = first * STRIDE;
    const b = second * STRIDE;
    let apart = 0;
    let turned = 0;
    let reversed = 0;
    let unlike = 1;
    for (let k = 0; k < 3; k++) {
      apart += (this.centreOf(first, k) - this.centreOf(second, k)) ** 2;
      turned += (traits[a + AXIS + k] - traits[b + AXIS + k]) ** 2;
      reversed += (traits[a + AXIS + k] + traits[b + AXIS + k]) ** 2;
    }
    for (let k = LOOK; k < STRIDE; k++) unlike += (traits[a + k] - traits[b + k]) ** 2;
    return (apart + Math.min(turned, reversed)) * unlike;
  }

  private describe({ colors, normals, uvs }: MeshData, element: number): void {
    const { faces, starts, corners, spheres } = this.shapes;
    const { points, kinds, vertexOf } = this.shapes.elements;
    const traits = this.traits.subarray(element * STRIDE, (element + 1) * STRIDE);
    traits.set(spheres.subarray(element * 4, element * 4 + 3), CENTRE);
    const colorSize = (colors?.length ?? 0) / vertexOf.length;
    const share = 1 / (3 * (starts[element + 1] - starts[element]));
    let furthest = kinds[element] >= STRAND ? 0 : Infinity;
    for (let at = starts[element] * 3; at < starts[element + 1] * 3; at++) {
      const vertex = corners[faces[Math.floor(at / 3)] * 3 + (at % 3)];
      let squared = 0;
      for (let k = 0; k < 3; k++) {
        squared += (points[vertex * 3 + k] - traits[CENTRE + k]) ** 2;
        if (colors) traits[LOOK + k] += colors[vertex * colorSize + k] * share * COLOR_WEIGHT;
        if (normals) traits[LOOK + 3 + k] += normals[vertex * 3 + k] * share * NORMAL_WEIGHT;
        if (uvs && k < 2) traits[LOOK + 6 + k] += uvs[vertex * 2 + k] * share * UV_WEIGHT;
      }
      if (squared <= furthest) continue;
      furthest = squared;
      for (let k = 0; k < 3; k++) traits[AXIS + k] = points[vertex * 3 + k] - traits[CENTRE + k];
    }
  }
}
