import { UnionFind } from "../../base/union-find.js";
import { inChunks, type Work } from "../../base/work.js";
import { weldPositions } from "../../mesh/weld.js";
import type { LayerSurface } from "./layer-data.js";

/** A sheet is a connected surface within one submesh. Reduction keeps sheets apart, so they name the layers. */
export class Sheets {
  private readonly vertexSets: UnionFind;
  private readonly partCount: number;

  private constructor({ positions, parts }: LayerSurface) {
    this.vertexSets = new UnionFind(positions.length / 3);
    this.partCount = parts.length;
  }

  static *find(surface: LayerSurface): Work<Sheets> {
    const sheets = new Sheets(surface);
    const { positions, indices, parts, pieces } = surface;
    const used = new Uint8Array(positions.length / 3);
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
      for (let vertex = start; vertex < end; vertex++)
        if (used[vertex]) sheets.vertexSets.unite(vertex, vertexOf[vertex]);
    });
    return sheets;
  }

  of(vertex: number, part: number): number {
    return this.vertexSets.rootOf(vertex) * this.partCount + part;
  }

  partOf(sheet: number): number {
    return sheet % this.partCount;
  }

  isOnePiece(indices: ArrayLike<number>): boolean {
    for (let at = 3; at < indices.length; at += 3)
      if (this.vertexSets.rootOf(indices[at]) !== this.vertexSets.rootOf(indices[0])) return false;
    return true;
  }

  private joinTriangles(indices: ArrayLike<number>): Work<void> {
    return inChunks(Math.floor(indices.length / 3), (start, end) => {
      for (let at = start * 3; at < end * 3; at += 3) {
        this.vertexSets.unite(indices[at], indices[at + 1]);
        this.vertexSets.unite(indices[at], indices[at + 2]);
      }
    });
  }
}
