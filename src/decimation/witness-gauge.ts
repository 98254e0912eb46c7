import { faceOf, NONE } from "../topology/connectivity.js";
import { MOST_PLAN_FACES, type CollapsePlan } from "./collapse-plan.js";
import { DriftGauge } from "./drift-gauge.js";
import { patchRadius } from "./drift-weights.js";
import { DOUBLE_AREA, FACE_STRIDE, NEXT, PREVIOUS, type Fan } from "./fan.js";
import { TriangleProbe } from "./triangle-probe.js";
import type { Witnesses } from "./witnesses.js";
import type { WorkingMesh } from "./working-mesh.js";

/** The most witnesses that a face ever keeps. */
export const MOST_WITNESSES = 16;
const CAPACITY = MOST_PLAN_FACES * (MOST_WITNESSES + 2);

/** Measures a planned collapse against the witnesses round it, and hands them on if it happens. */
export class WitnessGauge {
  /** The result of `measure`, in work units. */
  errorSquared = 0.5;
  /** Errors below this change no decision, so a witness may settle for any face that near. */
  enoughSquared = 0.5;
  count = 0;
  readonly gathered = new Int32Array(CAPACITY);
  private readonly nearestFaces = new Int32Array(CAPACITY);
  private readonly members = new Int32Array(CAPACITY);
  private readonly errors = new Float64Array(CAPACITY);
  /** Per face of the plan: two vectors whose dot products with a point are its barycentric weights. */
  private readonly duals = new Float64Array(MOST_PLAN_FACES * 6);
  private readonly faceLoads = new Int32Array(MOST_PLAN_FACES);
  private readonly probe = new TriangleProbe();
  private readonly drift: DriftGauge | null;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly plan: CollapsePlan,
    private readonly witnesses: Witnesses,
  ) {
    this.drift = mesh.channels.count > 0 ? new DriftGauge(mesh, plan, this.probe, witnesses.radii) : null;
  }

  measure(): void {
    const { plan, errors } = this;
    this.gather();
    this.drift?.prepare();
    this.findDuals();
    const { points } = this.mesh.store;
    const { point } = this.probe;
    let worst = 0;
    for (let index = 0; index < this.count; index++) {
      const at = this.gathered[index] * 3;
      point[0] = points[at] - plan.position[0];
      point[1] = points[at + 1] - plan.position[1];
      point[2] = points[at + 2] - plan.position[2];
      if (plan.count > 0) this.place(index);
      // With no face left, the part's whole size is what goes missing.
      else errors[index] = point[0] ** 2 + point[1] ** 2 + point[2] ** 2;
      if (errors[index] > worst) worst = errors[index];
    }
    this.errorSquared = worst;
  }

  /** Gives each face its witnesses. It keeps the `limit` furthest, which are the likeliest to be the worst later. */
  commit(limit: number): void {
    const { plan, faceLoads, nearestFaces, gathered } = this;
    const { first, next } = this.witnesses;
    if (plan.count === 0) return;
    for (let face = 0; face < plan.count; face++) {
      first[faceOf(plan.edges[face])] = NONE;
      faceLoads[face] = 0;
    }
    for (let index = 0; index < this.count; index++) faceLoads[nearestFaces[index]]++;
    for (let face = 0; face < plan.count; face++) if (faceLoads[face] > limit) this.thin(face, faceLoads[face] - limit);
    for (let index = 0; index < this.count; index++) {
      if (nearestFaces[index] === NONE) continue;
      const face = faceOf(plan.edges[nearestFaces[index]]);
      next[gathered[index]] = first[face];
      first[face] = gathered[index];
    }
  }

  private thin(face: number, excess: number): void {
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

  private gatherFace(face: number): void {
    const { first, next } = this.witnesses;
    for (let witness = first[face]; witness !== NONE; witness = next[witness]) this.gathered[this.count++] = witness;
  }

  /** The wedges of a vertex that goes or moves become witnesses. */
  private gatherWedges(fan: Fan): void {
    const { gathered } = this;
    const { wedges, store, surface } = this.mesh;
    const start = this.count;
    for (let face = 0; face < (surface.hasSeams ? fan.count : 1); face++) {
      const wedge = wedges[fan.edges[face]];
      let seen = start;
      while (seen < this.count && gathered[seen] !== wedge) seen++;
      if (seen < this.count || (wedge >= store.sourceCount && !this.drift)) continue;
      gathered[this.count++] = wedge;
      if (this.drift) this.sizePatch(fan, wedge);
    }
  }

  private sizePatch(fan: Fan, wedge: number): void {
    let area = 0;
    let longest = 0;
    for (let face = 0; face < fan.count; face++) {
      if (this.mesh.wedges[fan.edges[face]] !== wedge) continue;
      area += fan.geometry[face * FACE_STRIDE + DOUBLE_AREA] / 2;
      longest = Math.max(longest, fan.spokeSquared(face, NEXT), fan.spokeSquared(face, PREVIOUS));
    }
    this.witnesses.radii[wedge] = patchRadius(area, longest);
  }

  private findDuals(): void {
    const { duals } = this;
    const { geometry: g, count } = this.plan;
    for (let at = 0, to = 0; to < count * 6; at += FACE_STRIDE, to += 6) {
      const inverse = 1 / (g[at + DOUBLE_AREA] * g[at + DOUBLE_AREA]);
      duals[to] = (g[at + 4] * g[at + 8] - g[at + 5] * g[at + 7]) * inverse;
      duals[to + 1] = (g[at + 5] * g[at + 6] - g[at + 3] * g[at + 8]) * inverse;
      duals[to + 2] = (g[at + 3] * g[at + 7] - g[at + 4] * g[at + 6]) * inverse;
      duals[to + 3] = (g[at + 7] * g[at + 2] - g[at + 8] * g[at + 1]) * inverse;
      duals[to + 4] = (g[at + 8] * g[at] - g[at + 6] * g[at + 2]) * inverse;
      duals[to + 5] = (g[at + 6] * g[at + 1] - g[at + 7] * g[at]) * inverse;
    }
  }

  /** Tries the face that the witness lies over, and the others only if that leaves it too far off. */
  private place(index: number): void {
    const { duals, errors } = this;
    const { count } = this.plan;
    const { point } = this.probe;
    let likeliest = 0;
    for (let face = 0, at = 0; face < count; face++, at += 6) {
      const s = duals[at] * point[0] + duals[at + 1] * point[1] + duals[at + 2] * point[2];
      const t = duals[at + 3] * point[0] + duals[at + 4] * point[1] + duals[at + 5] * point[2];
      if (!(s >= 0 && t >= 0)) continue;
      likeliest = face;
      break;
    }
    errors[index] = Infinity;
    this.tryFace(index, likeliest);
    for (let face = 0; face < count && errors[index] > this.enoughSquared; face++) {
      if (face !== likeliest) this.tryFace(index, face);
    }
  }

  private tryFace(index: number, face: number): void {
    const { probe, drift, errors } = this;
    probe.measure(this.plan.geometry, face * FACE_STRIDE);
    if (probe.distanceSquared >= errors[index]) return;
    drift?.measure(this.gathered[index], face);
    const error = drift ? drift.errorSquared : probe.distanceSquared;
    if (error >= errors[index]) return;
    errors[index] = error;
    this.nearestFaces[index] = face;
  }
}
