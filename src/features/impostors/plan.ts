import { ALLOWANCE_BYTES, BYTES_PER_TRIANGLE, LEAST_DRAWS, MEMORY_SHARE, NOTICED_SHARE, SURE_DRAWS } from "./tuning.js";

/** One size that an object's impostors could have. */
export interface Offer {
  /** The triangles that they would save in a camera's pass. */
  saving: number;
  /** The memory that they would add to what is there. */
  bytes: number;
}

export interface Prices {
  /** From `leastSaving`. */
  least: number;
  /** How many such objects there are, as clones, which share their memory. */
  clones: number;
  /** What the scene's impostors have, and its `maxResidentBytes`. */
  usedBytes: number;
  maxResidentBytes: number;
}

/** The least that an object must save in a scene of `load` triangles. One that `isMerged` has no draw of its own yet. */
export function leastSaving(drawCost: number, isMerged: boolean, load: number): number {
  return Math.max(drawCost * (isMerged ? 1 : LEAST_DRAWS), Math.min(drawCost * SURE_DRAWS, load * NOTICED_SHARE));
}

/** The offer that gains most, or none if none pays. */
export function bestOffer<Each extends Offer>(offers: Each[], prices: Prices): Each | undefined {
  const { least, clones, usedBytes, maxResidentBytes } = prices;
  const free = Math.max(0, ALLOWANCE_BYTES - usedBytes);
  // Even free memory has a small price, so that of two that save the same, the smaller is taken.
  const gainOf = ({ saving, bytes }: Offer): number =>
    saving * clones - (Math.max(0, bytes - free) + Math.min(bytes, free) / 16) / BYTES_PER_TRIANGLE;
  const fitting = offers.filter(({ bytes }) => bytes === 0 || usedBytes + bytes <= maxResidentBytes * MEMORY_SHARE);
  return fitting.filter((offer) => offer.saving > least && gainOf(offer) > 0).sort((a, b) => gainOf(b) - gainOf(a))[0];
}
