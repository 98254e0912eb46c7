import { NONE, type Int } from "../../base/integers.js";
import { nextInFace, previousInFace } from "../../topology/connectivity.js";
import { driftWeights, MOST_SLIDE_RADII, patchRadius } from "../error/drift-weights.js";
import { DOUBLE_AREA, FACE_STRIDE, MOST_FAN_FACES, NEXT, type Fan } from "./fan.js";
import { quadricError } from "./vertex-quadric.js";
import type { Spokes } from "./spokes.js";
import type { WorkingMesh } from "./working-mesh.js";

/** The layout of a slot: a quadric over the move, the area, then each channel's summed gradient. */
const AREA = 6;
const GRADIENTS = 7;

/**
 * How much each kind of drift counts in the ranking, beside the same distance in shape. Tuned on rendered pictures: a
 * texture shows its slide only where it has contrast, and a joint is seldom bent in full. The error counts both whole.
 */
const SHADING_SHARE = 1.6;
const SLIDE_SHARE = 0.25;
const POSE_SHARE = 0.15;

/**
 * What a collapse costs in normals, colours, UVs and poses: how far each attribute at the spoke's tip is from what
 * the faces round the vertex extrapolate there (Hoppe, "New Quadric Metric for Simplifying Meshes with Appearance
 * Attributes", 1999). A vertex on a seam has several wedges, and each is summed in a slot of its own.
 */
export class AttributeCost {
  private readonly weights: Float64Array;
  private readonly scales: Float64Array;
  private readonly stride: Int;
  private readonly slots: Float64Array;
  private readonly slotWedges = new Int32Array(MOST_FAN_FACES);
  private readonly slotOfFace = new Int32Array(MOST_FAN_FACES);
  private slotCount = 0;
  private mostDriftSquared = 0.5;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly fan: Fan,
    private readonly spokes: Spokes,
  ) {
    const { count, identifierEnd, uvEnd } = mesh.channels;
    // Each pose repeats the rest shape's own cost, so they share one weight between them.
    const poseShare = POSE_SHARE * Math.sqrt(3 / (count - uvEnd));
    const weights = driftWeights(mesh.channels, mesh.options);
    for (let channel = 0; channel < count; channel++) {
      weights[channel] *= channel < identifierEnd ? SHADING_SHARE : channel < uvEnd ? SLIDE_SHARE : poseShare;
    }
    this.weights = weights;
    this.scales = weights.slice();
    this.stride = GRADIENTS + count * 3;
    this.slots = new Float64Array(MOST_FAN_FACES * this.stride);
  }

  /** Adds the cost of collapsing along each spoke to `costs`. At a seam it is multiplied by `seamHold`. */
  addTo(costs: Float64Array, seamHold: number): void {
    const { spokes, fan } = this;
    this.scaleToFan();
    this.slotCount = 0;
    for (let face = 0; face < fan.count; face++) this.addFace(face, this.slotFor(face));
    for (let spoke = 0; spoke < spokes.count; spoke++) {
      if (spokes.plain) costs[spoke] += this.slotCost(0, spoke, spokes.tipWedge(spoke, spoke));
      else costs[spoke] += this.seamCost(spoke) * seamHold;
    }
  }

  private scaleToFan(): void {
    const { fan, scales, weights } = this;
    let longest: number = 0;
    for (let face = 0; face < fan.count; face++) longest = Math.max(longest, fan.spokeSquared(face, NEXT));
    const radius = patchRadius(fan.area, longest);
    for (let channel = 0; channel < this.mesh.channels.identifierEnd; channel++)
      scales[channel] = weights[channel] * radius;
    this.mostDriftSquared = longest * MOST_SLIDE_RADII ** 2;
  }

  private slotFor(face: Int): Int {
    const { slotWedges, slots, stride } = this;
    const wedge = this.mesh.wedges[this.fan.edges[face]];
    let slot = 0;
    while (slot < this.slotCount && slotWedges[slot] !== wedge) slot++;
    if (slot === this.slotCount) {
      slotWedges[this.slotCount++] = wedge;
      for (let at = slot * stride; at < (slot + 1) * stride; at++) slots[at] = 0;
    }
    return (this.slotOfFace[face] = slot);
  }

  private addFace(face: Int, slot: Int): void {
    const { slots, scales } = this;
    const { geometry: g, edges } = this.fan;
    const { values, count } = this.mesh.channels;
    const { wedges } = this.mesh;
    const at = face * FACE_STRIDE;
    const length = g[at + DOUBLE_AREA];
    if (length < 1e-18) return;
    // The gradients of the two other corners' barycentric weights.
    const inverse = 1 / (length * length);
    const px = (g[at + 4] * g[at + 8] - g[at + 5] * g[at + 7]) * inverse;
    const py = (g[at + 5] * g[at + 6] - g[at + 3] * g[at + 8]) * inverse;
    const pz = (g[at + 3] * g[at + 7] - g[at + 4] * g[at + 6]) * inverse;
    const qx = (g[at + 7] * g[at + 2] - g[at + 8] * g[at + 1]) * inverse;
    const qy = (g[at + 8] * g[at] - g[at + 6] * g[at + 2]) * inverse;
    const qz = (g[at + 6] * g[at + 1] - g[at + 7] * g[at]) * inverse;
    const area = length / 2;
    const own = wedges[edges[face]] * count;
    const next = wedges[nextInFace(edges[face])] * count;
    const previous = wedges[previousInFace(edges[face])] * count;
    const base = slot * this.stride;
    let pp: number = 0;
    let pq: number = 0;
    let qq: number = 0;
    for (let channel = 0, to = base + GRADIENTS; channel < count; channel++, to += 3) {
      const p = (values[next + channel] - values[own + channel]) * scales[channel];
      const q = (values[previous + channel] - values[own + channel]) * scales[channel];
      const weightedP = area * p;
      const weightedQ = area * q;
      pp += weightedP * p;
      pq += weightedP * q;
      qq += weightedQ * q;
      slots[to] += weightedP * px + weightedQ * qx;
      slots[to + 1] += weightedP * py + weightedQ * qy;
      slots[to + 2] += weightedP * pz + weightedQ * qz;
    }
    const ux = pp * px + pq * qx;
    const uy = pp * py + pq * qy;
    const vx = pq * px + qq * qx;
    const vy = pq * py + qq * qy;
    slots[base] += ux * px + vx * qx;
    slots[base + 1] += ux * py + vx * qy;
    slots[base + 2] += ux * pz + vx * qz;
    slots[base + 3] += uy * py + vy * qy;
    slots[base + 4] += uy * pz + vy * qz;
    slots[base + 5] += (pp * pz + 2 * pq * qz) * pz + qq * qz * qz;
    slots[base + AREA] += area;
  }

  /** A wedge beside the spoke follows it to the tip. Any other wedge has to make do with the better of those. */
  private seamCost(spoke: Int): number {
    const { spokes, slotOfFace } = this;
    const first = spokes.firstFaces[spoke];
    const second = spokes.secondFaces[spoke] === NONE ? first : spokes.secondFaces[spoke];
    const firstTip = spokes.tipWedge(spoke, first);
    const secondTip = spokes.tipWedge(spoke, second);
    let total: number = 0;
    for (let slot = 0; slot < this.slotCount; slot++) {
      const besideFirst = slot === slotOfFace[first];
      const besideSecond = slot === slotOfFace[second];
      if (firstTip === secondTip || besideFirst !== besideSecond) {
        total += this.slotCost(slot, spoke, besideFirst ? firstTip : secondTip);
        continue;
      }
      const viaFirst = this.slotCost(slot, spoke, firstTip);
      const viaSecond = this.slotCost(slot, spoke, secondTip);
      total += besideFirst ? Math.max(viaFirst, viaSecond) : Math.min(viaFirst, viaSecond);
    }
    return total;
  }

  private slotCost(slot: Int, spoke: Int, tipWedge: Int): number {
    const { slots, scales } = this;
    const { values, count } = this.mesh.channels;
    const at = this.spokes.offsets[spoke];
    const x = this.fan.geometry[at];
    const y = this.fan.geometry[at + 1];
    const z = this.fan.geometry[at + 2];
    const base = slot * this.stride;
    const area = slots[base + AREA];
    const own = this.slotWedges[slot] * count;
    let cost = quadricError(slots, base, x, y, z);
    for (let channel = 0, from = base + GRADIENTS; channel < count; channel++, from += 3) {
      const change = (values[tipWedge * count + channel] - values[own + channel]) * scales[channel];
      cost += change * (area * change - 2 * (slots[from] * x + slots[from + 1] * y + slots[from + 2] * z));
    }
    return Math.min(Math.abs(cost), area * this.mostDriftSquared);
  }
}
