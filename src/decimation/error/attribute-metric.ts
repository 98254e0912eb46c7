import type { Int } from "../../base/integers.js";
import { nextInFace, previousInFace } from "../../topology/connectivity.js";
import { MOST_PLAN_FACES, type CollapsePlan } from "../loop/collapse-plan.js";
import { driftWeights, MOST_SLIDE_RADII } from "./drift-weights.js";
import type { TriangleProbe } from "../../spatial/triangle-probe.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/** Expresses as a distance how far the attributes that a planned face shows are from a sample's own. */
export class AttributeMetric {
  /** The result of `measure`: the sample's whole squared error, shape included. */
  errorSquared = 0.5;
  private readonly weights: Float64Array;
  /** When the target moves: per face of the plan, the channels at its moved corner. */
  private readonly moved: Float32Array;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    private readonly probe: TriangleProbe,
    private readonly radii: Float32Array,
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
    const { values, count, colorEnd, uvEnd } = this.mesh.channels;
    const { wedges, store } = this.mesh;
    const { s, t, distanceSquared } = this.probe;
    const r = 1 - s - t;
    const tipValues = plan.moves ? this.moved : values;
    const tip = (plan.moves ? face : plan.keptWedges[face]) * count;
    const next = wedges[nextInFace(plan.edges[face])] * count;
    const previous = wedges[previousInFace(plan.edges[face])] * count;
    const own = sample * count;
    let shading: number = 0;
    let slide: number = 0;
    let pose: number = 0;
    let worstPose: number = 0;
    for (let channel = 0, axis = 0; channel < count; channel++) {
      const shown = r * tipValues[tip + channel] + s * values[next + channel] + t * values[previous + channel];
      const drift = (shown - values[own + channel]) * weights[channel];
      if (channel < colorEnd) shading += drift * drift;
      else if (channel < uvEnd) slide += drift * drift;
      else {
        pose += drift * drift;
        if (++axis < 3) continue;
        if (pose > worstPose) worstPose = pose;
        pose = 0;
        axis = 0;
      }
    }
    const radiusSquared = this.radii[sample] ** 2;
    const visible = shading * radiusSquared + Math.min(slide, radiusSquared * MOST_SLIDE_RADII ** 2);
    // An added wedge carries the source's attributes, but does not lie on the source.
    this.errorSquared = sample < store.sourceCount ? Math.max(Math.max(distanceSquared, worstPose), visible) : visible;
  }
}
