import { NONE } from "../topology/connectivity.js";
import type { CollapsePlan } from "./collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE, NORMAL, type Fan } from "./fan.js";
import { TriangleProbe } from "./triangle-probe.js";
import type { TriangleTree } from "./triangle-tree.js";
import type { WorkingMesh } from "./working-mesh.js";

/** A fan has a crease if one of its faces turns from its mean by more than this cosine. */
const CREASE_COSINE = 0.8;

/**
 * Measures how far an open border or a crease shifts. Where one cuts across a bay or a bore, the witnesses stay on
 * the surface and see nothing.
 */
export class OutlineGauge {
  /** Errors below this, squared, change no decision. */
  enoughSquared = 0.5;
  /** The result of `measure`, in work units. */
  shift = 0.5;
  private readonly probe = new TriangleProbe();
  private readonly segment = new Float64Array(6);

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    /** Per vertex, how far the outline beside it has already shifted. */
    private readonly shifts: Float32Array,
    /** There whenever a placement moves vertices. */
    private readonly source: TriangleTree | null,
  ) {}

  measure(): void {
    const { fromFan, from, moves } = this.plan;
    this.shift = 0;
    if (moves && this.source) return this.measureMoved(this.source);
    if (fromFan.open) this.measureBorder();
    if (hasCrease(fromFan)) for (let face = 0; face < this.plan.handedCount; face++) this.measureNewEdge(face);
    // Earlier shifts peak between the vertices, so only part of one adds to this.
    if (this.shift > 0) this.shift += this.shifts[from] / 2;
  }

  commit(): void {
    const { to, moves } = this.plan;
    if (this.shift > 0 && !moves) this.shifts[to] = Math.max(this.shifts[to], this.shift);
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
    this.shift = Math.sqrt(probe.distanceSquared);
  }

  /** A moved vertex stands off the source, on a curved surface by more than its faces do. So may its edges. */
  private measureMoved(source: TriangleTree): void {
    const { fromFan, toFan, position, geometry, count } = this.plan;
    const onOutline = fromFan.open || toFan.open || hasCrease(fromFan) || hasCrease(toFan);
    let worst = 0;
    for (let face = -1; face < (onOutline ? count : 0); face++) {
      for (let axis = 0; axis < 3; axis++) {
        source.point[axis] = position[axis] + (face < 0 ? 0 : geometry[face * FACE_STRIDE + axis] / 2);
      }
      worst = Math.max(worst, source.distanceSquared(Math.max(worst, this.enoughSquared)));
    }
    this.shift = Math.sqrt(worst);
  }

  /** The distance from the old faces of the point where a face's new edge passes the removed vertex. */
  private measureNewEdge(face: number): void {
    const { plan, probe } = this;
    const { geometry, fromFan: fan, position } = plan;
    const { point } = probe;
    let along = 0;
    let length = 0;
    for (let axis = 0; axis < 3; axis++) {
      point[axis] = position[axis] - this.mesh.points[plan.from * 3 + axis];
      along -= point[axis] * geometry[face * FACE_STRIDE + axis];
      length += geometry[face * FACE_STRIDE + axis] ** 2;
    }
    const share = Math.min(0.8, Math.max(0.2, along / length));
    for (let axis = 0; axis < 3; axis++) point[axis] += share * geometry[face * FACE_STRIDE + axis];
    // A shift well below the error so far cannot add up to it.
    const enough = Math.max(this.shift ** 2, this.enoughSquared / 16);
    let least = Infinity;
    for (let tried = 0; tried < fan.count && least > enough; tried++) {
      probe.measure(fan.geometry, ((plan.fanFaces[face] + tried) % fan.count) * FACE_STRIDE);
      least = Math.min(least, probe.distanceSquared);
    }
    if (least > enough) this.shift = Math.sqrt(least);
  }
}

function hasCrease({ geometry, sum, count }: Fan): boolean {
  const least = CREASE_COSINE * sum[3];
  for (let at = 0; at < count * FACE_STRIDE; at += FACE_STRIDE) {
    const dot =
      geometry[at + NORMAL] * sum[0] + geometry[at + NORMAL + 1] * sum[1] + geometry[at + NORMAL + 2] * sum[2];
    if (dot < least * geometry[at + DOUBLE_AREA]) return true;
  }
  return false;
}
