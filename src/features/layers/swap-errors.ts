import type { Work } from "../../base/work.js";
import type { Contact, ContactFinder } from "./contacts.js";
import type { PairErrors } from "./layer-data.js";
import { sampleArea, type Layering, type PieceShifts } from "./piece-shifts.js";
import { SWAPPED_PIXELS, ERROR_STEP, DEPTH_OFFSET, SPECKLE_PIXELS, SAFE_SHARE, SAMPLES_PER_LIMIT } from "./tuning.js";

/** A contact at which less than the safe share of the gap is left; below 0 where the surfaces have crossed. */
interface Squeeze {
  contact: Contact;
  clearance: number;
  tilt: number;
  area: number;
}

/** The pixel size, `least` or more, from which on the swaps are either few or within a pixel of a crossing. */
function errorOfSwaps(finder: ContactFinder, squeezes: Squeeze[], least: number): number {
  const whole = squeezes.reduce((sum, { area }) => sum + area, 0);
  let error = least;
  for (let pixel = least; SWAPPED_PIXELS * pixel ** 2 < whole; pixel *= ERROR_STEP) {
    let allowed = SWAPPED_PIXELS * pixel ** 2;
    // Large pixels need few samples, and those are the costly ones, since their rings reach far.
    const leastArea = allowed / SAMPLES_PER_LIMIT;
    for (const { contact, clearance, tilt, area } of squeezes) {
      if (contact.mostArea < leastArea) continue;
      const shows =
        clearance < 0
          ? finder.isWiderThan(contact, pixel)
          : clearance < pixel * DEPTH_OFFSET * tilt && finder.isBroaderThan(contact, pixel * SPECKLE_PIXELS);
      if (shows && (allowed -= Math.max(area, leastArea)) < 0) break;
    }
    if (allowed < 0) error = pixel * ERROR_STEP;
  }
  return error;
}

/**
 * Gives each piece of a pair its error. Both surfaces are reduced, so they share the gap: pieces are taken in the
 * order of their errors, and each is measured against the nearest that the other surface has come so far. Whatever
 * two pieces are drawn together, the later of them has thus allowed for the earlier.
 */
export function* swapErrors({ finder, contacts, shifts }: Layering): Work<PairErrors> {
  const sides = finder.isWithinOne ? [finder.sides[0]] : finder.sides;
  const errors = sides.map(({ index }) => new Float32Array(index.surface.pieces.length));
  const ownError = ({ side, piece }: PieceShifts): number =>
    sides[side].index.surface.pieces[piece].error * sides[side].transform.scale;
  const gaps = Float64Array.from(contacts, ({ gap }) => gap);
  // Per end: the most that any piece so far has done, and what the present piece does.
  const most = { shifts: new Float32Array(contacts.length * 2), tilts: new Float32Array(contacts.length * 2) };
  const present = { shifts: most.shifts.slice().fill(NaN), tilts: most.tilts.slice() };

  function squeezesOf({ ends, shifts, tilts }: PieceShifts, leastArea: number): Squeeze[] {
    const squeezes: Squeeze[] = [];
    for (let at = 0; finder.isWithinOne && at < ends.length; at++) {
      present.shifts[ends[at]] = shifts[at];
      present.tilts[ends[at]] = tilts[at];
    }
    for (let at = 0; at < ends.length; at++) {
      const end = ends[at];
      // Where a piece holds both sheets, they move together.
      const holdsBoth = !Number.isNaN(present.shifts[end ^ 1]);
      if (holdsBoth ? end & 1 : shifts[at] <= 0) continue;
      const other = holdsBoth ? present : most;
      const clearance = gaps[end >> 1] - shifts[at] - other.shifts[end ^ 1];
      if (clearance >= gaps[end >> 1] * SAFE_SHARE) continue;
      const contact = contacts[end >> 1];
      const tilt = tilts[at] + other.tilts[end ^ 1];
      squeezes.push({ contact, clearance, tilt, area: Math.max(contact.area, leastArea) });
    }
    for (let at = 0; finder.isWithinOne && at < ends.length; at++) present.shifts[ends[at]] = NaN;
    return squeezes;
  }

  function raiseMost({ ends, shifts, tilts }: PieceShifts): void {
    for (let at = 0; at < ends.length; at++) {
      most.shifts[ends[at]] = Math.max(most.shifts[ends[at]], shifts[at]);
      most.tilts[ends[at]] = Math.max(most.tilts[ends[at]], tilts[at]);
    }
  }

  // The least error is last.
  const queue = shifts.map((piece) => ({ piece, error: ownError(piece) })).sort((a, b) => b.error - a.error);
  for (let next = queue.pop(); next; next = queue.pop()) {
    const { piece } = next;
    const error = next.error && errorOfSwaps(finder, squeezesOf(piece, sampleArea(ownError(piece))), next.error);
    const place = queue.findIndex((waiting) => waiting.error < error);
    if (place >= 0) queue.splice(place, 0, { piece, error });
    else {
      raiseMost(piece);
      if (error > ownError(piece)) errors[piece.side][piece.piece] = error / sides[piece.side].transform.scale;
    }
    yield;
  }
  return errors;
}
