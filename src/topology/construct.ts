import { NONE } from "../base/integers.js";
import { GrowingConnectivity as Mesh } from "./growing-connectivity.js";

/** Cells and vertices of a grid are counted from 0, column first. */
export interface TopologyGridOptions {
  /** Leaves out a vertex and its triangles when false. A cell with three vertices keeps one triangle. */
  hasVertex?: (column: number, row: number) => boolean;
  /** Cuts a cell along its other diagonal when true. By default it is cut from its lowest vertex to its highest. */
  flipsDiagonal?: (column: number, row: number) => boolean;
}

/** Half-edge numbers, six to a face, must fit 31 bits. */
const MAX_SLOTS = 2 ** 28;

function checkCount(name: string, count: number, min: number): void {
  if (Number.isInteger(count) && count >= min && count <= MAX_SLOTS) return;
  throw new RangeError(`${name} must be a whole number from ${min} to ${MAX_SLOTS}, but is ${count}.`);
}

export function fromTriangles(indices: ArrayLike<number>, vertexCount?: number): Mesh {
  if (!(indices?.length % 3 === 0)) {
    throw new RangeError(`indices.length must be a multiple of 3, but is ${indices?.length}.`);
  }
  if (vertexCount !== undefined) checkCount("vertexCount", vertexCount, 0);
  const limit = vertexCount ?? MAX_SLOTS;
  const origins = new Int32Array(indices.length);
  let highest = NONE;
  for (let corner = 0; corner < origins.length; corner++) {
    const vertex = indices[corner];
    if (vertex >>> 0 !== vertex || vertex >= limit) {
      throw new RangeError(`indices[${corner}] must be a whole number from 0 to ${limit - 1}, but is ${vertex}.`);
    }
    origins[corner] = vertex;
    highest = Math.max(highest, vertex);
  }
  for (let corner = 0; corner < origins.length; corner += 3) {
    const [a, b, c] = [origins[corner], origins[corner + 1], origins[corner + 2]];
    if (a === b || b === c || c === a) origins.fill(NONE, corner, corner + 3);
  }
  return new Mesh(origins, vertexCount ?? highest + 1);
}

export function grid(columns: number, rows: number, { hasVertex, flipsDiagonal }: TopologyGridOptions): Mesh {
  checkCount("columns", columns, 1);
  checkCount("rows", rows, 1);
  checkCount("The triangle count", columns * rows * 2, 2);
  const vertexAt = (column: number, row: number): number =>
    !hasVertex || hasVertex(column, row) ? row * (columns + 1) + column : NONE;
  const mesh = new Mesh(new Int32Array(0), (columns + 1) * (rows + 1));
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const cell = [
        vertexAt(column, row),
        vertexAt(column + 1, row),
        vertexAt(column + 1, row + 1),
        vertexAt(column, row + 1),
      ];
      if (flipsDiagonal?.(column, row)) cell.push(cell.shift()!);
      const present = cell.filter((vertex) => vertex !== NONE);
      for (let last = 2; last < present.length; last++) mesh.addFace(present[0], present[last - 1], present[last]);
    }
  }
  return mesh;
}
