import { NONE, type Int } from "../../base/integers.js";
import { SHAPE } from "../../mesh/error-kinds.js";
import { TriangleProbe } from "../../spatial/triangle-probe.js";
import { faceOf } from "../../topology/connectivity.js";
import { MOST_PLAN_FACES, type CollapsePlan } from "../loop/collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE, NEXT, PREVIOUS, type Fan } from "../loop/fan.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { AttributeMetric } from "./attribute-metric.js";
import { patchRadius } from "./drift-weights.js";
import type { SamplePoints } from "./sample-points.js";

/** The most samples that a face ever keeps. */
export const MOST_SAMPLES = 16;
const CAPACITY = MOST_PLAN_FACES * (MOST_SAMPLES + 3);
const DUAL_STRIDE = 9;

/** Measures how far the sample points round a planned collapse are from its new faces, and attaches them to those. */
export class SampleMetric {
  /** Errors below this change no decision, so a sample may settle for any face that near. */
  enoughSquared = 0.5;
  /** An error above this puts the collapse off, and the other samples are then left unmeasured. */
  mostSquared = 0.5;
  count = 0;
  readonly gathered = new Int32Array(CAPACITY);
  private readonly nearestFaces = new Int32Array(CAPACITY);
  private readonly members = new Int32Array(CAPACITY);
  private readonly errors = new Float64Array(CAPACITY);
  /** Per face of the plan: three vectors whose dot products with a point are its two weights and its height. */
  private readonly duals = new Float64Array(MOST_PLAN_FACES * DUAL_STRIDE);
  private readonly faceLoads = new Int32Array(MOST_PLAN_FACES);
  private readonly probe = new TriangleProbe();
  readonly drift: AttributeMetric | null;
  /** Whether the sample being placed sets a record in some kind of error on its best face so far. */
  private isRecord = false;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    private readonly samples: SamplePoints,
    /** Per kind, squared, in work units: the errors of this collapse, which `measure` raises, and the largest before it. */
    private readonly kindsSquared: Float64Array,
    records: Float64Array,
  ) {
    this.drift = mesh.channels.count > 0 ? new AttributeMetric(mesh, plan, this.probe, samples.radii, records) : null;
  }

  /** Returns the largest squared error of any kind. */
  measure(): number {
    const { plan, errors, drift } = this;
    this.gather();
    if (drift) drift.prepare();
    this.findDuals();
    const { points } = this.mesh.store;
    const { point } = this.probe;
    let worst: number = 0;
    for (let index = 0; index < this.count && !(worst > this.mostSquared); index++) {
      const at = this.gathered[index] * 3;
      point[0] = points[at] - plan.position[0];
      point[1] = points[at + 1] - plan.position[1];
      point[2] = points[at + 2] - plan.position[2];
      if (plan.count > 0) this.place(index);
      // With no face left, the part's whole size is what goes missing.
      else errors[index] = point[0] ** 2 + point[1] ** 2 + point[2] ** 2;
      if (errors[index] > worst) worst = errors[index];
    }
    if (!drift || plan.count === 0) this.kindsSquared[SHAPE] = worst;
    return worst;
  }

  /** Gives each face its samples. It keeps the `limit` furthest, which are the likeliest to be the worst later. */
  commit(limit: Int): void {
    const { plan, faceLoads, nearestFaces, gathered } = this;
    const { first, next } = this.samples;
    if (plan.count === 0) return;
    for (let face = 0; face < plan.count; face++) {
      first[faceOf(plan.edges[face])] = NONE;
      faceLoads[face] = 0;
    }
    for (let index = 0; index < this.count; index++) faceLoads[nearestFaces[index]]++;
    if (plan.moves) this.anchor();
    for (let face = 0; face < plan.count; face++) if (faceLoads[face] > limit) this.thin(face, faceLoads[face] - limit);
    for (let index = 0; index < this.count; index++) {
      if (nearestFaces[index] === NONE) continue;
      const face = faceOf(plan.edges[nearestFaces[index]]);
      next[gathered[index]] = first[face];
      first[face] = gathered[index];
    }
  }

  /** After `commit`: whether a face has taken one of the gathered samples. */
  isKept(index: Int): boolean {
    return this.nearestFaces[index] !== NONE;
  }

  /** The sample nearest to a moved vertex has hardly any error now, but will have the most once that vertex goes. */
  private anchor(): void {
    const { gathered, nearestFaces } = this;
    const { position, to } = this.plan;
    const { points, sourceCount } = this.mesh.store;
    let nearest = NONE;
    let least = Infinity;
    for (let index = 0; index < this.count; index++) {
      let squared: number = gathered[index] < sourceCount ? 0 : Infinity;
      for (let k = 0; k < 3; k++) squared += (points[gathered[index] * 3 + k] - position[k]) ** 2;
      if (squared >= least) continue;
      least = squared;
      nearest = index;
    }
    this.samples.anchors[to] = nearest === NONE ? NONE : gathered[nearest];
    if (nearest === NONE) return;
    this.faceLoads[nearestFaces[nearest]]--;
    nearestFaces[nearest] = NONE;
  }

  private thin(face: Int, excess: Int): void {
    const { nearestFaces, errors, members } = this;
    let count = 0;
    for (let index = 0; index < this.count; index++) {
      members[count] = index;
      count += +(nearestFaces[index] === face);
    }
    for (let left = excess; left > 0; left--) {
      let nearest = 0;
      for (let member = 1; member < count; member++) {
        if (errors[members[member]] < errors[members[nearest]]) nearest = member;
      }
      nearestFaces[members[nearest]] = NONE;
      members[nearest] = members[--count];
    }
  }

  private gather(): void {
    const { plan } = this;
    this.count = 0;
    this.gatherWedges(plan.fromFan);
    if (plan.moves || (plan.count === 0 && plan.toFan.vertex === plan.to)) this.gatherWedges(plan.toFan);
    for (let removed = 0; removed < plan.removedCount; removed++) this.gatherFace(plan.removedFaces[removed]);
    for (let face = 0; face < plan.count; face++) this.gatherFace(faceOf(plan.edges[face]));
  }

  private gatherFace(face: Int): void {
    const { first, next } = this.samples;
    const { gathered } = this;
    let { count } = this;
    for (let sample = first[face]; sample !== NONE; sample = next[sample]) gathered[count++] = sample;
    this.count = count;
  }

  /** The wedges of a vertex that goes or moves become samples. */
  private gatherWedges(fan: Fan): void {
    const { gathered } = this;
    const { wedges, store, hasSeams } = this.mesh;
    const { anchors } = this.samples;
    if (anchors.length > 0 && anchors[fan.vertex] !== NONE) gathered[this.count++] = anchors[fan.vertex];
    const start = this.count;
    for (let face = 0; face < (hasSeams ? fan.count : 1); face++) {
      const wedge = wedges[fan.edges[face]];
      let seen = start;
      while (seen < this.count && gathered[seen] !== wedge) seen++;
      if (seen < this.count || (wedge >= store.sourceCount && !this.drift)) continue;
      gathered[this.count++] = wedge;
      if (this.drift) this.sizePatch(fan, wedge);
    }
  }

  private sizePatch(fan: Fan, wedge: Int): void {
    let area: number = 0;
    let longest: number = 0;
    for (let face = 0; face < fan.count; face++) {
      if (this.mesh.wedges[fan.edges[face]] !== wedge) continue;
      area += fan.geometry[face * FACE_STRIDE + DOUBLE_AREA] / 2;
      longest = Math.max(longest, Math.max(fan.spokeSquared(face, NEXT), fan.spokeSquared(face, PREVIOUS)));
    }
    this.samples.radii[wedge] = patchRadius(area, longest);
  }

  private findDuals(): void {
    const { duals } = this;
    const { geometry: g, count } = this.plan;
    for (let at = 0, to = 0; to < count * DUAL_STRIDE; at += FACE_STRIDE, to += DUAL_STRIDE) {
      const ax = g[at];
      const ay = g[at + 1];
      const az = g[at + 2];
      const bx = g[at + 3];
      const by = g[at + 4];
      const bz = g[at + 5];
      const inverse = 1 / g[at + DOUBLE_AREA];
      const nx = (duals[to + 6] = g[at + 6] * inverse) * inverse;
      const ny = (duals[to + 7] = g[at + 7] * inverse) * inverse;
      const nz = (duals[to + 8] = g[at + 8] * inverse) * inverse;
      duals[to] = by * nz - bz * ny;
      duals[to + 1] = bz * nx - bx * nz;
      duals[to + 2] = bx * ny - by * nx;
      duals[to + 3] = ny * az - nz * ay;
      duals[to + 4] = nz * ax - nx * az;
      duals[to + 5] = nx * ay - ny * ax;
    }
  }

  /** Tries the face that the sample lies over, and the others only if that leaves it too far off. */
  private place(index: Int): void {
    const { duals, errors, probe } = this;
    const { count, geometry } = this.plan;
    const x = probe.point[0];
    const y = probe.point[1];
    const z = probe.point[2];
    let under = 0;
    for (let at = 0; under < count; under++, at += DUAL_STRIDE) {
      const s = duals[at] * x + duals[at + 1] * y + duals[at + 2] * z;
      const t = duals[at + 3] * x + duals[at + 4] * y + duals[at + 5] * z;
      // One branch instead of two, since neither could be predicted.
      if (!(+(s >= 0) & +(t >= 0))) continue;
      const height = duals[at + 6] * x + duals[at + 7] * y + duals[at + 8] * z;
      probe.s = s;
      probe.t = t;
      probe.distanceSquared = height * height;
      break;
    }
    const likeliest = under < count ? under : 0;
    if (under === count || probe.s + probe.t > 1) probe.measure(geometry, likeliest * FACE_STRIDE);
    errors[index] = Infinity;
    this.tryFace(index, likeliest);
    for (let face = 0; face < count && (errors[index] > this.enoughSquared || this.isRecord); face++) {
      if (face === likeliest) continue;
      probe.measure(geometry, face * FACE_STRIDE);
      this.tryFace(index, face);
    }
    const { drift, kindsSquared } = this;
    if (!drift || !this.isRecord) return;
    probe.measure(geometry, this.nearestFaces[index] * FACE_STRIDE);
    drift.measure(this.gathered[index], this.nearestFaces[index], kindsSquared);
  }

  /** The probe has just measured the sample against `face`. */
  private tryFace(index: Int, face: Int): void {
    const { probe, drift, errors } = this;
    if (probe.distanceSquared >= errors[index]) return;
    if (drift) drift.measure(this.gathered[index], face, null);
    const error = drift ? drift.errorSquared : probe.distanceSquared;
    if (error >= errors[index]) return;
    errors[index] = error;
    this.nearestFaces[index] = face;
    if (drift) this.isRecord = drift.isRecord;
  }
}
