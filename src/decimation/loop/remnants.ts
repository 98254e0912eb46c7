/** The share of the vertices that remnants must reach before they are worth removing. */
const WORTHWHILE_SHARE = 0.02;

/**
 * Holds back the removal of parts that are down to their last few triangles. A speck far from the rest costs next to
 * nothing to keep, while its distance from the rest would be the error of every level without it.
 */
export class Remnants {
  private readonly waiting = new Set<number>();
  private released = false;

  /** Whether the part of `vertex` may go now. */
  admit(vertex: number): boolean {
    if (!this.released) this.waiting.add(vertex);
    return this.released;
  }

  /** Lets parts go from now on if enough of `vertexCount` wait, and returns the vertices to try again. */
  release(vertexCount: number): number[] {
    if (this.waiting.size === 0 || this.waiting.size < vertexCount * WORTHWHILE_SHARE) return [];
    const vertices = [...this.waiting];
    this.waiting.clear();
    this.released = true;
    return vertices;
  }
}
