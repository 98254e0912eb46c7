import type { Int } from "../../base/integers.js";
import { MOST_UNITS_PER_UV } from "../../mesh/channels.js";
import { MOST_GLOSS, REFLECTIONS, SHAPE } from "../../mesh/error-kinds.js";
import { TriangleProbe } from "../../spatial/triangle-probe.js";
import { nextInFace, previousInFace } from "../../topology/connectivity.js";
import { MOST_PLAN_FACES, type CollapsePlan } from "../loop/collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE } from "../loop/fan.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import {
  driftWeights,
  MOST_SLIDE_RADII,
  NORMAL_DRIFT,
  POSE_EXCESS,
  POSED_SLIDE_SHARE,
  waitShareOf,
} from "./drift-weights.js";

/** Squared: a slide of up to this share of a face's side stays within one chart of the texture. */
const SLIDE_WITHIN_CHART = 1 / 4;
/** Squared: the share of a reflection's shift that puts a collapse off. The build does not know if the material is glossy. */
const REFLECTION_SHARE = 0.25 ** 2;
/** Squared: the most that one channel's drift counts, which is from one unit normal to its opposite. */
const MOST_DRIFT = 4;

/** The layout of a face's channel: its value at the first corner, and from there to the second and to the third. */
const AT_TIP = 0;
const TO_NEXT = 1;
const TO_PREVIOUS = 2;
const CHANNEL_STRIDE = 3;
/** The layout of a face's UV set: the quadratic form that turns a drift into a squared slide, and the chart's size. */
const PER_UU = 0;
const PER_UV = 1;
const PER_VV = 2;
const CHART = 3;
const FORM_STRIDE = 4;

/** Expresses as distances how far the attributes that a planned face shows are from a sample point's own. */
export class AttributeMetric {
  /** The results of `measure`: the sample's squared error as one figure, and whether any kind of it sets a record. */
  errorSquared = 0.5;
  isRecord = false;
  private readonly weights: Float64Array;
  /** Per face of the plan, worked out when its first sample comes: its channels, its UV sets and its reflections. */
  private readonly isLoaded = new Uint8Array(MOST_PLAN_FACES);
  private readonly faceChannels: Float64Array;
  private readonly slideForms: Float64Array;
  private readonly reflectionFactors = new Float64Array(MOST_PLAN_FACES);
  private readonly tipChannels: Float32Array;
  /** Per channel: what the face shows at the sample, less the sample's own value. */
  private readonly drifts: Float64Array;
  private readonly posedProbe = new TriangleProbe();
  private readonly posedSides = new Float64Array(6);

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    private readonly probe: TriangleProbe,
    private readonly radii: Float32Array,
    /** Per kind, the largest squared error of the collapses so far. */
    private readonly records: Float64Array,
  ) {
    const { count, uvStart, uvEnd } = mesh.channels;
    this.weights = driftWeights(mesh.channels, mesh.options);
    this.faceChannels = new Float64Array(MOST_PLAN_FACES * count * CHANNEL_STRIDE);
    this.slideForms = new Float64Array(MOST_PLAN_FACES * ((uvEnd - uvStart) >> 1) * FORM_STRIDE);
    this.tipChannels = new Float32Array(count);
    this.drifts = new Float64Array(count);
  }

  /** Call when the plan has changed. */
  prepare(): void {
    for (let face = 0; face < this.plan.count; face++) this.isLoaded[face] = 0;
  }

  /**
   * The probe has just measured `sample` against `face`. Raises `raised` to those of its squared errors that are
   * records. It is null for a face that is only being tried.
   */
  measure(sample: Int, face: Int, raised: Float64Array | null): void {
    const { drifts, weights, probe } = this;
    const { kinds, normalEnd, uvStart, uvEnd, count } = this.mesh.channels;
    const radiusSquared = this.radii[sample] ** 2;
    this.errorSquared = 0;
    this.isRecord = false;
    this.findDrifts(sample, face);

    // Normals, colours and custom attributes: the drift, times the radius of the patch that shows it.
    let sum: number = 0;
    for (let channel = 0; channel < uvStart; channel++) {
      sum += Math.min(drifts[channel] ** 2, MOST_DRIFT) * weights[channel] ** 2;
      if (channel + 1 < uvStart && kinds[channel + 1] === kinds[channel]) continue;
      const squared = sum * radiusSquared;
      this.raise(raised, kinds[channel], squared, 1);
      if (channel < normalEnd)
        this.raise(raised, REFLECTIONS, squared * this.reflectionFactors[face], REFLECTION_SHARE);
      sum = 0;
    }
    for (let u = uvStart; u < uvEnd; u += 2) this.raise(raised, kinds[u], this.slideSquared(face, u, radiusSquared), 1);
    // An added wedge carries the source's attributes, but does not lie on the source.
    if (sample >= this.mesh.store.sourceCount) return;
    this.raise(raised, SHAPE, probe.distanceSquared, 1);
    for (let pose = uvEnd; pose < count; pose += 3) {
      const apart = drifts[pose] ** 2 + drifts[pose + 1] ** 2 + drifts[pose + 2] ** 2;
      if (apart <= probe.distanceSquared * POSE_EXCESS) continue;
      // The nearest point in the pose is no further than this one, which spares most samples the search for it.
      const most = apart * weights[pose] ** 2;
      const share = waitShareOf(kinds[pose]);
      if (most * share <= this.errorSquared && most <= this.records[kinds[pose]]) continue;
      const squared = Math.max(this.posedDistanceSquared(sample, face, pose), apart * POSED_SLIDE_SHARE);
      this.raise(raised, kinds[pose], squared * weights[pose] ** 2, share);
    }
  }

  /** Raises `raised` to the slides where `face`'s first edge crosses the half-edge `oldEdge`. */
  measureCrossing(face: Int, along: number, oldEdge: Int, alongOld: number, raised: Float64Array | null): void {
    const { wedges, channels } = this.mesh;
    const { values, kinds, count, uvStart, uvEnd } = channels;
    const start = wedges[oldEdge];
    const end = wedges[nextInFace(oldEdge)];
    this.probe.s = along;
    this.probe.t = 0;
    this.findDrifts(start, face);
    for (let u = uvStart; u < uvEnd; u += 2) {
      for (let k = u; k < u + 2; k++)
        this.drifts[k] -= alongOld * (values[end * count + k] - values[start * count + k]);
      if (raised) raised[kinds[u]] = Math.max(raised[kinds[u]], this.slideSquared(face, u, 0));
    }
  }

  private findDrifts(sample: Int, face: Int): void {
    if (!this.isLoaded[face]) this.loadFace(face);
    const { faceChannels: f, drifts } = this;
    const { values, count } = this.mesh.channels;
    const { s, t } = this.probe;
    for (let channel = 0, at = face * count * CHANNEL_STRIDE; channel < count; channel++, at += CHANNEL_STRIDE) {
      drifts[channel] =
        f[at + AT_TIP] - values[sample * count + channel] + s * f[at + TO_NEXT] + t * f[at + TO_PREVIOUS];
    }
  }

  private loadFace(face: Int): void {
    const { plan, faceChannels: f } = this;
    const { values, count, normalEnd, uvStart, uvEnd } = this.mesh.channels;
    const { wedges } = this.mesh;
    if (plan.moves) plan.writeTipChannels(face, this.tipChannels);
    const tipValues = plan.moves ? this.tipChannels : values;
    const tip = plan.moves ? 0 : plan.keptWedges[face] * count;
    const next = wedges[nextInFace(plan.edges[face])] * count;
    const previous = wedges[previousInFace(plan.edges[face])] * count;
    let turn: number = 0;
    for (let channel = 0, at = face * count * CHANNEL_STRIDE; channel < count; channel++, at += CHANNEL_STRIDE) {
      const atTip = tipValues[tip + channel];
      const toNext = values[next + channel] - atTip;
      const toPrevious = values[previous + channel] - atTip;
      f[at + AT_TIP] = atTip;
      f[at + TO_NEXT] = toNext;
      f[at + TO_PREVIOUS] = toPrevious;
      if (channel < normalEnd) turn += toNext ** 2 + toPrevious ** 2;
    }
    // A reflection shifts by the normal's drift over the rate at which the normals turn: far on a panel, little on a ball.
    this.reflectionFactors[face] = 1 / (turn * NORMAL_DRIFT ** 2 + 1 / MOST_GLOSS ** 2);
    for (let u = uvStart; u < uvEnd; u += 2) this.loadSlideForm(face, u);
    this.isLoaded[face] = 1;
  }

  private formAt(face: Int, u: Int): Int {
    const { uvStart, uvEnd } = this.mesh.channels;
    return ((face * (uvEnd - uvStart) + u - uvStart) >> 1) * FORM_STRIDE;
  }

  /**
   * How far the texture slides over the surface is the texture deviation of Cohen, Olano and Manocha
   * ("Appearance-Preserving Simplification", 1998). The face's own gradients of u and v turn a drift into a distance.
   */
  private loadSlideForm(face: Int, u: Int): void {
    const { faceChannels: f, slideForms } = this;
    const { count, scales } = this.mesh.channels;
    const { geometry: g } = this.plan;
    const at = face * FACE_STRIDE;
    const aa = g[at] ** 2 + g[at + 1] ** 2 + g[at + 2] ** 2;
    const ab = g[at] * g[at + 3] + g[at + 1] * g[at + 4] + g[at + 2] * g[at + 5];
    const bb = g[at + 3] ** 2 + g[at + 4] ** 2 + g[at + 5] ** 2;
    const inverse = 1 / (g[at + DOUBLE_AREA] ** 2 + 1e-30);
    const channel = (face * count + u) * CHANNEL_STRIDE;
    const ua = f[channel + TO_NEXT];
    const ub = f[channel + TO_PREVIOUS];
    const va = f[channel + CHANNEL_STRIDE + TO_NEXT];
    const vb = f[channel + CHANNEL_STRIDE + TO_PREVIOUS];
    // The dot products of the two gradients, with a floor for a face whose UVs do not change.
    const least = (scales[u] / MOST_UNITS_PER_UV) ** 2;
    const uu = (bb * ua * ua - 2 * ab * ua * ub + aa * ub * ub) * inverse + least;
    const uv = (bb * ua * va - ab * (ua * vb + ub * va) + aa * ub * vb) * inverse;
    const vv = (bb * va * va - 2 * ab * va * vb + aa * vb * vb) * inverse + least;
    const factor = 1 / Math.max(uu * vv - uv * uv, least ** 2);
    const form = this.formAt(face, u);
    slideForms[form + PER_UU] = vv * factor;
    slideForms[form + PER_UV] = -2 * uv * factor;
    slideForms[form + PER_VV] = uu * factor;
    slideForms[form + CHART] = Math.max(aa, bb) * SLIDE_WITHIN_CHART;
  }

  private slideSquared(face: Int, u: Int, radiusSquared: number): number {
    const { slideForms: forms } = this;
    const at = this.formAt(face, u);
    const du = this.drifts[u];
    const dv = this.drifts[u + 1];
    const slide = (forms[at + PER_UU] * du + forms[at + PER_UV] * dv) * du + forms[at + PER_VV] * dv * dv;
    // Any further, and the face shows another chart or another colour of a palette, which is wrong only within the patch.
    const shown = slide < forms[at + CHART] ? slide : Math.min(slide, radiusSquared * MOST_SLIDE_RADII ** 2);
    return shown * this.weights[u] ** 2;
  }

  private posedDistanceSquared(sample: Int, face: Int, pose: Int): number {
    const { posedProbe, posedSides, faceChannels: f } = this;
    const { values, count } = this.mesh.channels;
    for (let axis = 0, at = (face * count + pose) * CHANNEL_STRIDE; axis < 3; axis++, at += CHANNEL_STRIDE) {
      posedProbe.point[axis] = values[sample * count + pose + axis] - f[at + AT_TIP];
      posedSides[axis] = f[at + TO_NEXT];
      posedSides[axis + 3] = f[at + TO_PREVIOUS];
    }
    posedProbe.measure(posedSides, 0);
    return posedProbe.distanceSquared;
  }

  private raise(raised: Float64Array | null, kind: Int, squared: number, share: number): void {
    if (squared * share > this.errorSquared) this.errorSquared = squared * share;
    if (!(squared > this.records[kind])) return;
    this.isRecord = true;
    if (raised) raised[kind] = Math.max(raised[kind], squared);
  }
}
