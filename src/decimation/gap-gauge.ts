import { nextInFace, NONE } from "../topology/connectivity.js";
import type { CollapsePlan } from "./collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE, NORMAL } from "./fan.js";
import { TriangleProbe } from "./triangle-probe.js";
import type { TriangleTree } from "./triangle-tree.js";
import { isBorderEdge } from "./topology-check.js";
import type { WorkingMesh } from "./working-mesh.js";

/**
 * Measures the errors that witnesses cannot see, because no source vertex is there: where a new edge crosses an old
 * one, where a border cuts across a bay, and where a moved vertex stands off the source.
 */
export class GapGauge {
  /** Set to what is known already; `measure` raises it. In work units. */
  errorSquared = 0.5;
  /** Errors below this change no decision. */
  enoughSquared = 0.5;
  private outlineShift = 0.5;
  private readonly probe = new TriangleProbe();
  private readonly segment = new Float64Array(6);
  /** Where a crossing is, along the old edge and the new. */
  private alongOld = 0.5;
  private alongNew = 0.5;
  private readonly posed: boolean;
  private readonly tipChannels: Float32Array;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    /** Per vertex, how far the border beside it has already shifted. */
    private readonly outlineShifts: Float32Array,
    /** The source; needed only by the placements that move. */
    private readonly source: TriangleTree | null,
  ) {
    this.posed = mesh.channels.count > mesh.channels.uvEnd;
    this.tipChannels = new Float32Array(mesh.channels.count);
  }

  measure(): void {
    const { plan, source } = this;
    this.outlineShift = 0;
    if (plan.fromFan.open) {
      // Earlier shifts peak between the vertices, so only part of one adds to this.
      this.outlineShift = borderShift(plan, this.mesh, this.probe, this.segment) + this.outlineShifts[plan.from] / 2;
      this.raise(this.outlineShift ** 2);
    }
    if (source && plan.moves) {
      for (let axis = 0; axis < 3; axis++) source.point[axis] = plan.position[axis];
      this.raise(source.distanceSquared(Math.max(this.errorSquared, this.enoughSquared)));
    }
    if (this.posed || this.mayCross()) {
      for (let face = 0; face < plan.handedCount; face++) {
        for (let spoke = 0; spoke < plan.fromFan.count; spoke++) this.measureCrossing(face, spoke);
      }
    }
  }

  commit(): void {
    const { to } = this.plan;
    if (this.outlineShift > 0) this.outlineShifts[to] = Math.max(this.outlineShifts[to], this.outlineShift);
  }

  private raise(squared: number): void {
    if (squared > this.errorSquared) this.errorSquared = squared;
  }

  /** The old and new faces bound thin tetrahedra, and edges cross no further apart than those are high. */
  private mayCross(): boolean {
    const { plan } = this;
    const { points } = this.mesh;
    const before = plan.fromFan.geometry;
    const limit = Math.max(this.errorSquared, this.enoughSquared);
    const dx = plan.position[0] - points[plan.from * 3];
    const dy = plan.position[1] - points[plan.from * 3 + 1];
    const dz = plan.position[2] - points[plan.from * 3 + 2];
    for (let face = 0; face < plan.handedCount; face++) {
      const at = plan.fanFaces[face] * FACE_STRIDE;
      const volume = before[at + NORMAL] * dx + before[at + NORMAL + 1] * dy + before[at + NORMAL + 2] * dz;
      const base = before[at + DOUBLE_AREA] + plan.geometry[face * FACE_STRIDE + DOUBLE_AREA];
      if (4 * volume * volume > limit * base * base) return true;
    }
    return false;
  }

  /** Where the new edge of `face` passes the old edge of `spoke`, measures each from the other surface. */
  private measureCrossing(face: number, spoke: number): void {
    const { plan, segment } = this;
    const { points } = this.mesh;
    const fan = plan.fromFan;
    if (fan.nextVertices[spoke] === plan.nextVertices[face] || fan.nextVertices[spoke] === plan.to) return;
    let oldOld = 0;
    let oldNew = 0;
    let newNew = 0;
    let oldMove = 0;
    let newMove = 0;
    for (let axis = 0; axis < 3; axis++) {
      const old = fan.geometry[spoke * FACE_STRIDE + axis];
      const fresh = plan.geometry[face * FACE_STRIDE + axis];
      const move = (segment[axis] = plan.position[axis] - points[plan.from * 3 + axis]);
      oldOld += old * old;
      oldNew += old * fresh;
      newNew += fresh * fresh;
      oldMove += old * move;
      newMove += fresh * move;
    }
    const determinant = oldOld * newNew - oldNew * oldNew;
    const alongOld = (oldMove * newNew - newMove * oldNew) / determinant;
    const alongNew = (oldMove * oldNew - newMove * oldOld) / determinant;
    if (!(alongOld > 0 && alongOld < 1 && alongNew > 0 && alongNew < 1)) return;
    this.alongOld = alongOld;
    this.alongNew = alongNew;
    let apart = 0;
    for (let axis = 0; axis < 3; axis++) {
      const onOld = alongOld * fan.geometry[spoke * FACE_STRIDE + axis];
      const onNew = segment[axis] + alongNew * plan.geometry[face * FACE_STRIDE + axis];
      apart += (onOld - onNew) ** 2;
      this.probe.point[axis] = onNew;
      segment[axis + 3] = onOld - segment[axis];
    }
    if (this.posed) this.measurePoses(face, spoke, apart);
    if (apart <= Math.max(this.errorSquared, this.enoughSquared)) return;
    this.raiseToNearest(fan.geometry, fan.count);
    for (let axis = 0; axis < 3; axis++) this.probe.point[axis] = segment[axis + 3];
    this.raiseToNearest(plan.geometry, plan.count);
  }

  /** Edges that meet at rest can be far apart in a pose. What they are apart at rest is measured on its own. */
  private measurePoses(face: number, spoke: number, apartAtRest: number): void {
    const { plan, tipChannels, alongOld, alongNew } = this;
    const { wedges, channels, options } = this.mesh;
    const { values, count, uvEnd } = channels;
    const oldStart = wedges[plan.fromFan.edges[spoke]] * count;
    const oldEnd = wedges[nextInFace(plan.fromFan.edges[spoke])] * count;
    const newEnd = wedges[nextInFace(plan.edges[face])] * count;
    plan.writeTipChannels(face, tipChannels, 0);
    for (let pose = uvEnd; pose < count; pose += 3) {
      let apart = 0;
      for (let channel = pose; channel < pose + 3; channel++) {
        const onOld = values[oldStart + channel] * (1 - alongOld) + values[oldEnd + channel] * alongOld;
        apart += (onOld - tipChannels[channel] * (1 - alongNew) - values[newEnd + channel] * alongNew) ** 2;
      }
      if (apart > apartAtRest * 1.1) this.raise(apart * options.poseWeight ** 2);
    }
  }

  private raiseToNearest(geometry: Float64Array, count: number): void {
    let least = Infinity;
    for (let face = 0; face < count && least > this.errorSquared; face++) {
      this.probe.measure(geometry, face * FACE_STRIDE);
      least = Math.min(least, this.probe.distanceSquared);
    }
    this.raise(least);
  }
}

/** How far the removed vertex of an open fan lies from the border that the collapse leaves, in work units. */
function borderShift(plan: CollapsePlan, mesh: WorkingMesh, probe: TriangleProbe, segment: Float64Array): number {
  const { fromFan: fan, from, to, position } = plan;
  let along = NONE;
  for (let corner = 0; corner < fan.count * 2 && along === NONE; corner++) {
    const vertex = (corner & 1 ? fan.nextVertices : fan.previousVertices)[corner >> 1];
    if (vertex !== to && isBorderEdge(mesh, from, vertex)) along = vertex;
  }
  for (let axis = 0; axis < 3; axis++) {
    probe.point[axis] = mesh.points[from * 3 + axis] - position[axis];
    segment[axis] = segment[axis + 3] = along === NONE ? 0 : mesh.points[along * 3 + axis] - position[axis];
  }
  probe.measure(segment, 0);
  return Math.sqrt(probe.distanceSquared);
}
