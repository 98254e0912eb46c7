import { NONE, type Int } from "../../base/integers.js";
import { faceOf, nextInFace, previousInFace } from "../../topology/connectivity.js";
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
  tips: Int32Array = new Int32Array(MOST_SPOKES);
  offsets: Int32Array = new Int32Array(MOST_SPOKES);
  /** Per spoke of a fan that is not plain: a face on each side, and how many it has. */
  readonly firstFaces = new Int32Array(MOST_SPOKES);
  readonly secondFaces = new Int32Array(MOST_SPOKES);
  readonly faceCounts = new Int32Array(MOST_SPOKES);
  private readonly ownTips: Int32Array = this.tips;
  private readonly ownOffsets: Int32Array = this.offsets;
  /** In a plain fan, each face's next corner is the tip of a spoke. */
  private readonly plainOffsets = new Int32Array(MOST_FAN_FACES);

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly fan: Fan,
  ) {
    for (let face = 0; face < MOST_FAN_FACES; face++) this.plainOffsets[face] = face * FACE_STRIDE + NEXT;
  }

  load(): void {
    const { fan } = this;
    const plain = (this.plain = this.isPlain());
    this.tips = plain ? fan.nextVertices : this.ownTips;
    this.offsets = plain ? this.plainOffsets : this.ownOffsets;
    this.count = plain ? fan.count : 0;
    for (let face = 0; !plain && face < fan.count; face++) {
      this.add(fan.nextVertices[face], face, NEXT);
      this.add(fan.previousVertices[face], face, PREVIOUS);
    }
  }

  /** The wedge that `face`, one of the spoke's, has at the spoke's tip. */
  tipWedge(spoke: Int, face: Int): Int {
    const edge = this.fan.edges[face];
    return this.mesh.wedges[this.fan.nextVertices[face] === this.tips[spoke] ? nextInFace(edge) : previousInFace(edge)];
  }

  private isPlain(): boolean {
    const { edges, count, balanced, sum } = this.fan;
    if (!balanced || sum[0] ** 2 + sum[1] ** 2 + sum[2] ** 2 < (FOLDED_BELOW * sum[3]) ** 2) return false;
    const { hasSeams, faceGroups, wedges } = this.mesh;
    for (let face = 1; hasSeams && face < count; face++) {
      if (wedges[edges[face]] !== wedges[edges[0]]) return false;
    }
    for (let face = 1; faceGroups && face < count; face++) {
      if (faceGroups[faceOf(edges[face])] !== faceGroups[faceOf(edges[0])]) return false;
    }
    return true;
  }

  private add(tip: Int, face: Int, corner: Int): void {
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
