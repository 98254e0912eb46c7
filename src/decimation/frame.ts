import type { Int } from "../topology/int.js";
import type { NumberArray } from "./mesh-data.js";
import { inChunks, type Work } from "./work.js";

/** Maps mesh space to work space, where the mesh is centred and about 1 across, so tolerances suit any units. */
export interface Frame {
  center: [number, number, number];
  /** Work units per mesh unit. A power of two, so scaling rounds nothing. */
  scale: number;
}

/** The frame of the vertices that `corners` uses; an unused vertex far away must not cost precision. */
export function* frameOf(positions: NumberArray, corners: NumberArray): Work<Frame> {
  const used = new Uint8Array(positions.length / 3);
  yield* inChunks(corners.length, (start, end) => {
    for (let corner = start; corner < end; corner++) if (corners[corner] >= 0) used[corners[corner]] = 1;
  });
  const low = new Float64Array(3).fill(Infinity);
  const high = new Float64Array(3).fill(-Infinity);
  yield* inChunks(used.length, (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      if (!used[vertex]) continue;
      for (let axis = 0; axis < 3; axis++) {
        const value = positions[vertex * 3 + axis];
        if (value < low[axis]) low[axis] = value;
        if (value > high[axis]) high[axis] = value;
      }
    }
  });
  const extent = Math.max(high[0] - low[0], high[1] - low[1], high[2] - low[2]);
  if (extent < 0) return { center: [0, 0, 0], scale: 1 };
  const scale = extent > 0 ? 2 ** -Math.ceil(Math.log2(extent)) : 1;
  // A centre with few significant bits leaves most coordinates exact.
  const middle = (axis: number): number => Math.round((low[axis] + high[axis]) * scale * 2) / (scale * 4);
  return { center: [middle(0), middle(1), middle(2)], scale };
}

export function* toWorkSpace(positions: NumberArray, { center, scale }: Frame): Work<Float32Array> {
  const points = new Float32Array(positions.length);
  yield* inChunks(positions.length / 3, (start, end) => {
    for (let at = start * 3; at < end * 3; at += 3) {
      points[at] = (positions[at] - center[0]) * scale;
      points[at + 1] = (positions[at + 1] - center[1]) * scale;
      points[at + 2] = (positions[at + 2] - center[2]) * scale;
    }
  });
  return points;
}

export function toMeshSpace(frame: Frame, value: number, axis: Int): number {
  return value / frame.scale + frame.center[axis];
}

export function fromMeshSpace(frame: Frame, value: number, axis: Int): number {
  return (value - frame.center[axis]) * frame.scale;
}
