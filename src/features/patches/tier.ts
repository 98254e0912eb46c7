import { NONE } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { Cells } from "./cells.js";
import type { PartialReplay } from "./partial-replay.js";
import { SAMPLES_PER_CELL } from "./tuning.js";

/** The faces of a mesh between two rounds of collapses, in the source's order. */
export interface Tier {
  /** Per face: the source triangle that it is. */
  faces: Int32Array;
  corners: Int32Array;
  /** Per face: its submesh, or `NONE` for a ghost. */
  subMeshes: Int32Array;
  /** The faces that are not ghosts. */
  triangleCount: number;
}

/** How to divide a tier. */
export interface Division {
  /** The faces that a cell should have of each of its submeshes. */
  faces: number;
  /** A cell with more is still left whole if it is no wider than this. */
  width: number;
  hasSubMeshes: boolean;
  /** Each seed gives other borders. */
  seed: number;
}

/** Writes the corners of some faces to `out`. */
export function gatherCorners(corners: Int32Array, faces: Int32Array, out: Int32Array): Int32Array {
  for (let at = 0; at < faces.length; at++) {
    for (let k = 0; k < 3; k++) out[at * 3 + k] = corners[faces[at] * 3 + k];
  }
  return out;
}

/** A copy of the replay's present faces. `subMeshOf` is null if there is only one submesh. */
export function* takeTier(replay: PartialReplay, subMeshOf: Int32Array | null): Work<Tier> {
  const faces = yield* replay.presentFaces();
  const corners = new Int32Array(faces.length * 3);
  const subMeshes = new Int32Array(faces.length).fill(NONE);
  let triangleCount = 0;
  yield* inChunks(faces.length, (start, end) => {
    gatherCorners(replay.corners, faces.subarray(start, end), corners.subarray(start * 3));
    for (let at = start; at < end; at++) {
      if (!replay.isDrawn(faces[at])) continue;
      subMeshes[at] = subMeshOf ? subMeshOf[faces[at]] : 0;
      triangleCount++;
    }
  });
  return { faces, corners, subMeshes, triangleCount };
}

/** Gives each of the tier's faces a cell in `cellOf`, by source triangle. Returns the cells' centres. */
export function* divideTier(
  { faces, corners, subMeshes }: Tier,
  positions: Float32Array,
  division: Division,
  cellOf: Int32Array,
): Work<number[][]> {
  const centroid = (face: number, axis: number): number =>
    (positions[corners[face * 3] * 3 + axis] +
      positions[corners[face * 3 + 1] * 3 + axis] +
      positions[corners[face * 3 + 2] * 3 + axis]) /
    3;
  const stride = Math.max(1, division.faces / SAMPLES_PER_CELL);
  const sampleCount = Math.ceil(faces.length / stride);
  const points = new Float32Array(sampleCount * 3);
  yield* inChunks(sampleCount, (start, end) => {
    for (let sample = start; sample < end; sample++) {
      for (let axis = 0; axis < 3; axis++) points[sample * 3 + axis] = centroid(Math.floor(sample * stride), axis);
    }
  });

  const size = { samples: division.faces / stride, width: division.width };
  let cells = yield* new Cells(points, size, division.seed).divide();
  // Each submesh in a cell can cost a draw, so where they are mixed the cells grow.
  if (division.hasSubMeshes) {
    const pairs = new Set<number>();
    yield* inChunks(sampleCount, (start, end) => {
      for (let sample = start, at = start * 3; sample < end; sample++, at += 3) {
        const cell = cells.cellAt(points[at], points[at + 1], points[at + 2]);
        pairs.add(Math.max(0, subMeshes[Math.floor(sample * stride)]) * sampleCount + cell);
      }
    });
    size.samples *= pairs.size / cells.centers.length;
    cells = yield* new Cells(points, size, division.seed).divide();
  }

  yield* inChunks(faces.length, (start, end) => {
    for (let at = start; at < end; at++) {
      cellOf[faces[at]] = cells.cellAt(centroid(at, 0), centroid(at, 1), centroid(at, 2));
    }
  });
  return cells.centers;
}
