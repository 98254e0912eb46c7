import { LEEWAY } from "./tuning.js";

/** Less is the rounding of the sums. */
const LEAST_COVER = 1e-3;

function standsOut(own: Float32Array, other: Float32Array, at: number, across: number, change: number): boolean {
  let low = Infinity;
  let high = -Infinity;
  for (let y = -LEEWAY; y <= LEEWAY; y++) {
    for (let x = -LEEWAY; x <= LEEWAY; x++) {
      low = Math.min(low, other[at + (y * across + x) * 2]);
      high = Math.max(high, other[at + (y * across + x) * 2]);
    }
  }
  return own[at] < low - change || own[at] > high + change;
}

/** A pixel with those round it, as the eye takes in detail that is finer than a pixel. */
function blurred(pixels: Float32Array, at: number, row: number): number {
  const sides = pixels[at - 2] + pixels[at + 2] + pixels[at - row] + pixels[at + row];
  const corners = pixels[at - row - 2] + pixels[at - row + 2] + pixels[at + row - 2] + pixels[at + row + 2];
  return (4 * pixels[at] + 2 * sides + corners) / 16;
}

/** How pictures differ from the source's, summed over tiles. A pixel has two numbers: its cover and its light. */
export class Tally {
  covered = 0;
  /** The pixels that differ from all that the other picture has near them. */
  wrong = 0;
  /** Squared differences: between the two, and between the source and itself moved by a pixel. */
  #off = 0;
  #moved = 0;

  /** 1 is as far from the source as that is from itself moved by one pixel. */
  get shift(): number {
    return Math.sqrt(this.#off / this.#moved) || 0;
  }

  add(source: Float32Array, other: Float32Array, across: number, change: number): void {
    const row = across * 2;
    const isWrong = (at: number): boolean =>
      Math.abs(source[at] - other[at]) > change &&
      (standsOut(source, other, at, across, change) || standsOut(other, source, at, across, change));

    for (let y = LEEWAY; y < across - LEEWAY; y++) {
      for (let at = y * row + LEEWAY * 2; at < (y + 1) * row - LEEWAY * 2; at += 2) {
        if (source[at] > LEAST_COVER) this.covered++;
        if (isWrong(at) || isWrong(at + 1)) this.wrong++;

        const own = blurred(source, at + 1, row);
        this.#off += (blurred(other, at + 1, row) - own) ** 2;
        this.#moved +=
          ((blurred(source, at + 3, row) - own) ** 2 + (blurred(source, at + 1 + row, row) - own) ** 2) / 2;
      }
    }
  }
}
