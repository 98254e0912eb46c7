import { inChunks, type Work } from "../../base/work.js";
import { BOX_SIZE, boxesOverlap, BoxTree, emptyBox } from "../../spatial/box-tree.js";
import { Triangle, type Line } from "./geometry.js";
import type { LayerPart, LayerSurface } from "./layer-data.js";
import type { Sheets } from "./sheets.js";

/** The R2 sequence (Roberts): any run of it spreads evenly over a square. */
const STEP_U = 0.7548776662466927;
const STEP_V = 0.5698402909980532;

/** Where a line meets a surface. Only the first `count` of each list are in use. */
export class Hits {
  count = 0;
  readonly distances: number[] = [];
  readonly faces: number[] = [];
}

/** The faces of a surface that lie in a region, ready to be sampled and to be met with lines. All in mesh units. */
export class SurfaceIndex {
  /** The face last loaded or sampled. */
  readonly triangle = new Triangle();
  faceCount = 0;
  /** Per face: where it starts in the indices, its part, and the area up to its end. */
  private readonly starts: Uint32Array;
  private readonly parts: Uint32Array;
  private readonly areas: Float64Array;
  private tree: BoxTree | null = null;
  private line: Line = new Float64Array(6);
  private hits = new Hits();

  private constructor(
    readonly surface: LayerSurface,
    readonly sheets: Sheets,
  ) {
    const most = surface.parts.reduce((sum, { indexCount }) => sum + Math.floor(indexCount / 3), 0);
    this.starts = new Uint32Array(most);
    this.parts = new Uint32Array(most);
    this.areas = new Float64Array(most);
  }

  static *build(surface: LayerSurface, sheets: Sheets, region: Float64Array): Work<SurfaceIndex> {
    const index = new SurfaceIndex(surface, sheets);
    const box = emptyBox();
    for (const [part, { indexStart, indexCount }] of surface.parts.entries()) {
      yield* inChunks(Math.floor(indexCount / 3), (start, end) => {
        for (let at = indexStart + start * 3; at < indexStart + end * 3; at += 3) {
          index.triangle.load(surface.positions, surface.indices, at);
          index.triangle.writeBox(box, 0);
          if (index.triangle.area > 0 && boxesOverlap(region, box, 0)) index.addFace(at, part);
        }
      });
    }
    return index;
  }

  get area(): number {
    return this.faceCount && this.areas[this.faceCount - 1];
  }

  /** Needed before `meet`. Most small surfaces are only ever sampled, and are spared this. */
  *prepareForLines(): Work<void> {
    if (this.tree) return;
    const boxes = new Float32Array(this.faceCount * BOX_SIZE);
    const box = emptyBox();
    yield* inChunks(this.faceCount, (start, end) => {
      for (let face = start; face < end; face++) {
        this.load(face).writeBox(box, 0);
        boxes.set(box, face * BOX_SIZE);
      }
    });
    this.tree = yield* BoxTree.build(boxes);
  }

  load(face: number): Triangle {
    this.triangle.load(this.surface.positions, this.surface.indices, this.starts[face]);
    return this.triangle;
  }

  partOf(face: number): LayerPart {
    return this.surface.parts[this.parts[face]];
  }

  sheetOf(face: number): number {
    return this.sheets.of(this.surface.indices[this.starts[face]], this.parts[face]);
  }

  /** Writes the `nth` of `count` points spread evenly by area into `line`, and returns its face. */
  sample(nth: number, count: number, line: Line): number {
    const area = ((nth + 0.5) / count) * this.area;
    let face = 0;
    for (let last = this.faceCount - 1; face < last;) {
      const middle = (face + last) >> 1;
      if (this.areas[middle] < area) face = middle + 1;
      else last = middle;
    }
    this.load(face).writePoint((0.5 + nth * STEP_U) % 1, (0.5 + nth * STEP_V) % 1, line);
    return face;
  }

  meet(line: Line, from: number, to: number, hits: Hits): void {
    this.line = line;
    this.hits = hits;
    hits.count = 0;
    this.tree!.onLine(line, from, to, this.tryFace);
    let kept = 0;
    for (let hit = 0; hit < hits.count; hit++) {
      if (hits.distances[hit] < from || hits.distances[hit] > to) continue;
      hits.distances[kept] = hits.distances[hit];
      hits.faces[kept++] = hits.faces[hit];
    }
    hits.count = kept;
  }

  private readonly tryFace = (face: number): void => {
    const { hits, triangle } = this;
    if (!this.load(face).meets(this.line, 0)) return;
    hits.distances[hits.count] = triangle.distance;
    hits.faces[hits.count++] = face;
  };

  private addFace(start: number, part: number): void {
    this.starts[this.faceCount] = start;
    this.parts[this.faceCount] = part;
    this.areas[this.faceCount] = this.area + this.triangle.area;
    this.faceCount++;
  }
}
