/**
 * Layers are surfaces that lie close together, such as clothes and a body. An error far below a pixel lets one poke
 * through the other over many pixels, so the area that changes sides counts as error too. This is the plain data
 * that the measurement takes and gives.
 */
import type { IndexRange } from "../../mesh/mesh-data.js";
import type { LevelIndices } from "../../progressive/levels.js";

/** How a submesh is drawn, as far as that decides which of two surfaces shows. */
export interface LayerLook {
  /** 1 if a triangle's front is where (b - a) × (c - a) points, else -1. */
  front: number;
  twoSided: boolean;
  /** Blended or alpha-tested, so that it does not hide what is behind it. */
  seeThrough: boolean;
  /** Of two surfaces in one place, that with the lower bias shows. */
  depthBias: number;
  /** Parts of one plain colour share a number, as it does not matter which of them shows. Otherwise -1. */
  paint: number;
}

export interface LayerPart extends LayerLook, IndexRange {}

/** Reduced triangles that stand in for some or all of a surface: a level, or a group of patches. */
export interface Piece extends LevelIndices {
  /** Its distance from the source, in mesh units. */
  error: number;
}

export interface LayerSurface {
  /** Also those of the extra vertices, if pieces use any. */
  positions: Float32Array;
  indices: Uint16Array | Uint32Array;
  parts: LayerPart[];
  pieces: Piece[];
}

/** Two placed surfaces, or one alone for the layers within it. */
export interface LayerPair {
  /** Places in the job's surfaces, the smaller first. */
  surfaces: number[];
  /** For each, an affine matrix into a space of the pair's own. 16 numbers, with the translation from 12 on. */
  matrices: number[][];
}

export interface LayerJob {
  surfaces: LayerSurface[];
  pairs: LayerPair[];
}

/** For each surface of a pair, the error of each piece in mesh units; 0 where that is no more than the piece's own. */
export type PairErrors = Float32Array[];
