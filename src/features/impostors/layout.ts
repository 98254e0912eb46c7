import { SIDE_STEP } from "./tuning.js";

/**
 * An atlas has a square of views for each layer, one above the other. The views are the nodes of a grid that is folded
 * over an octahedron, so they cover all directions.
 */
export interface Layout {
  /** The texels across one view. */
  side: number;
  /** The views across the square. It is odd, so that some are level and one is from straight above. */
  views: number;
  /** Colour and cover; normal and depth; and one for each other texture of the material. */
  layers: number;
}

/** For a mesh that is `texels` across. A larger one shifts further between two views, so it needs more of them. */
export function layoutFor(texels: number, otherTextures: number): Layout {
  // The margin is for rounding: the largest part of an object has just the side that was planned.
  const side = SIDE_STEP * Math.max(1, Math.ceil(texels / SIDE_STEP - 1e-6));
  return { side, views: 5 + 2 * Math.floor(side / 16), layers: 2 + otherTextures };
}

/** With its mipmaps. */
export function bytesOf({ side, views, layers }: Layout): number {
  return Math.ceil(((side * views) ** 2 * layers * 4 * 4) / 3);
}
