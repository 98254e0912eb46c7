import { NONE, type Int } from "../../base/integers.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import { FACE_STRIDE, NEXT, PREVIOUS, type Fan } from "../loop/fan.js";
import { TriangleProbe } from "../../spatial/triangle-probe.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/** A fan has a crease if one of its faces turns from its mean by more than this cosine. */
const CREASE_COSINE = 0.8;

/**
 * Measures how far an open border or a crease shifts. Where one cuts across a bay or a bore, the samples stay on
 * the surface and see nothing.
 */
export class OutlineMetric {
  /** Errors below this, squared, change no decision. */
  enoughSquared = 0.5;
  /** The result of `measure`, in work units. */
  shift = 0.5;
  /** The other end of the edge that shifts most. */
  private farEnd = 0;
  private readonly probe = new TriangleProbe();
  private readonly segment = new Float64Array(6);

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    /** Per vertex, how far the outline beside it has already shifted. */
    private readonly shifts: Float32Array,
  ) {}

  measure(): void {
    const { fromFan, toFan, from, to, moves, handedCount } = this.plan;
    const isCreased = fromFan.turnsBeyond(CREASE_COSINE);
    this.shift = 0;
    this.farEnd = to;
    if (isCreased || fromFan.open) this.measureOldEdges(fromFan);
    if (moves && (toFan.open || toFan.turnsBeyond(CREASE_COSINE))) this.measureOldEdges(toFan);
    if (!moves && fromFan.open) this.measureBorder();
    for (let face = 0; !moves && isCreased && face < handedCount; face++) this.measureNewEdge(face);
    // The outline's earlier shift is largest between two vertices, so only a part of it is added at this vertex.
    if (this.shift > 0) this.shift += Math.max(this.shifts[from], moves ? this.shifts[to] : 0) / 2;
  }

  commit(): void {
    const { shifts, farEnd, shift } = this;
    if (shift === 0) return;
    shifts[this.plan.to] = Math.max(shifts[this.plan.to], shift);
    shifts[farEnd] = Math.max(shifts[farEnd], shift);
  }

  /** The distance of the old edges' middles from the new faces. A long ridge or border can go while both its ends stay covered. */
  private measureOldEdges(fan: Fan): void {
    const { plan, probe } = this;
    const { points } = this.mesh;
    for (let spoke = 0; spoke < fan.count * 2 && plan.count > 0; spoke += fan.open ? 1 : 2) {
      const at = (spoke >> 1) * FACE_STRIDE + (spoke & 1 ? PREVIOUS : NEXT);
      for (let k = 0; k < 3; k++)
        probe.point[k] = points[fan.vertex * 3 + k] - plan.position[k] + fan.geometry[at + k] / 2;
      if (this.raiseToNearest(plan.geometry, plan.count, spoke >> 1))
        this.farEnd = (spoke & 1 ? fan.previousVertices : fan.nextVertices)[spoke >> 1];
    }
  }

  /** Raises `shift` to the probe's distance from some faces, trying them from `first` on. Says whether it did. */
  private raiseToNearest(geometry: Float64Array, count: Int, first: Int): boolean {
    // A shift well below the error so far cannot add up to it.
    const enough = Math.max(this.shift ** 2, this.enoughSquared / 16);
    const least = this.probe.nearestOf(geometry, FACE_STRIDE, count, first, enough);
    if (least > enough) this.shift = Math.sqrt(least);
    return least > enough;
  }

  /** The distance of the removed vertex from the border edge that replaces its two. */
  private measureBorder(): void {
    const { fromFan: fan, from, to, position } = this.plan;
    const { probe, segment } = this;
    const { points } = this.mesh;
    let along = NONE;
    for (let corner = 0; corner < fan.count * 2 && along === NONE; corner++) {
      const vertex = (corner & 1 ? fan.nextVertices : fan.previousVertices)[corner >> 1];
      if (vertex !== to && fan.facesWith(vertex) === 1) along = vertex;
    }
    for (let axis = 0; axis < 3; axis++) {
      probe.point[axis] = points[from * 3 + axis] - position[axis];
      segment[axis] = segment[axis + 3] = along === NONE ? 0 : points[along * 3 + axis] - position[axis];
    }
    probe.measure(segment, 0);
    this.shift = Math.max(this.shift, Math.sqrt(probe.distanceSquared));
  }

  /** The distance from the old faces of the point where a face's new edge passes the removed vertex. */
  private measureNewEdge(face: Int): void {
    const { plan, probe } = this;
    const { geometry, fromFan: fan, position } = plan;
    const { point } = probe;
    let along: number = 0;
    let length: number = 0;
    for (let axis = 0; axis < 3; axis++) {
      point[axis] = position[axis] - this.mesh.points[plan.from * 3 + axis];
      along -= point[axis] * geometry[face * FACE_STRIDE + axis];
      length += geometry[face * FACE_STRIDE + axis] ** 2;
    }
    const share = Math.min(0.8, Math.max(0.2, along / length));
    for (let axis = 0; axis < 3; axis++) point[axis] += share * geometry[face * FACE_STRIDE + axis];
    this.raiseToNearest(fan.geometry, fan.count, plan.fanFaces[face]);
  }
}
