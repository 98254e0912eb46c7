import type { Int } from "../../base/integers.js";
import { KIND_COUNT, MOST_GLOSS, NORMALS, REFLECTIONS, SHAPE } from "../../mesh/error-kinds.js";
import type { TriangleProbe } from "../../spatial/triangle-probe.js";
import { nextInFace, previousInFace } from "../../topology/connectivity.js";
import { MOST_PLAN_FACES, type CollapsePlan } from "../loop/collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE } from "../loop/fan.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { driftWeights, MOST_SLIDE_RADII, POSE_EXCESS } from "./drift-weights.js";

/** Squared: the least that UVs are taken to change along a face, as a share of the mesh's mean. It bounds a slide. */
const LEAST_UV_GRADIENT = 1 / 16;

/** Expresses as distances how far the attributes that a planned face shows are from a sample point's own. */
export class AttributeMetric {
  /** The results of `measure`, squared: the sample's error by kind, the largest of those, and whether any sets a record. */
  readonly kindsSquared = new Float64Array(KIND_COUNT);
  errorSquared = 0.5;
  isRecord = false;
  private readonly weights: Float64Array;
  /** When the target moves: per face of the plan, the channels at its moved corner. */
  private readonly moved: Float32Array;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    private readonly probe: TriangleProbe,
    private readonly radii: Float32Array,
    /** Per kind, the largest squared error of the collapses so far. */
    private readonly records: Float64Array,
  ) {
    this.weights = driftWeights(mesh.channels, mesh.options);
    this.moved = new Float32Array(MOST_PLAN_FACES * mesh.channels.count);
  }

  prepare(): void {
    const { plan, mesh } = this;
    for (let face = 0; plan.moves && face < plan.count; face++) {
      plan.writeTipChannels(face, this.moved, face * mesh.channels.count);
    }
  }

  /** The probe has just measured `sample` against `face`. */
  measure(sample: Int, face: Int): void {
    const { plan, weights } = this;
    const { values, kinds, count, uvStart, uvEnd } = this.mesh.channels;
    const { wedges, store } = this.mesh;
    const { s, t, distanceSquared } = this.probe;
    const r = 1 - s - t;
    const tipValues = plan.moves ? this.moved : values;
    const tip = (plan.moves ? face : plan.keptWedges[face]) * count;
    const next = wedges[nextInFace(plan.edges[face])] * count;
    const previous = wedges[previousInFace(plan.edges[face])] * count;
    const own = sample * count;
    const radiusSquared = this.radii[sample] ** 2;
    // An added wedge carries the source's attributes, but does not lie on the source.
    const isOnSource = sample < store.sourceCount;
    this.errorSquared = 0;
    this.isRecord = false;
    this.kindsSquared.fill(0);
    if (isOnSource) this.raise(SHAPE, distanceSquared);

    let sum: number = 0;
    for (let channel = 0; channel < uvStart; channel++) {
      const shown = r * tipValues[tip + channel] + s * values[next + channel] + t * values[previous + channel];
      sum += Math.min((shown - values[own + channel]) ** 2, 4) * weights[channel] ** 2;
      if (channel + 1 < uvStart && kinds[channel + 1] === kinds[channel]) continue;
      this.raise(kinds[channel], sum * radiusSquared);
      sum = 0;
    }
    if (this.kindsSquared[NORMALS] > 0) {
      // A reflection shifts by the drift over the rate at which the normals turn: far on a panel, little on a ball.
      let turn: number = 0;
      for (let k = 0; k < 3; k++) {
        turn += (values[next + k] - tipValues[tip + k]) ** 2 + (values[previous + k] - tipValues[tip + k]) ** 2;
      }
      const shift = this.kindsSquared[NORMALS] / (turn + 1 / MOST_GLOSS ** 2);
      this.kindsSquared[REFLECTIONS] = shift;
      if (shift > this.records[REFLECTIONS]) this.isRecord = true;
    }
    for (let u = uvStart; u < uvEnd; u += 2) {
      const nextU = values[next + u] - tipValues[tip + u];
      const nextV = values[next + u + 1] - tipValues[tip + u + 1];
      const previousU = values[previous + u] - tipValues[tip + u];
      const previousV = values[previous + u + 1] - tipValues[tip + u + 1];
      const driftU = tipValues[tip + u] + s * nextU + t * previousU - values[own + u];
      const driftV = tipValues[tip + u + 1] + s * nextV + t * previousV - values[own + u + 1];
      // The texture deviation of Cohen, Olano and Manocha ("Appearance-Preserving Simplification", 1998): the drift is
      // turned into a distance on the surface by the face's own gradients of u and v, whose dot products these are.
      const uu = this.gradientDot(face, nextU, previousU, nextU, previousU) + LEAST_UV_GRADIENT;
      const uv = this.gradientDot(face, nextU, previousU, nextV, previousV);
      const vv = this.gradientDot(face, nextV, previousV, nextV, previousV) + LEAST_UV_GRADIENT;
      const slide =
        (vv * driftU ** 2 - 2 * uv * driftU * driftV + uu * driftV ** 2) /
        Math.max(uu * vv - uv * uv, LEAST_UV_GRADIENT ** 2);
      this.raise(kinds[u], Math.min(slide * weights[u] ** 2, radiusSquared * MOST_SLIDE_RADII ** 2));
    }
    for (let pose = uvEnd; isOnSource && pose < count; pose += 3) {
      let apart: number = 0;
      for (let channel = pose; channel < pose + 3; channel++) {
        const shown = r * tipValues[tip + channel] + s * values[next + channel] + t * values[previous + channel];
        apart += (shown - values[own + channel]) ** 2;
      }
      if (apart > distanceSquared * POSE_EXCESS) this.raise(kinds[pose], apart * weights[pose] ** 2);
    }
  }

  /** The dot product of the gradients of two values, each given by how much it rises along the face's two sides. */
  private gradientDot(face: Int, firstA: number, firstB: number, secondA: number, secondB: number): number {
    const { geometry: g } = this.plan;
    const at = face * FACE_STRIDE;
    const aa = g[at] ** 2 + g[at + 1] ** 2 + g[at + 2] ** 2;
    const ab = g[at] * g[at + 3] + g[at + 1] * g[at + 4] + g[at + 2] * g[at + 5];
    const bb = g[at + 3] ** 2 + g[at + 4] ** 2 + g[at + 5] ** 2;
    const sum = bb * firstA * secondA - ab * (firstA * secondB + firstB * secondA) + aa * firstB * secondB;
    return sum / (g[at + DOUBLE_AREA] ** 2 + 1e-30);
  }

  private raise(kind: Int, squared: number): void {
    this.kindsSquared[kind] = Math.max(this.kindsSquared[kind], squared);
    this.errorSquared = Math.max(this.errorSquared, squared);
    if (squared > this.records[kind]) this.isRecord = true;
  }
}
