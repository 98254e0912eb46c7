import type { Int } from "../../base/integers.js";
import { MOST_UNITS_PER_UV } from "../../mesh/channels.js";
import { KIND_COUNT, MOST_GLOSS, NORMALS, REFLECTIONS, SHAPE } from "../../mesh/error-kinds.js";
import { TriangleProbe } from "../../spatial/triangle-probe.js";
import { nextInFace, previousInFace } from "../../topology/connectivity.js";
import { MOST_PLAN_FACES, type CollapsePlan } from "../loop/collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE } from "../loop/fan.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { driftWeights, MOST_SLIDE_RADII, NORMAL_DRIFT, POSE_EXCESS, POSED_SLIDE_SHARE } from "./drift-weights.js";

/** Squared: a slide of up to this share of a face's side stays within one chart of the texture. */
const SLIDE_WITHIN_CHART = 1 / 4;
/** Squared: the share of a reflection's shift that puts a collapse off. The build does not know if the material is glossy. */
const REFLECTION_SHARE = 0.17 ** 2;
/** Squared: the most that one channel's drift counts, which is from one unit normal to its opposite. */
const MOST_DRIFT = 4;

/** Expresses as distances how far the attributes that a planned face shows are from a sample point's own. */
export class AttributeMetric {
  /** The results of `measure`, squared: the sample's error by kind, as one figure, and whether any kind sets a record. */
  readonly kindsSquared = new Float64Array(KIND_COUNT);
  errorSquared = 0.5;
  isRecord = false;
  private readonly weights: Float64Array;
  /** When the target moves: per face of the plan, the channels at its moved corner. */
  private readonly moved: Float32Array;
  /** Per channel, less its value at the face's first corner: that at the second, at the third, and at the sample. */
  private readonly toNext: Float64Array;
  private readonly toPrevious: Float64Array;
  private readonly toSample: Float64Array;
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
    const { count } = mesh.channels;
    this.weights = driftWeights(mesh.channels, mesh.options);
    this.moved = new Float32Array(MOST_PLAN_FACES * count);
    this.toNext = new Float64Array(count);
    this.toPrevious = new Float64Array(count);
    this.toSample = new Float64Array(count);
  }

  prepare(): void {
    const { plan, mesh } = this;
    for (let face = 0; plan.moves && face < plan.count; face++) {
      plan.writeTipChannels(face, this.moved, face * mesh.channels.count);
    }
  }

  /** The probe has just measured `sample` against `face`. */
  measure(sample: Int, face: Int): void {
    const { normalEnd, uvStart, uvEnd, count } = this.mesh.channels;
    const radiusSquared = this.radii[sample] ** 2;
    this.errorSquared = 0;
    this.isRecord = false;
    this.kindsSquared.fill(0);
    this.loadChannels(sample, face);
    this.measureShading(radiusSquared);
    if (normalEnd > 0) this.measureReflections();
    for (let u = uvStart; u < uvEnd; u += 2) this.measureSlide(face, u, radiusSquared);
    // An added wedge carries the source's attributes, but does not lie on the source.
    if (sample >= this.mesh.store.sourceCount) return;
    this.raise(SHAPE, this.probe.distanceSquared, 1);
    for (let pose = uvEnd; pose < count; pose += 3) this.measurePose(pose);
  }

  /** Raises `raised` to the slides where `face`'s first edge crosses the half-edge `oldEdge`. */
  measureCrossing(face: Int, along: number, oldEdge: Int, alongOld: number, raised: Float64Array): void {
    const { wedges, channels } = this.mesh;
    const { values, kinds, count, uvStart, uvEnd } = channels;
    const start = wedges[oldEdge];
    const end = wedges[nextInFace(oldEdge)];
    this.probe.s = along;
    this.probe.t = 0;
    this.loadChannels(start, face);
    for (let u = uvStart; u < uvEnd; u += 2) {
      for (let k = u; k < u + 2; k++)
        this.toSample[k] += alongOld * (values[end * count + k] - values[start * count + k]);
      this.kindsSquared[kinds[u]] = 0;
      this.measureSlide(face, u, 0);
      raised[kinds[u]] = Math.max(raised[kinds[u]], this.kindsSquared[kinds[u]]);
    }
  }

  private loadChannels(sample: Int, face: Int): void {
    const { plan, toNext, toPrevious, toSample } = this;
    const { values, count } = this.mesh.channels;
    const { wedges } = this.mesh;
    const tipValues = plan.moves ? this.moved : values;
    const tip = (plan.moves ? face : plan.keptWedges[face]) * count;
    const next = wedges[nextInFace(plan.edges[face])] * count;
    const previous = wedges[previousInFace(plan.edges[face])] * count;
    for (let channel = 0; channel < count; channel++) {
      const atTip = tipValues[tip + channel];
      toNext[channel] = values[next + channel] - atTip;
      toPrevious[channel] = values[previous + channel] - atTip;
      toSample[channel] = values[sample * count + channel] - atTip;
    }
  }

  /** What the face shows at the sample, less the sample's own value. */
  private drift(channel: Int): number {
    return this.probe.s * this.toNext[channel] + this.probe.t * this.toPrevious[channel] - this.toSample[channel];
  }

  /** Normals, colours and custom attributes: the drift, times the radius of the patch that shows it. */
  private measureShading(radiusSquared: number): void {
    const { kinds, uvStart } = this.mesh.channels;
    let sum: number = 0;
    for (let channel = 0; channel < uvStart; channel++) {
      sum += Math.min(this.drift(channel) ** 2, MOST_DRIFT) * this.weights[channel] ** 2;
      if (channel + 1 < uvStart && kinds[channel + 1] === kinds[channel]) continue;
      this.raise(kinds[channel], sum * radiusSquared, 1);
      sum = 0;
    }
  }

  /** A reflection shifts by the normal's drift over the rate at which the normals turn: far on a panel, little on a ball. */
  private measureReflections(): void {
    let turn: number = 0;
    for (let axis = 0; axis < 3; axis++) turn += this.toNext[axis] ** 2 + this.toPrevious[axis] ** 2;
    this.raise(
      REFLECTIONS,
      this.kindsSquared[NORMALS] / (turn * NORMAL_DRIFT ** 2 + 1 / MOST_GLOSS ** 2),
      REFLECTION_SHARE,
    );
  }

  /**
   * How far the texture slides over the surface: the texture deviation of Cohen, Olano and Manocha
   * ("Appearance-Preserving Simplification", 1998). The face's own gradients of u and v turn the drift into a distance.
   */
  private measureSlide(face: Int, u: Int, radiusSquared: number): void {
    const { geometry: g } = this.plan;
    const at = face * FACE_STRIDE;
    const aa = g[at] ** 2 + g[at + 1] ** 2 + g[at + 2] ** 2;
    const ab = g[at] * g[at + 3] + g[at + 1] * g[at + 4] + g[at + 2] * g[at + 5];
    const bb = g[at + 3] ** 2 + g[at + 4] ** 2 + g[at + 5] ** 2;
    const inverse = 1 / (g[at + DOUBLE_AREA] ** 2 + 1e-30);
    const ua = this.toNext[u];
    const ub = this.toPrevious[u];
    const va = this.toNext[u + 1];
    const vb = this.toPrevious[u + 1];
    // The dot products of the two gradients, with a floor for a face whose UVs do not change.
    const least = (this.mesh.channels.scales[u] / MOST_UNITS_PER_UV) ** 2;
    const uu = (bb * ua * ua - 2 * ab * ua * ub + aa * ub * ub) * inverse + least;
    const uv = (bb * ua * va - ab * (ua * vb + ub * va) + aa * ub * vb) * inverse;
    const vv = (bb * va * va - 2 * ab * va * vb + aa * vb * vb) * inverse + least;
    const du = this.drift(u);
    const dv = this.drift(u + 1);
    const slide = (vv * du * du - 2 * uv * du * dv + uu * dv * dv) / Math.max(uu * vv - uv * uv, least ** 2);
    // Any further, and the face shows another chart or another colour of a palette, which is wrong only within the patch.
    const isWithinChart = slide < Math.max(aa, bb) * SLIDE_WITHIN_CHART;
    const shown = isWithinChart ? slide : Math.min(slide, radiusSquared * MOST_SLIDE_RADII ** 2);
    this.raise(this.mesh.channels.kinds[u], shown * this.weights[u] ** 2, 1);
  }

  private measurePose(pose: Int): void {
    const { posedProbe, posedSides } = this;
    let apart: number = 0;
    for (let axis = 0; axis < 3; axis++) {
      apart += this.drift(pose + axis) ** 2;
      posedProbe.point[axis] = this.toSample[pose + axis];
      posedSides[axis] = this.toNext[pose + axis];
      posedSides[axis + 3] = this.toPrevious[pose + axis];
    }
    if (apart <= this.probe.distanceSquared * POSE_EXCESS) return;
    posedProbe.measure(posedSides, 0);
    const squared = Math.max(posedProbe.distanceSquared, apart * POSED_SLIDE_SHARE);
    this.raise(this.mesh.channels.kinds[pose], squared * this.weights[pose] ** 2, 1);
  }

  private raise(kind: Int, squared: number, share: number): void {
    this.kindsSquared[kind] = Math.max(this.kindsSquared[kind], squared);
    this.errorSquared = Math.max(this.errorSquared, squared * share);
    if (squared > this.records[kind]) this.isRecord = true;
  }
}
