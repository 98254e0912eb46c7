import { countUpTo } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { BOX_SIZE, BoxTree, emptyBox } from "../../spatial/box-tree.js";
import type { Contact, ContactFinder } from "./contacts.js";
import { transformLine, Triangle } from "./geometry.js";
import type { SurfaceIndex } from "./surface-index.js";
import { SEARCH_RANGE } from "./tuning.js";

/** The area that a contact stands for at least, under a piece with this error. Coarse pieces need few. */
export function sampleArea(error: number): number {
  return 2 * error ** 2;
}

/** How far one piece has moved its surface at the contacts that it covers. */
export interface PieceShifts {
  /** Which of the pair's surfaces, and which of its pieces. */
  side: number;
  piece: number;
  /** Each contact has two ends, one on each surface: twice its number, plus 1 for the second. */
  ends: Int32Array;
  /** Towards the other surface, in the pair's space. */
  shifts: Float32Array;
  /** The sine of the angle between the piece and the contact's plane. */
  tilts: Float32Array;
}

export interface Layering {
  finder: ContactFinder;
  contacts: Contact[];
  /** A piece with this much error of its own, in the pair's space, has nothing to add. */
  largestError: number;
  shifts: PieceShifts[];
}

/** The ends that one pair has on one of its surfaces. They are numbered from `first` on, in the contacts' order. */
interface Run {
  layering: Layering;
  side: number;
  first: number;
}

/** All the contacts' ends on one surface. There can be millions, each met by every piece, so they are columns. */
class Ends {
  readonly runs: Run[] = [];
  readonly count: number = 0;
  readonly runOf: Int32Array;
  /** From the end, along the contact's line. */
  readonly lines: Float64Array;
  /** The error in mesh units from which a piece passes an end over. */
  readonly limits: Float64Array;
  readonly sheets: Float64Array;
  /** The largest of the limits on each sheet. Most sheets have no ends at all. */
  readonly sheetLimits = new Map<number, number>();
  /** Whether the line runs with the face's normal, and towards the other surface: 1 or -1. */
  readonly facings: Int8Array;
  readonly ways: Int8Array;

  constructor(
    private readonly index: SurfaceIndex,
    layerings: Layering[],
  ) {
    for (const layering of layerings) {
      for (const [side, placed] of layering.finder.sides.entries()) {
        if (placed.index !== index) continue;
        this.runs.push({ layering, side, first: this.count });
        this.count += layering.contacts.length;
      }
    }
    const { count } = this;
    this.runOf = new Int32Array(count);
    this.runs.forEach(({ first, layering }, run) => this.runOf.fill(run, first, first + layering.contacts.length));
    this.lines = new Float64Array(count * 6);
    this.limits = new Float64Array(count);
    this.sheets = new Float64Array(count);
    this.facings = new Int8Array(count);
    this.ways = new Int8Array(count);
  }

  fill(): Work<void> {
    const { index, limits, sheets, sheetLimits } = this;
    const line = new Float64Array(6);
    return inChunks(this.count, (start, stop) => {
      for (let end = start; end < stop; end++) {
        const { layering, side, first } = this.runs[this.runOf[end]];
        const contact = layering.contacts[end - first];
        const { transform } = layering.finder.sides[side];
        const { normal } = index.load(contact.faces[side]);
        transformLine(transform.inverse, contact.line, line);
        for (let k = 0; k < 3; k++) line[k] += side * contact.distance * line[k + 3];
        this.lines.set(line, end * 6);
        sheets[end] = index.sheetOf(contact.faces[side]);
        this.facings[end] = Math.sign(normal[0] * line[3] + normal[1] * line[4] + normal[2] * line[5]);
        this.ways[end] = side ? -contact.order : contact.order;
        limits[end] = Math.min(layering.largestError, Math.sqrt(contact.mostArea / sampleArea(1))) / transform.scale;
        sheetLimits.set(sheets[end], Math.max(sheetLimits.get(sheets[end]) ?? 0, limits[end]));
      }
    });
  }

  treeOf(chosen: Int32Array): Work<BoxTree> {
    const boxes = new Float32Array(chosen.length * BOX_SIZE);
    for (let item = 0, at = 0; item < chosen.length; item++, at += BOX_SIZE) {
      for (let k = 0; k < 3; k++) boxes[at + k] = boxes[at + k + 3] = this.lines[chosen[item] * 6 + k];
    }
    return BoxTree.build(boxes);
  }

  /** Gives each pair its share of `met`, which is in order. */
  handOut(piece: number, met: Int32Array, distances: Float64Array, tilts: Float32Array): void {
    const { runs, runOf } = this;
    const all = { shifts: new Float32Array(met.length), tilts: new Float32Array(met.length) };
    for (let start = 0, at = 0; start < met.length; start = at) {
      const { layering, side: firstSide } = runs[runOf[met[start]]];
      const { isWithinOne } = layering.finder;
      for (; at < met.length; at++) {
        const end = met[at];
        const run = runs[runOf[end]];
        if (run.layering !== layering || (run.side !== firstSide && !isWithinOne)) break;
        all.shifts[at] = distances[end] * this.ways[end];
        all.tilts[at] = tilts[end];
        distances[end] = Infinity;
        met[at] = (end - run.first) * 2 + run.side;
      }
      layering.shifts.push({
        side: isWithinOne ? 0 : firstSide,
        piece,
        ends: met.subarray(start, at),
        shifts: all.shifts.subarray(start, at),
        tilts: all.tilts.subarray(start, at),
      });
    }
  }
}

/**
 * Fills in the `shifts` of all pairs that a surface is in. The tree is over the contacts and each piece is gone
 * through once, so a terrain costs the same under one road as under a thousand.
 */
export function* measureShifts(index: SurfaceIndex, layerings: Layering[]): Work<void> {
  const ends = new Ends(index, layerings);
  yield* ends.fill();
  const { count, lines, limits, sheets, sheetLimits, facings, runOf } = ends;
  const transforms = ends.runs.map(({ layering, side }) => layering.finder.sides[side].transform);
  let live = countUpTo(count);
  let tree = yield* ends.treeOf(live);

  const triangle = new Triangle();
  const box = emptyBox();
  /** Where the present piece meets each end's line, for the ends in `met`. */
  const distances = new Float64Array(count).fill(Infinity);
  const tilts = new Float32Array(count);
  const met = new Int32Array(count);
  const now = { metCount: 0, sheet: 0.5, error: 0.5, range: 0.5 };
  function tryEnd(item: number): void {
    const end = live[item];
    const at = end * 6;
    if (!triangle.meets(lines, at) || triangle.facing * facings[end] < 0) return;
    if (limits[end] <= now.error || sheets[end] !== now.sheet) return;
    const squared = triangle.distance ** 2 * (lines[at + 3] ** 2 + lines[at + 4] ** 2 + lines[at + 5] ** 2);
    if (squared > now.range ** 2 || Math.abs(triangle.distance) >= Math.abs(distances[end])) return;
    if (distances[end] === Infinity) met[now.metCount++] = end;
    distances[end] = triangle.distance;
    const cosineSquared = triangle.facing ** 2 / transforms[runOf[end]].squaredLengthOfNormal(triangle.normal);
    tilts[end] = Math.sqrt(Math.max(0, 1 - cosineSquared));
  }

  const finestFirst = [...index.surface.pieces.entries()].sort((a, b) => a[1].error - b[1].error);
  const sortedLimits = limits.slice().sort();
  for (const [piece, { indices, subMeshStarts, error }] of finestFirst) {
    // Once half of the tree is passed over, a smaller one pays.
    if (sortedLimits[count - 1 - (live.length >> 1)] <= error) {
      live = live.filter((end) => limits[end] > error);
      tree = yield* ends.treeOf(live);
    }
    if (live.length === 0) return;
    Object.assign(now, { metCount: 0, error, range: error * SEARCH_RANGE });
    for (let part = 0; part + 1 < subMeshStarts.length; part++) {
      const start = subMeshStarts[part];
      const tryTriangles = (first: number, last: number): void => {
        for (let at = start + first * 3; at < start + last * 3; at += 3) {
          now.sheet = index.sheets.of(indices[at], part);
          if ((sheetLimits.get(now.sheet) ?? 0) <= error) continue;
          triangle.load(index.surface.positions, indices, at);
          triangle.writeBox(box, now.range);
          tree.inBox(box, tryEnd);
        }
      };
      yield* inChunks((subMeshStarts[part + 1] - start) / 3, tryTriangles, 1024);
    }
    ends.handOut(piece, met.slice(0, now.metCount).sort(), distances, tilts);
  }
}
