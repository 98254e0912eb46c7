import type { Int } from "../../base/integers.js";
import { nextInFace } from "../../topology/connectivity.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE, NORMAL, type Fan } from "../loop/fan.js";
import { TriangleProbe } from "../../spatial/triangle-probe.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import type { AttributeMetric } from "./attribute-metric.js";
import { POSE_EXCESS, POSED_SLIDE_SHARE } from "./drift-weights.js";

/**
 * An old face and its replacement bound a tetrahedron. Its volume over their two areas is half its height, and edges
 * cross at most the whole height apart: twice that, or 4 times when squared.
 */
const HEIGHT_GATE = 4;
/** A twisted quad slides its texture when its diagonal changes. That is measured only in a mesh of few, and so large, faces. */
const MOST_SLIDE_FACES = 2000;

/** Measures a collapse where its new edges cross the old ones. On a saddle or a ridge the worst error is there. */
export class CrossingMetric {
  /** Set to what is known already; `measure` raises it. In work units. */
  errorSquared = 0.5;
  /** Errors below this change no decision. */
  enoughSquared = 0.5;
  /** Where the present crossing is, along the old edge and the new. */
  private alongOld = 0.5;
  private alongNew = 0.5;
  /** From the present fan's vertex to the plan's position. */
  private readonly move = new Float64Array(3);
  private readonly probe = new TriangleProbe();
  private readonly posed: boolean;
  private readonly measuresSlide: boolean;
  private readonly tipChannels: Float32Array;
  /** In a pose: the two edges, and the way from one to the other where they crossed at rest. */
  private readonly oldEdge = new Float64Array(3);
  private readonly newEdge = new Float64Array(3);
  private readonly gap = new Float64Array(3);

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    /** Per kind, the squared errors of this collapse. `measure` raises those of the poses and the UVs. */
    private readonly kindsSquared: Float64Array,
    private readonly attributes: AttributeMetric | null,
  ) {
    this.posed = mesh.channels.count > mesh.channels.uvEnd;
    this.measuresSlide = mesh.channels.uvEnd > mesh.channels.uvStart && mesh.faceSlots <= MOST_SLIDE_FACES;
    this.tipChannels = new Float32Array(mesh.channels.count);
  }

  measure(): void {
    const { plan } = this;
    this.measureFan(plan.fromFan, 0, plan.handedCount);
    if (plan.moves) this.measureFan(plan.toFan, plan.handedCount, plan.count);
  }

  /** The plan's faces `start` to `end` are those of `fan`. */
  private measureFan(fan: Fan, start: Int, end: Int): void {
    const { plan, move } = this;
    for (let axis = 0; axis < 3; axis++) move[axis] = plan.position[axis] - this.mesh.points[fan.vertex * 3 + axis];
    if (!this.posed && !this.measuresSlide && !this.mayBeApart(fan, start, end)) return;
    for (let face = 0, count = plan.changedCount; face < count; face++) {
      for (let spoke = 0; spoke < fan.count; spoke++) {
        const tip = fan.nextVertices[spoke];
        if (tip === plan.nextVertices[face] || (tip === plan.to && !plan.moves)) continue;
        if (this.cross(fan, face, spoke)) this.measureCrossing(fan, face, spoke);
      }
    }
  }

  /** The old and new faces bound thin tetrahedra, and edges cross no further apart than those are high. */
  private mayBeApart({ geometry }: Fan, start: Int, end: Int): boolean {
    const { plan, move } = this;
    const limit = Math.max(this.errorSquared, this.enoughSquared);
    for (let face = start; face < end; face++) {
      const at = plan.fanFaces[face] * FACE_STRIDE + NORMAL;
      const volume = geometry[at] * move[0] + geometry[at + 1] * move[1] + geometry[at + 2] * move[2];
      const base = geometry[at - NORMAL + DOUBLE_AREA] + plan.geometry[face * FACE_STRIDE + DOUBLE_AREA];
      if (HEIGHT_GATE * volume * volume > limit * base * base) return true;
    }
    return false;
  }

  /** Finds where the new edge of `face` passes over the old edge of `spoke`, seen along that face's normal. */
  private cross({ geometry: old }: Fan, face: Int, spoke: Int): boolean {
    const { move } = this;
    const { geometry: g } = this.plan;
    const at = face * FACE_STRIDE;
    const o = spoke * FACE_STRIDE;
    // The directions across each edge, in the face's plane.
    const x = g[at + 1] * g[at + 8] - g[at + 2] * g[at + 7];
    const y = g[at + 2] * g[at + 6] - g[at] * g[at + 8];
    const z = g[at] * g[at + 7] - g[at + 1] * g[at + 6];
    const determinant = old[o] * x + old[o + 1] * y + old[o + 2] * z;
    const alongOld = (move[0] * x + move[1] * y + move[2] * z) / determinant;
    if (!(alongOld > 0 && alongOld < 1)) return false;
    const u = old[o + 1] * g[at + 8] - old[o + 2] * g[at + 7];
    const v = old[o + 2] * g[at + 6] - old[o] * g[at + 8];
    const w = old[o] * g[at + 7] - old[o + 1] * g[at + 6];
    this.alongOld = alongOld;
    this.alongNew = (move[0] * u + move[1] * v + move[2] * w) / determinant;
    return this.alongNew > 0 && this.alongNew < 1;
  }

  /** Measures each edge from the other surface, which may well be nearer than the other edge. */
  private measureCrossing(fan: Fan, face: Int, spoke: Int): void {
    const { plan, move, alongOld, alongNew } = this;
    const { point } = this.probe;
    let apart: number = 0;
    for (let axis = 0; axis < 3; axis++) {
      point[axis] = move[axis] + alongNew * plan.geometry[face * FACE_STRIDE + axis];
      apart += (alongOld * fan.geometry[spoke * FACE_STRIDE + axis] - point[axis]) ** 2;
    }
    if (this.measuresSlide)
      this.attributes!.measureCrossing(face, alongNew, fan.edges[spoke], alongOld, this.kindsSquared);
    if (this.posed) this.measurePoses(fan, face, spoke, apart);
    if (apart <= Math.max(this.errorSquared, this.enoughSquared)) return;
    this.raiseToNearest(fan.geometry, fan.count);
    for (let axis = 0; axis < 3; axis++) point[axis] = alongOld * fan.geometry[spoke * FACE_STRIDE + axis] - move[axis];
    this.raiseToNearest(plan.geometry, plan.count);
  }

  /** Edges that meet at rest can be far apart in a pose. A pose that only turns them adds nothing. */
  private measurePoses(fan: Fan, face: Int, spoke: Int, apartAtRest: number): void {
    const { plan, kindsSquared, oldEdge, newEdge, gap, tipChannels, alongOld, alongNew } = this;
    const { wedges, channels, options } = this.mesh;
    const { values, kinds, count, uvEnd } = channels;
    const oldStart = wedges[fan.edges[spoke]] * count;
    const oldEnd = wedges[nextInFace(fan.edges[spoke])] * count;
    const newEnd = wedges[nextInFace(plan.edges[face])] * count;
    plan.writeTipChannels(face, tipChannels);
    for (let pose = uvEnd; pose < count; pose += 3) {
      let apart: number = 0;
      for (let axis = 0; axis < 3; axis++) {
        const from = values[oldStart + pose + axis];
        oldEdge[axis] = values[oldEnd + pose + axis] - from;
        newEdge[axis] = values[newEnd + pose + axis] - tipChannels[pose + axis];
        gap[axis] = from + alongOld * oldEdge[axis] - tipChannels[pose + axis] - alongNew * newEdge[axis];
        apart += gap[axis] ** 2;
      }
      if (apart <= apartAtRest * POSE_EXCESS) continue;
      const squared = Math.max(this.gapAcrossEdges(), apart * POSED_SLIDE_SHARE) * options.poseWeight ** 2;
      kindsSquared[kinds[pose]] = Math.max(kindsSquared[kinds[pose]], squared);
    }
  }

  /** The square of the part of `gap` that is at right angles to both edges. */
  private gapAcrossEdges(): number {
    const { oldEdge: a, newEdge: b, gap } = this;
    const x = a[1] * b[2] - a[2] * b[1];
    const y = a[2] * b[0] - a[0] * b[2];
    const z = a[0] * b[1] - a[1] * b[0];
    return (x * gap[0] + y * gap[1] + z * gap[2]) ** 2 / (x * x + y * y + z * z + 1e-60);
  }

  private raiseToNearest(geometry: Float64Array, count: Int): void {
    const least = this.probe.nearestOf(geometry, FACE_STRIDE, count, 0, this.errorSquared);
    if (least > this.errorSquared) this.errorSquared = least;
  }
}
