import type { Int } from "../../base/integers.js";
import { NumberList } from "../../base/number-list.js";
import { ALL_STALE, type WorkingMesh } from "./working-mesh.js";

/** The share of the vertices that remnants must reach before they are worth removing. */
const WORTHWHILE_SHARE = 0.02;

/**
 * Holds back the removal of parts that are down to their last few triangles. A speck far from the rest costs next to
 * nothing to keep, while its distance from the rest would be the error of every level without it.
 */
export class Remnants {
  private readonly waiting = new NumberList();
  private readonly isWaiting: Uint8Array;
  private released = false;

  constructor(private readonly mesh: WorkingMesh) {
    this.isWaiting = new Uint8Array(mesh.pinned.length);
  }

  /** Whether the part of `vertex` may go now. */
  admit(vertex: Int): boolean {
    if (!this.released && !this.isWaiting[vertex]) this.waiting.push(vertex);
    this.isWaiting[vertex] = 1;
    return this.released;
  }

  /** Lets parts go from now on if enough of `vertexCount` wait. Says whether there are vertices to try again. */
  release(vertexCount: Int): boolean {
    const { length, values } = this.waiting;
    if (this.released || length === 0 || length < vertexCount * WORTHWHILE_SHARE) return false;
    for (let at = 0; at < length; at++) this.mesh.stale[values[at] | 0] = ALL_STALE;
    return (this.released = true);
  }
}
