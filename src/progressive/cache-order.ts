import { NONE, type Int } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";

/** The vertices that a GPU is taken to remember. An order for a small cache loses little on a larger one. */
const CACHE_SIZE = 16;

/** The fields of a vertex, side by side because they are always used together. */
const FIRST_CORNER = 0;
const FACES_LEFT = 1;
const CACHED_AT = 2;

/**
 * Orders triangles for the vertex cache with Tipsify (Sander, Nehab and Barczak, 2007): it emits the fan of one vertex
 * after another, always moving to a vertex that is still cached. It takes linear time.
 */
export class CacheOrder {
  private readonly vertices: Int32Array;
  private readonly nextCorner: Int32Array;
  private readonly emitted: Uint8Array;
  /** The vertices emitted so far that had faces left, for when a fan leads nowhere. */
  private readonly trail: Int32Array;
  private readonly fan: Int32Array;
  private trailLength = 0;
  private time = 0;
  private written = 0;
  private fanVertex: Int = NONE;
  private firstUnseen = 0;

  constructor(vertexCount: Int, mostFaces: Int) {
    this.vertices = new Int32Array(vertexCount * 3);
    this.nextCorner = new Int32Array(mostFaces * 3);
    this.emitted = new Uint8Array(mostFaces);
    this.fan = new Int32Array(mostFaces + 1);
    this.trail = new Int32Array(mostFaces * 3);
  }

  /** The triangles of `corners` in a better order. */
  *sort(corners: Int32Array): Work<Uint32Array> {
    const out = new Uint32Array(corners.length);
    this.emitted.fill(0, 0, (corners.length / 3) | 0);
    yield* inChunks(corners.length, (start, end) => this.link(corners, start, end));
    this.time += CACHE_SIZE + 1;
    this.written = this.trailLength = this.firstUnseen = 0;
    this.fanVertex = NONE;
    yield* inChunks(corners.length, (_, end) => this.emitUpTo(end, corners, out));
    return out;
  }

  private emitUpTo(end: Int, corners: Int32Array, out: Uint32Array): void {
    while (this.written < end) this.emitFan(corners, out);
  }

  /** A run leaves every vertex with no faces, and a first face masks the old head to `NONE`: nothing needs clearing. */
  private link(corners: Int32Array, start: Int, end: Int): void {
    const { vertices, nextCorner } = this;
    for (let corner = start; corner < end; corner++) {
      const at = corners[corner] * 3;
      nextCorner[corner] = vertices[at + FIRST_CORNER] | ((vertices[at + FACES_LEFT]++ - 1) >> 31);
      vertices[at + FIRST_CORNER] = corner;
    }
  }

  private emitFan(corners: Int32Array, out: Uint32Array): void {
    const { vertices, nextCorner, emitted, trail, fan } = this;
    const center = this.fanVertex === NONE ? this.restart(corners) : this.fanVertex;
    const trailStart = this.trailLength;
    let { time, written, trailLength } = this;
    let count = 0;
    for (let corner = vertices[center * 3 + FIRST_CORNER]; corner !== NONE; corner = nextCorner[corner]) {
      const face = (fan[count] = (corner / 3) | 0);
      count += 1 - emitted[face];
      emitted[face] = 1;
    }
    for (let index = 0; index < count; index++) {
      const face = fan[index];
      for (let k = face * 3; k < face * 3 + 3; k++) {
        const vertex = (out[written++] = corners[k]);
        vertices[vertex * 3 + FACES_LEFT]--;
        // Masks instead of branches, which would be mispredicted about every other time.
        const age = (time - vertices[vertex * 3 + CACHED_AT]) | 0;
        const missed = (CACHE_SIZE - age) >> 31;
        vertices[vertex * 3 + CACHED_AT] += age & missed;
        time = (time - missed) | 0;
        trail[trailLength] = vertex;
        trailLength += +(vertex !== center);
      }
    }
    this.time = time;
    this.written = written;
    this.trailLength = trailLength;
    this.fanVertex = this.oldestThatFits(trailStart);
  }

  /** Of the vertices just emitted, the oldest that will still be cached when its fan is done. */
  private oldestThatFits(trailStart: Int): Int {
    const { vertices, trail, time } = this;
    let best = NONE;
    let bestScore = 0;
    let kept = trailStart;
    for (let index = trailStart; index < this.trailLength; index++) {
      const vertex = trail[index];
      const left = vertices[vertex * 3 + FACES_LEFT];
      const age = (time - vertices[vertex * 3 + CACHED_AT]) | 0;
      const fits = (age + 2 * left - CACHE_SIZE - 1) >> 31;
      const score = ((age & fits) + 1) & ((0 - left) >> 31);
      const better = (bestScore - score) >> 31;
      bestScore += (score - bestScore) & better;
      best += (vertex - best) & better;
      trail[kept] = vertex;
      kept += (0 - left) >>> 31;
    }
    this.trailLength = kept;
    return best;
  }

  private restart(corners: Int32Array): Int {
    while (this.trailLength > 0) {
      const vertex = this.trail[--this.trailLength];
      if (this.vertices[vertex * 3 + FACES_LEFT] > 0) return vertex;
    }
    while (this.emitted[this.firstUnseen]) this.firstUnseen++;
    return corners[this.firstUnseen * 3];
  }
}
