import type { Int } from "../base/integers.js";

/** The ways in which a level can differ from its source. Baked files rely on this order, so add only at the end. */
export const errorKinds = [
  "shape",
  "normals",
  "colors",
  "attributes",
  "uv",
  "uv2",
  "uv3",
  "uv4",
  "uv5",
  "uv6",
  "skin",
  "morph",
  "spacing",
  "reflections",
  "cards",
] as const;

/**
 * A way in which a level can differ from its source. `attributes` are the custom ones, `spacing` is how far apart the
 * vertices are, `reflections` is how far highlights and mirror images shift, and `cards` is how wide the leaf cards are
 * that have gone, which shows if the material does not cut them out.
 */
export type ErrorKind = (typeof errorKinds)[number];

/** Places in `errorKinds`, and so in every list by kind. */
export const SHAPE: Int = 0;
export const NORMALS: Int = 1;
export const COLORS: Int = 2;
export const ATTRIBUTES: Int = 3;
export const FIRST_UV: Int = 4;
export const SKIN: Int = 10;
export const MORPH: Int = 11;
export const SPACING: Int = 12;
export const REFLECTIONS: Int = 13;
/** The kinds that the decimator measures. Only thinned foliage has the next. */
export const KIND_COUNT: Int = 14;
export const CARDS: Int = 14;

/** The most by which gloss is taken to magnify an error of the normals, as a mirror does. */
export const MOST_GLOSS: number = 32;
