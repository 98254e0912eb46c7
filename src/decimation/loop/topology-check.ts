import { NONE, type Int } from "../../base/integers.js";
import { nextInFace, previousInFace } from "../../topology/connectivity.js";
import type { CollapsePlan } from "./collapse-plan.js";
import { MOST_FAN_FACES } from "./fan.js";
import type { WorkingMesh } from "./working-mesh.js";

/** What a collapse does to the kind of surface. */
export enum TopologyChange {
  None,
  /** The last three edges of a hole become one inner edge. */
  ClosesHole,
  /** A handle, a neck or a strip between two borders is squeezed to a line or a point. */
  Pinches,
  /** A part that is as simple as it can be goes flat or disappears. */
  RemovesPart,
}

export function topologyChangeOf(plan: CollapsePlan, mesh: WorkingMesh): TopologyChange {
  const { faceDegrees } = mesh.connectivity;
  const { from, to, removedCount, fromFan } = plan;
  if (plan.handedCount === 0 && faceDegrees[to] === removedCount) return TopologyChange.RemovesPart;
  if (fromFan.open && removedCount > 1 && isOnBorder(mesh, to)) return TopologyChange.Pinches;
  if (strandsApex(plan, mesh)) return TopologyChange.Pinches;
  if (plan.handedCount === 1 && doublesFace(plan, mesh)) {
    const tetrahedron = faceDegrees[from] === 3 && faceDegrees[to] === 3;
    return tetrahedron ? TopologyChange.RemovesPart : TopologyChange.Pinches;
  }
  const shared = sharedNeighbour(plan, mesh);
  if (shared === NONE) return TopologyChange.None;
  const roundHole = removedCount === 1 && isBorderEdge(mesh, from, shared) && isBorderEdge(mesh, to, shared);
  return roundHole && sharedNeighbour(plan, mesh, shared) === NONE ? TopologyChange.ClosesHole : TopologyChange.Pinches;
}

/** Whether the removed faces are all that one of their third vertices has. */
export function strandsApex(plan: CollapsePlan, mesh: WorkingMesh, onlyPinned = false): boolean {
  for (let removed = 0; removed < plan.removedCount; removed++) {
    const apex = plan.apexes[removed];
    let left = mesh.connectivity.faceDegrees[apex];
    if (left > plan.removedCount) continue;
    for (let other = 0; other < plan.removedCount; other++) if (plan.apexes[other] === apex) left--;
    if (left === 0 && (!onlyPinned || mesh.pinned[apex])) return true;
  }
  return false;
}

export function isBorderEdge(mesh: WorkingMesh, a: Int, b: Int): boolean {
  return mesh.facesOnEdge(a, b) === 1;
}

/** A hub is taken to be on a border, since looking would cost its whole ring for each of its neighbours. */
export function isOnBorder(mesh: WorkingMesh, vertex: Int): boolean {
  const { firstOutgoing, nextOutgoing, origins, faceDegrees } = mesh.connectivity;
  if (faceDegrees[vertex] > MOST_FAN_FACES) return true;
  for (let edge = firstOutgoing[vertex]; edge !== NONE; edge = nextOutgoing[edge]) {
    if (origins[edge] === NONE) continue;
    if (isBorderEdge(mesh, vertex, origins[nextInFace(edge)])) return true;
    if (isBorderEdge(mesh, vertex, origins[previousInFace(edge)])) return true;
  }
  return false;
}

/** Whether the one face that is handed over would lie back to back with one that `to` has. */
function doublesFace({ nextVertices, previousVertices, to }: CollapsePlan, { connectivity }: WorkingMesh): boolean {
  const across = connectivity.findEdge(previousVertices[0], nextVertices[0]);
  return across !== NONE && connectivity.origins[previousInFace(across)] === to;
}

/** A vertex next to both ends that is on none of the edge's faces: the link condition fails there. */
function sharedNeighbour(plan: CollapsePlan, { connectivity }: WorkingMesh, except: Int = NONE): Int {
  const { firstOutgoing, nextOutgoing, origins, faceDegrees } = connectivity;
  const { nextVertices, previousVertices, handedCount, to } = plan;
  if (faceDegrees[to] <= MOST_FAN_FACES) {
    // A 32-bit hash set of the neighbours clears nearly every collapse with one walk round `to`.
    let sieve = 0;
    for (let face = 0; face < handedCount; face++) {
      if (!plan.isApex(nextVertices[face])) sieve |= sieveBit(nextVertices[face]);
      if (!plan.fromFan.balanced && !plan.isApex(previousVertices[face])) sieve |= sieveBit(previousVertices[face]);
    }
    for (let edge = firstOutgoing[to]; edge !== NONE && sieve !== 0; edge = nextOutgoing[edge]) {
      if (origins[edge] === NONE) continue;
      const next = origins[nextInFace(edge)];
      const previous = origins[previousInFace(edge)];
      if (sieve & sieveBit(next) && next !== except && isHandedOver(plan, next)) return next;
      if (sieve & sieveBit(previous) && previous !== except && isHandedOver(plan, previous)) return previous;
    }
    return NONE;
  }
  for (let corner = 0; corner < handedCount * 2; corner++) {
    const vertex = (corner & 1 ? nextVertices : previousVertices)[corner >> 1];
    if (vertex === except || plan.isApex(vertex)) continue;
    if (connectivity.findEdge(vertex, to) !== NONE || connectivity.findEdge(to, vertex) !== NONE) return vertex;
  }
  return NONE;
}

function sieveBit(vertex: Int): Int {
  return 1 << (Math.imul(vertex, 0x9e3779b1) >>> 27);
}

function isHandedOver(plan: CollapsePlan, vertex: Int): boolean {
  for (let face = 0; face < plan.handedCount; face++) {
    if (plan.nextVertices[face] === vertex || plan.previousVertices[face] === vertex) return !plan.isApex(vertex);
  }
  return false;
}
