import type { Int } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { mayJoinCrowd, isCrowd, findConnectedParts, LEAST_CROWD } from "../elements/crowd.js";
import type { CollapsePlan } from "./collapse-plan.js";
import { DOUBLE_AREA, FACE_STRIDE, Fan, MOST_FAN_FACES } from "./fan.js";
import type { WorkingMesh } from "./working-mesh.js";

/** The length of a card's summed normals over its area: 1 when flat, 0 when closed. */
const LEAST_FLATNESS = 0.6;
/** The share of its area that a card keeps. */
const KEPT_AREA = 0.9;
/** The rest keeps this many faces per face of the cards: wearing a trunk away under a full crown would save little. */
const LEAST_TRUNK_SHARE = 0.3;

function countParts(roots: Int32Array, faceDegrees: Int32Array): Int {
  let parts = 0;
  for (let vertex = 0; vertex < roots.length; vertex++) parts += +(roots[vertex] === vertex && faceDegrees[vertex] > 0);
  return parts;
}

/** Per part, at its root: the area that it may lose if it is a card, or else `Infinity`. Null if it is no foliage. */
function* findCards(mesh: WorkingMesh, roots: Int32Array): Work<Float32Array | null> {
  const { area: total, outward } = mesh.surface;
  const { faceDegrees } = mesh.connectivity;
  const sizes = new Int32Array(roots.length);
  for (let vertex = 0; vertex < roots.length; vertex++) sizes[roots[vertex]]++;
  const sums = new Float32Array(roots.length * 4);
  const hasSides = new Uint8Array(roots.length);
  const fan = new Fan(mesh.connectivity, mesh.points);
  yield* inChunks(roots.length, (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      const root = roots[vertex];
      // Skipping the main body makes this nearly free for a scan with some specks round it.
      if (sizes[root] * 4 > roots.length || faceDegrees[vertex] === 0 || faceDegrees[vertex] > MOST_FAN_FACES) continue;
      fan.load(vertex);
      for (let k = 0; k < 4; k++) sums[root * 4 + k] += fan.sum[k];
      for (let k = 0; k < 3; k++) if (outward[vertex * 3 + k] !== 0) hasSides[root] = 1;
    }
  });

  const spare = new Float32Array(roots.length).fill(Infinity);
  let cards = 0;
  let foliage: number = 0;
  for (let root = 0, at = 0; root < roots.length; root++, at += 4) {
    // Each face was summed from its three corners, at twice its area.
    const area = sums[at + 3] / 6;
    if (area === 0 || !mayJoinCrowd(area, total)) continue;
    const summed = Math.sqrt(sums[at] ** 2 + sums[at + 1] ** 2 + sums[at + 2] ** 2);
    if (hasSides[root] && summed < LEAST_FLATNESS * sums[at + 3]) continue;
    spare[root] = area * (1 - KEPT_AREA);
    cards++;
    foliage += area;
  }
  return isCrowd(cards, foliage, total) ? spare : null;
}

function areaLost(plan: CollapsePlan): number {
  let doubled = plan.fromFan.sum[3];
  for (let face = 0; face < plan.changedCount; face++) {
    doubled -= plan.geometry[face * FACE_STRIDE + DOUBLE_AREA];
    if (face >= plan.handedCount) doubled += plan.toFan.geometry[plan.fanFaces[face] * FACE_STRIDE + DOUBLE_AREA];
  }
  return doubled / 2;
}

/** Makes each card of foliage keep most of its area. One small leaf has little error, but a crown without them is bare. */
export class Coverage {
  private cardFaces = 0;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly roots: Int32Array,
    private readonly spare: Float32Array,
  ) {
    let corners = 0;
    for (let vertex = 0; vertex < roots.length; vertex++) {
      if (this.isCard(vertex)) corners += mesh.connectivity.faceDegrees[vertex];
    }
    this.cardFaces = (corners / 3) | 0;
  }

  allows(plan: CollapsePlan): boolean {
    if (this.isCard(plan.from)) return areaLost(plan) <= this.spare[this.roots[plan.from]];
    return this.mesh.connectivity.faceCount - this.cardFaces > this.cardFaces * LEAST_TRUNK_SHARE;
  }

  willCollapse(plan: CollapsePlan): void {
    this.spare[this.roots[plan.from]] -= areaLost(plan);
    if (this.isCard(plan.from)) this.cardFaces -= plan.removedCount;
  }

  private isCard(vertex: Int): boolean {
    return this.spare[this.roots[vertex]] < Infinity;
  }
}

/** Null if the mesh is no foliage. */
export function* findCoverage(mesh: WorkingMesh): Work<Coverage | null> {
  const { origins, faceDegrees } = mesh.connectivity;
  const roots = yield* findConnectedParts(origins, faceDegrees.length);
  if (countParts(roots, faceDegrees) < LEAST_CROWD) return null;
  const spare = yield* findCards(mesh, roots);
  return spare ? new Coverage(mesh, roots, spare) : null;
}
