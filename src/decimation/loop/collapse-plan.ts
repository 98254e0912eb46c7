import { NONE, type Int } from "../../base/integers.js";
import { channelGap } from "../../mesh/channels.js";
import { fromMeshSpace, toMeshSpace } from "../../mesh/frame.js";
import { faceOf, nextInFace, previousInFace } from "../../topology/connectivity.js";
import type { Candidates } from "./candidates.js";
import { FACE_STRIDE, Fan, MOST_FAN_FACES } from "./fan.js";
import type { WorkingMesh } from "./working-mesh.js";

export const MOST_PLAN_FACES = MOST_FAN_FACES * 2;

/** One collapse worked out in full, for the checks to judge before anything changes. */
export class CollapsePlan {
  from = 0;
  to = 0;
  /** Where `to` ends up, and whether that is somewhere new. */
  readonly position = new Float64Array(3);
  moves = false;
  /** When it moves: how far along the edge from `from` it lies, in 255ths. */
  blend = 0;

  /** The faces on the edge, which go, and the third vertex of each. */
  removedCount = 0;
  readonly removedFaces = new Int32Array(MOST_FAN_FACES);
  readonly apexes = new Int32Array(MOST_FAN_FACES);

  /**
   * The faces that will lie round `position`. The first `handedCount` are those of `from`. The faces of `to` follow if
   * it moves, or if `from` has none left to stand in for the removed ones.
   */
  count = 0;
  handedCount = 0;
  /** Per face: its index in `fromFan` or `toFan`; then, as in a fan, its corner and neighbours and its new shape. */
  readonly fanFaces = new Int32Array(MOST_PLAN_FACES);
  readonly edges = new Int32Array(MOST_PLAN_FACES);
  readonly nextVertices = new Int32Array(MOST_PLAN_FACES);
  readonly previousVertices = new Int32Array(MOST_PLAN_FACES);
  readonly geometry = new Float64Array(MOST_PLAN_FACES * FACE_STRIDE);
  /** Per face: the wedge of `to` that it will have. */
  readonly keptWedges = new Int32Array(MOST_PLAN_FACES);

  /** Each wedge of `from` with the one of `to` that replaces it. */
  readonly merges: WedgeMatches;
  /** When `to` moves: each of its wedges with the one of `from` that it is blended with. */
  readonly blends: WedgeMatches;
  readonly toFan: Fan;
  private toFanLoaded = false;

  constructor(
    private readonly mesh: WorkingMesh,
    readonly fromFan: Fan,
  ) {
    this.toFan = new Fan(mesh.connectivity, mesh.points);
    this.merges = new WedgeMatches(mesh);
    this.blends = new WedgeMatches(mesh);
  }

  /** Plans a candidate of the vertex in `fromFan`. */
  load(candidates: Candidates, candidate: Int): void {
    const { points, store } = this.mesh;
    this.from = candidates.from;
    this.to = candidates.targets[candidate];
    this.count = this.removedCount = this.merges.count = this.blends.count = 0;
    this.toFanLoaded = false;
    this.splitFromFan();
    this.handedCount = this.count;
    for (let face = 0; face < this.count; face++) this.keptWedges[face] = this.replacementOf(this.edges[face]);

    this.moves = candidates.moves[candidate] === 1 && this.count > 0 && this.loadToFan() && this.matchBlends();
    if (store.count + this.blends.count > store.capacity) this.moves = false;
    if (this.moves) this.moveTo(candidates.positions, candidate * 3);
    else for (let axis = 0; axis < 3; axis++) this.position[axis] = points[this.to * 3 + axis];
    if ((this.moves || this.count === 0) && this.loadToFan()) this.addToFan();
    this.shapeFaces();
  }

  /** The fan that holds the present shape of one of the plan's faces. */
  fanOf(face: Int): Fan {
    return face < this.handedCount ? this.fromFan : this.toFan;
  }

  /** The number of the plan's faces whose shape changes; they come first. */
  get changedCount(): Int {
    return this.moves ? this.count : this.handedCount;
  }

  /** Writes the channels that a face will have at `position`. */
  writeTipChannels(face: Int, out: Float32Array): void {
    const kept = this.keptWedges[face];
    const partner = this.moves ? this.blends.partners[this.blends.indexOf(kept)] : kept;
    this.mesh.store.blendChannels(partner, kept, this.blend, this.position, out, 0);
  }

  /** Whether a corner that stays would get another identifier than it has. */
  mixesIdentifiers(): boolean {
    const { channels, wedges } = this.mesh;
    const { customEnd, identifierEnd } = channels;
    if (customEnd === identifierEnd) return false;
    for (let face = 0; face < this.changedCount; face++) {
      const kept = this.keptWedges[face];
      if (channelGap(channels, wedges[this.edges[face]], kept, customEnd, identifierEnd) > 0) return true;
      const partner = this.moves ? this.blends.partners[this.blends.indexOf(kept)] : kept;
      if (channelGap(channels, partner, kept, customEnd, identifierEnd) > 0) return true;
    }
    return false;
  }

  /** The squared length of the longest edge that the collapse makes or changes. */
  longestEdgeSquared(): number {
    const { geometry: g } = this;
    let longest: number = 0;
    for (let at = 0, end = this.changedCount * FACE_STRIDE; at < end; at += FACE_STRIDE) {
      const toNext = g[at] ** 2 + g[at + 1] ** 2 + g[at + 2] ** 2;
      longest = Math.max(longest, Math.max(toNext, g[at + 3] ** 2 + g[at + 4] ** 2 + g[at + 5] ** 2));
    }
    return longest;
  }

  isApex(vertex: Int): boolean {
    for (let removed = 0; removed < this.removedCount; removed++) if (this.apexes[removed] === vertex) return true;
    return false;
  }

  private splitFromFan(): void {
    const { fromFan: fan, to } = this;
    const { wedges } = this.mesh;
    for (let face = 0; face < fan.count; face++) {
      const leadsTo = fan.nextVertices[face] === to;
      if (!leadsTo && fan.previousVertices[face] !== to) {
        this.addFace(fan, face);
        continue;
      }
      const edge = fan.edges[face];
      const kept = wedges[leadsTo ? nextInFace(edge) : previousInFace(edge)];
      this.removedFaces[this.removedCount] = faceOf(edge);
      this.apexes[this.removedCount++] = leadsTo ? fan.previousVertices[face] : fan.nextVertices[face];
      this.merges.add(wedges[edge], kept);
      this.blends.add(kept, wedges[edge]);
    }
  }

  private addToFan(): void {
    const { toFan: fan, from } = this;
    for (let face = 0; face < fan.count; face++) {
      if (fan.nextVertices[face] === from || fan.previousVertices[face] === from) continue;
      this.keptWedges[this.count] = this.mesh.wedges[fan.edges[face]];
      this.addFace(fan, face);
    }
  }

  private addFace(fan: Fan, face: Int): void {
    this.fanFaces[this.count] = face;
    this.edges[this.count] = fan.edges[face];
    this.nextVertices[this.count] = fan.nextVertices[face];
    this.previousVertices[this.count++] = fan.previousVertices[face];
  }

  private loadToFan(): boolean {
    if (this.mesh.connectivity.faceDegrees[this.to] > MOST_FAN_FACES) return false;
    if (!this.toFanLoaded) this.toFan.load(this.to);
    return (this.toFanLoaded = true);
  }

  private replacementOf(edge: Int): Int {
    const { merges } = this;
    const wedge = this.mesh.wedges[edge];
    const index = merges.indexOf(wedge);
    if (index !== NONE) return merges.partners[index];
    merges.addNearest(wedge, this.loadToFan() ? this.toFan : null);
    return merges.partners[merges.count - 1];
  }

  /** False if `to` has a UV chart or a skin that does not run along the edge: moving would drag it out of place. */
  private matchBlends(): boolean {
    const { blends, toFan } = this;
    const { channels, wedges } = this.mesh;
    const joined = blends.count;
    for (let face = 0; face < toFan.count; face++) {
      const wedge = wedges[toFan.edges[face]];
      if (blends.indexOf(wedge) !== NONE) continue;
      let same = 0;
      while (same < joined && channelGap(channels, wedge, blends.wedges[same], channels.colorEnd, channels.count) > 0) {
        same++;
      }
      if (same === joined) return false;
      // It keeps its own normal and colour, and slides with its chart if there is one.
      blends.add(wedge, channels.count > channels.colorEnd ? blends.partners[same] : wedge);
    }
    return true;
  }

  /** Rounds the position as the vertex buffer will, so that the checks judge what is drawn. */
  private moveTo(positions: Float64Array, at: Int): void {
    const { points, surface } = this.mesh;
    let along: number = 0;
    for (let axis = 0; axis < 3; axis++) {
      const stored = Math.fround(toMeshSpace(surface.frame, positions[at + axis], axis));
      this.position[axis] = Math.fround(fromMeshSpace(surface.frame, stored, axis));
      const origin = points[this.from * 3 + axis];
      along += (this.position[axis] - origin) * (points[this.to * 3 + axis] - origin);
    }
    const share = along / this.mesh.distanceSquared(this.from, this.to) || 0;
    this.blend = Math.round(255 * Math.min(1, Math.max(0, share))) | 0;
  }

  private shapeFaces(): void {
    const { geometry, position } = this;
    const { points } = this.mesh;
    for (let face = 0, at = 0; face < this.count; face++, at += FACE_STRIDE) {
      const next = this.nextVertices[face] * 3;
      const previous = this.previousVertices[face] * 3;
      const ax = (geometry[at] = points[next] - position[0]);
      const ay = (geometry[at + 1] = points[next + 1] - position[1]);
      const az = (geometry[at + 2] = points[next + 2] - position[2]);
      const bx = (geometry[at + 3] = points[previous] - position[0]);
      const by = (geometry[at + 4] = points[previous + 1] - position[1]);
      const bz = (geometry[at + 5] = points[previous + 2] - position[2]);
      const nx = (geometry[at + 6] = ay * bz - az * by);
      const ny = (geometry[at + 7] = az * bx - ax * bz);
      const nz = (geometry[at + 8] = ax * by - ay * bx);
      geometry[at + 9] = Math.sqrt(nx * nx + ny * ny + nz * nz);
    }
  }
}

/** A short list of wedges, each matched with one at the other end of an edge. */
class WedgeMatches {
  count = 0;
  readonly wedges = new Int32Array(MOST_FAN_FACES * 2);
  readonly partners = new Int32Array(MOST_FAN_FACES * 2);

  constructor(private readonly mesh: WorkingMesh) {}

  /** The first match of a wedge stands. */
  add(wedge: Int, partner: Int): void {
    if (this.indexOf(wedge) !== NONE) return;
    this.wedges[this.count] = wedge;
    this.partners[this.count++] = partner;
  }

  indexOf(wedge: Int): Int {
    for (let index = 0; index < this.count; index++) if (this.wedges[index] === wedge) return index;
    return NONE;
  }

  /**
   * Matches a wedge that no face joins to the other end with the most alike there: a partner so far, or one in
   * `otherEnd`.
   */
  addNearest(wedge: Int, otherEnd: Fan | null): void {
    const { channels, wedges } = this.mesh;
    let nearest = NONE;
    let least = Infinity;
    for (let option = 0; option < this.count + (otherEnd ? otherEnd.count : 0); option++) {
      const other = option < this.count ? this.partners[option] : wedges[otherEnd!.edges[option - this.count]];
      const gap = channelGap(channels, wedge, other, 0, channels.count);
      if (gap >= least) continue;
      least = gap;
      nearest = other;
    }
    this.add(wedge, nearest);
  }
}
