import { errorKinds, NORMALS, REFLECTIONS, SHAPE, SPACING, type ErrorKind } from "../mesh/error-kinds.js";
import type { Level } from "./levels.js";

/** How much of each kind of error shows, given a mesh's materials and animation. */
export interface ErrorWeights extends Record<Exclude<ErrorKind, "spacing" | "reflections">, number> {
  /** How many times more a wrong normal shows than on matte paint, up to `MOST_GLOSS`. */
  gloss: number;
  /** How far a vertex shader may move a vertex, in mesh units: 0 if it moves none, `Infinity` if nobody knows. */
  sway: number;
}

/** Every kind as the build weighed it, on a matte material that moves no vertex. */
export const fullWeights: Readonly<ErrorWeights> = {
  shape: 1,
  normals: 1,
  colors: 1,
  attributes: 1,
  uv: 1,
  uv2: 1,
  uv3: 1,
  uv4: 1,
  uv5: 1,
  uv6: 1,
  skin: 1,
  morph: 1,
  cards: 0,
  gloss: 0,
  sway: 0,
};

/** A crest that a shader raises with slopes of 1 in 3 stands this share of an edge's length above the edge's middle. */
const CREST_PER_SPACING = 1 / 6;

type Errors = Pick<Level, "error" | "errors">;

/** Levels of format version 1 have one error, which stands in for the shape's, and an unknown spacing. */
function weighKind({ error, errors }: Errors, weights: ErrorWeights, kind: number): number {
  if (kind === SPACING) return Math.min((errors?.[kind] ?? Infinity) * CREST_PER_SPACING, 2 * weights.sway);
  if (!errors) return kind === SHAPE ? error : 0;
  // A reflection that shifts far shows only if the material is glossy enough, and the other way round.
  if (kind === REFLECTIONS) return Math.min(errors[kind], errors[NORMALS] * weights.gloss);
  return errors[kind] ? errors[kind] * weights[errorKinds[kind] as keyof ErrorWeights] : 0;
}

function worstKind(level: Errors, weights: ErrorWeights): number {
  let worst = SHAPE;
  for (let kind = 1; kind < errorKinds.length; kind++) {
    if (weighKind(level, weights, kind) > weighKind(level, weights, worst)) worst = kind;
  }
  return worst;
}

/** The error of a level that shows in the picture, in mesh units. It never falls from one level to the next. */
export function weighError(level: Errors & Partial<Pick<Level, "step">>, weights: ErrorWeights): number {
  return level.step === 0 ? 0 : weighKind(level, weights, worstKind(level, weights));
}

/** The kind that sets `weighError`; null where that is the single error of format version 1. */
export function worstErrorKind(level: Errors, weights: ErrorWeights): ErrorKind | null {
  const kind = worstKind(level, weights);
  return level.errors || kind === SPACING ? errorKinds[kind] : null;
}
