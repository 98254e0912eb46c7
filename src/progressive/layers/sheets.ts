import { countUpTo } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { weldPositions } from "../../mesh/weld.js";
import type { LayerSurface } from "./layer-data.js";

/** A sheet is a connected surface within one submesh. Reduction keeps sheets apart, so they name the layers. */
export class Sheets {
  /** A union-find forest over the vertices. */
  private readonly parents: Int32Array;
  private readonly partCount: number;

  private constructor({ positions, parts }: LayerSurface) {
    this.parents = countUpTo(positions.length / 3);
    this.partCount = parts.length;
  }

  static *find(surface: LayerSurface): Work<Sheets> {
    const sheets = new Sheets(surface);
    const { positions, indices, parts, pieces } = surface;
    const used = new Uint8Array(sheets.parents.length);
    yield* inChunks(indices.length, (start, end) => {
      for (let at = start; at < end; at++) used[indices[at]] = 1;
    });
    for (const { indexStart, indexCount } of parts) {
      yield* sheets.joinTriangles(indices.subarray(indexStart, indexStart + indexCount));
    }
    // Only pieces tell which sheet an extra vertex is on.
    if (used.includes(0)) for (const piece of pieces) yield* sheets.joinTriangles(piece.indices);
    if (sheets.isOnePiece(indices)) return sheets;
    const { vertexOf } = yield* weldPositions(positions, Int32Array.from(indices));
    yield* inChunks(vertexOf.length, (start, end) => {
      for (let vertex = start; vertex < end; vertex++) if (used[vertex]) sheets.join(vertex, vertexOf[vertex]);
    });
    return sheets;
  }

  of(vertex: number, part: number): number {
    return this.rootOf(vertex) * this.partCount + part;
  }

  partOf(sheet: number): number {
    return sheet % this.partCount;
  }

  isOnePiece(indices: ArrayLike<number>): boolean {
    for (let at = 3; at < indices.length; at += 3)
      if (this.rootOf(indices[at]) !== this.rootOf(indices[0])) return false;
    return true;
  }

  private joinTriangles(indices: ArrayLike<number>): Work<void> {
    return inChunks(Math.floor(indices.length / 3), (start, end) => {
      for (let at = start * 3; at < end * 3; at += 3) {
        this.join(indices[at], indices[at + 1]);
        this.join(indices[at], indices[at + 2]);
      }
    });
  }

  private join(a: number, b: number): void {
    const first = this.rootOf(a);
    const second = this.rootOf(b);
    this.parents[Math.max(first, second)] = Math.min(first, second);
  }

  private rootOf(vertex: number): number {
    const { parents } = this;
    for (; parents[vertex] !== vertex; vertex = parents[vertex]) parents[vertex] = parents[parents[vertex]];
    return vertex;
  }
}
