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
  ends: number[];
  /** Towards the other surface, in the pair's space. */
  shifts: number[];
  /** The sine of the angle between the piece and the contact's plane. */
  tilts: number[];
}

export interface Layering {
  finder: ContactFinder;
  contacts: Contact[];
  /** A piece with this much error of its own, in the pair's space, has nothing to add. */
  largestError: number;
  shifts: PieceShifts[];
}

function treeOfPoints(lines: Float64Array, chosen: Int32Array): Work<BoxTree> {
  const boxes = new Float32Array(chosen.length * BOX_SIZE);
  for (let at = 0; at < boxes.length; at++) boxes[at] = lines[chosen[Math.floor(at / BOX_SIZE)] * 6 + (at % 3)];
  return BoxTree.build(boxes);
}

/**
 * Fills in the `shifts` of all pairs that a surface is in. The tree is over the contacts and each piece is gone
 * through once, so a terrain costs the same under one road as under a thousand.
 */
export function* measureShifts(index: SurfaceIndex, layerings: Layering[]): Work<void> {
  const ends = layerings.flatMap((layering) =>
    layering.finder.sides.flatMap((placed, side) =>
      placed.index === index ? layering.contacts.map((contact, nth) => ({ layering, contact, side, nth })) : [],
    ),
  );
  const lines = new Float64Array(ends.length * 6);
  /** The error in mesh units from which a piece passes an end over. */
  const limits = new Float64Array(ends.length);
  const sheets = new Float64Array(ends.length);
  /** The largest of the limits on each sheet. Most sheets have no ends at all. */
  const sheetLimits = new Map<number, number>();
  const facings = new Int8Array(ends.length);
  const line = new Float64Array(6);
  yield* inChunks(ends.length, (first, last) => {
    for (let end = first; end < last; end++) {
      const { layering, contact, side } = ends[end];
      const { transform } = layering.finder.sides[side];
      const { normal } = index.load(contact.faces[side]);
      transformLine(transform.inverse, contact.line, line);
      for (let k = 0; k < 3; k++) line[k] += side * contact.distance * line[k + 3];
      lines.set(line, end * 6);
      sheets[end] = index.sheetOf(contact.faces[side]);
      facings[end] = Math.sign(normal[0] * line[3] + normal[1] * line[4] + normal[2] * line[5]);
      limits[end] = Math.min(layering.largestError, Math.sqrt(contact.mostArea / sampleArea(1))) / transform.scale;
      sheetLimits.set(sheets[end], Math.max(sheetLimits.get(sheets[end]) ?? 0, limits[end]));
    }
  });
  let live = countUpTo(ends.length);
  let tree = yield* treeOfPoints(lines, live);

  const triangle = new Triangle();
  const box = emptyBox();
  /** Where the present piece meets each end's line, for the ends in `met`. */
  const distances = new Float64Array(ends.length).fill(Infinity);
  const tilts = new Float32Array(ends.length);
  const met: number[] = [];
  let sheet = 0;
  let error = 0;
  let range = 0;
  function tryEnd(item: number): void {
    const end = live[item];
    if (
      limits[end] <= error ||
      sheets[end] !== sheet ||
      !triangle.meets(lines, end * 6) ||
      triangle.facing * facings[end] < 0
    )
      return;
    const at = end * 6;
    const squared = triangle.distance ** 2 * (lines[at + 3] ** 2 + lines[at + 4] ** 2 + lines[at + 5] ** 2);
    if (squared > range ** 2 || Math.abs(triangle.distance) >= Math.abs(distances[end])) return;
    if (distances[end] === Infinity) met.push(end);
    distances[end] = triangle.distance;
    const { layering, contact, side } = ends[end];
    layering.finder.sides[side].transform.transformNormal(triangle.normal, line);
    const cosine = line[3] * contact.line[3] + line[4] * contact.line[4] + line[5] * contact.line[5];
    tilts[end] = Math.sqrt(Math.max(0, 1 - cosine ** 2));
  }

  const finestFirst = [...index.surface.pieces.entries()].sort((a, b) => a[1].error - b[1].error);
  const sortedLimits = limits.slice().sort();
  for (const [piece, { indices, subMeshStarts, error: pieceError }] of finestFirst) {
    error = pieceError;
    // Once half of the tree is passed over, a smaller one pays.
    if (sortedLimits[ends.length - 1 - (live.length >> 1)] <= error) {
      live = live.filter((end) => limits[end] > error);
      tree = yield* treeOfPoints(lines, live);
    }
    if (live.length === 0) return;
    range = error * SEARCH_RANGE;
    for (let part = 0; part + 1 < subMeshStarts.length; part++) {
      const start = subMeshStarts[part];
      const tryTriangles = (first: number, last: number): void => {
        for (let at = start + first * 3; at < start + last * 3; at += 3) {
          sheet = index.sheets.of(indices[at], part);
          if ((sheetLimits.get(sheet) ?? 0) <= error) continue;
          triangle.load(index.surface.positions, indices, at);
          triangle.writeBox(box, range);
          tree.inBox(box, tryEnd);
        }
      };
      yield* inChunks((subMeshStarts[part + 1] - start) / 3, tryTriangles, 1024);
    }
    // In order, the ends of each surface of each pair are together.
    let current: PieceShifts | undefined;
    let owner: Layering | undefined;
    for (const end of Int32Array.from(met).sort()) {
      const { layering, contact, side, nth } = ends[end];
      const pairSide = layering.finder.isWithinOne ? 0 : side;
      if (layering !== owner || current?.side !== pairSide) {
        (owner = layering).shifts.push((current = { side: pairSide, piece, ends: [], shifts: [], tilts: [] }));
      }
      current.ends.push(nth * 2 + side);
      current.shifts.push(distances[end] * contact.order * (side ? -1 : 1));
      current.tilts.push(tilts[end]);
      distances[end] = Infinity;
    }
    met.length = 0;
  }
}
