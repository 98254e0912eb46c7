import { NONE } from "../../topology/connectivity.js";
import type { CollapsePlan } from "./collapse-plan.js";
import type { Control } from "../controls/control.js";
import { countUpTo } from "../count-up-to.js";
import type { DecimationState } from "./decimation-state.js";
import { DOUBLE_AREA, FACE_STRIDE, Fan, MOST_FAN_FACES } from "./fan.js";
import { inChunks, type Work } from "../work.js";
import type { WorkingMesh } from "./working-mesh.js";

/** Foliage is at least this many cards, which together have this share of the area and each no more than that one. */
const LEAST_CARDS = 16;
const LEAST_FOLIAGE_SHARE = 0.2;
const MOST_CARD_SHARE = 0.05;
/** The length of a card's summed normals over its area: 1 when flat, 0 when closed. */
const LEAST_FLATNESS = 0.6;
const KEPT_AREA = 0.9;
/** The rest keeps this many faces per face of the cards: wearing a trunk away under a full crown would save little. */
const LEAST_TRUNK_SHARE = 0.3;

/** Per vertex, the lowest vertex of its connected part; null if there are too few parts to be foliage. */
function* findParts({ connectivity }: WorkingMesh): Work<Int32Array | null> {
  const { origins, faceDegrees } = connectivity;
  const roots = countUpTo(faceDegrees.length);
  let parts = connectivity.vertexCount;
  const rootOf = (start: number): number => {
    let vertex = start;
    while (roots[vertex] !== vertex) vertex = roots[vertex] = roots[roots[vertex]];
    return vertex;
  };
  yield* inChunks(origins.length / 3, (start, end) => {
    for (let first = start * 3; first < end * 3; first += 3) {
      for (let k = 1; k < 3 && origins[first] !== NONE; k++) {
        const a = rootOf(origins[first]);
        const b = rootOf(origins[first + k]);
        if (a === b) continue;
        roots[Math.max(a, b)] = Math.min(a, b);
        parts--;
      }
    }
  });
  if (parts < LEAST_CARDS) return null;
  for (let vertex = 0; vertex < roots.length; vertex++) roots[vertex] = roots[roots[vertex]];
  return roots;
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
  const sumFans = (start: number, end: number): void => {
    for (let vertex = start; vertex < end; vertex++) {
      const root = roots[vertex];
      // Skipping the main body makes this nearly free for a scan with some specks round it.
      if (sizes[root] * 4 > roots.length || faceDegrees[vertex] === 0 || faceDegrees[vertex] > MOST_FAN_FACES) continue;
      fan.load(vertex);
      for (let k = 0; k < 4; k++) sums[root * 4 + k] += fan.sum[k];
      if (outward[vertex * 3] || outward[vertex * 3 + 1] || outward[vertex * 3 + 2]) hasSides[root] = 1;
    }
  };
  yield* inChunks(roots.length, sumFans, 4096);

  const spare = new Float32Array(roots.length).fill(Infinity);
  let [cards, foliage] = [0, 0];
  for (let root = 0, at = 0; root < roots.length; root++, at += 4) {
    // Each face was summed from its three corners, at twice its area.
    const area = sums[at + 3] / 6;
    if (area === 0 || area > total * MOST_CARD_SHARE) continue;
    if (hasSides[root] && Math.hypot(sums[at], sums[at + 1], sums[at + 2]) < LEAST_FLATNESS * sums[at + 3]) continue;
    spare[root] = area * (1 - KEPT_AREA);
    cards++;
    foliage += area;
  }
  return cards >= LEAST_CARDS && foliage >= total * LEAST_FOLIAGE_SHARE ? spare : null;
}

function areaLost(plan: CollapsePlan): number {
  let doubled = plan.fromFan.sum[3];
  for (let face = 0; face < plan.changedCount; face++) {
    doubled -= plan.geometry[face * FACE_STRIDE + DOUBLE_AREA];
    if (face >= plan.handedCount) doubled += plan.toFan.geometry[plan.fanFaces[face] * FACE_STRIDE + DOUBLE_AREA];
  }
  return doubled / 2;
}

/** Any one leaf can go unseen, but a canopy that loses them all goes bare. So each card keeps most of its area. */
export function* coverage({ mesh, recorder }: DecimationState): Work<Control | null> {
  const roots = mesh.options.preserveCoverage ? yield* findParts(mesh) : null;
  const spare = roots && (yield* findCards(mesh, roots));
  if (!roots || !spare) return null;
  recorder.restraint = "it is made of separate cards, as foliage is, and would lose its coverage";
  const { connectivity } = mesh;
  const isCard = (vertex: number): boolean => spare[roots[vertex]] < Infinity;
  let cardFaces = connectivity.faceDegrees.reduce((sum, faces, vertex) => sum + (isCard(vertex) ? faces : 0), 0) / 3;
  return {
    allows: (plan) =>
      isCard(plan.from)
        ? areaLost(plan) <= spare[roots[plan.from]]
        : connectivity.faceCount - cardFaces > cardFaces * LEAST_TRUNK_SHARE,
    willCollapse(plan) {
      spare[roots[plan.from]] -= areaLost(plan);
      if (isCard(plan.from)) cardFaces -= plan.removedCount;
    },
  };
}
