import { faceOf, nextInFace, NONE, previousInFace } from "../topology/connectivity.js";
import { FACE_STRIDE, MOST_FAN_FACES, NEXT, PREVIOUS, type Fan } from "./fan.js";
import type { WorkingMesh } from "./working-mesh.js";

export const MOST_SPOKES = MOST_FAN_FACES * 2;

/** A fan whose normals nearly cancel is the rim of a thin pane or of a doubled sheet. */
const FOLDED_BELOW = 0.5;

/** The edges at a fan's vertex, each once, with the faces on their two sides. */
export class Spokes {
  count = 0;
  /** Whether the fan is closed, unfolded, and has one wedge and one submesh. Then no spoke is a feature. */
  plain = true;
  /** Per spoke: its far vertex, and where `Fan.geometry` holds that. */
  readonly tips = new Int32Array(MOST_SPOKES);
  readonly offsets = new Int32Array(MOST_SPOKES);
  /** Per spoke: a face of the fan on each side, and how many it has. Only the first is set in a plain fan. */
  readonly firstFaces = new Int32Array(MOST_SPOKES);
  readonly secondFaces = new Int32Array(MOST_SPOKES);
  readonly faceCounts = new Int32Array(MOST_SPOKES);

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly fan: Fan,
  ) {}

  load(): void {
    const { fan, tips, offsets, firstFaces } = this;
    this.plain = this.isPlain();
    if (this.plain) {
      for (let face = 0; face < fan.count; face++) {
        tips[face] = fan.nextVertices[face];
        offsets[face] = face * FACE_STRIDE;
        firstFaces[face] = face;
      }
      this.count = fan.count;
      return;
    }
    this.count = 0;
    for (let face = 0; face < fan.count; face++) {
      this.add(fan.nextVertices[face], face, NEXT);
      this.add(fan.previousVertices[face], face, PREVIOUS);
    }
  }

  /** The wedge that `face`, one of the spoke's, has at the spoke's tip. */
  tipWedge(spoke: number, face: number): number {
    const edge = this.fan.edges[face];
    return this.mesh.wedges[this.fan.nextVertices[face] === this.tips[spoke] ? nextInFace(edge) : previousInFace(edge)];
  }

  private isPlain(): boolean {
    const { edges, count, balanced, sum } = this.fan;
    if (!balanced || sum[0] ** 2 + sum[1] ** 2 + sum[2] ** 2 < (FOLDED_BELOW * sum[3]) ** 2) return false;
    const { hasSeams, faceGroups } = this.mesh.surface;
    const { wedges } = this.mesh;
    for (let face = 1; hasSeams && face < count; face++) {
      if (wedges[edges[face]] !== wedges[edges[0]]) return false;
    }
    for (let face = 1; faceGroups && face < count; face++) {
      if (faceGroups[faceOf(edges[face])] !== faceGroups[faceOf(edges[0])]) return false;
    }
    return true;
  }

  private add(tip: number, face: number, corner: number): void {
    let spoke = 0;
    while (spoke < this.count && this.tips[spoke] !== tip) spoke++;
    if (spoke < this.count) {
      this.secondFaces[spoke] = face;
      this.faceCounts[spoke]++;
      return;
    }
    this.count++;
    this.tips[spoke] = tip;
    this.offsets[spoke] = face * FACE_STRIDE + corner;
    this.firstFaces[spoke] = face;
    this.secondFaces[spoke] = NONE;
    this.faceCounts[spoke] = 1;
  }
}
