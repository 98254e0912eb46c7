/** A point, then a direction. An affine map keeps the number of directions from the point to any place on it. */
export type Line = Float64Array;

export function transformLine(m: ArrayLike<number>, line: Line, into: Line): void {
  for (let k = 0; k < 3; k++) {
    into[k] = m[k] * line[0] + m[k + 4] * line[1] + m[k + 8] * line[2] + m[k + 12];
    into[k + 3] = m[k] * line[3] + m[k + 4] * line[4] + m[k + 8] * line[5];
  }
}

/** An affine matrix with what follows from it. */
export class Transform {
  readonly inverse = new Float64Array(16);
  /** The size of the determinant. */
  readonly volume: number;
  /** The length of the longest axis. */
  readonly scale: number;

  constructor(readonly matrix: ArrayLike<number>) {
    const { inverse } = this;
    const at = (column: number, row: number): number => matrix[(column % 3) * 4 + (row % 3)];
    const cofactor = (i: number, j: number): number =>
      at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1);
    const determinant = at(0, 0) * cofactor(0, 0) + at(0, 1) * cofactor(0, 1) + at(0, 2) * cofactor(0, 2);
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++) {
        inverse[j * 4 + i] = cofactor(i, j) / determinant;
        inverse[12 + i] -= inverse[j * 4 + i] * matrix[12 + j];
      }
    }
    this.volume = Math.abs(determinant);
    this.scale = Math.max(...[0, 1, 2].map((i) => Math.hypot(at(i, 0), at(i, 1), at(i, 2))));
  }

  /** Writes the transformed `normal` as the direction of `line`, at unit length. Returns how much areas grow there. */
  transformNormal(normal: Float64Array, line: Line): number {
    const { inverse } = this;
    for (let k = 0; k < 3; k++) {
      line[k + 3] = inverse[k * 4] * normal[0] + inverse[k * 4 + 1] * normal[1] + inverse[k * 4 + 2] * normal[2];
    }
    const length = Math.sqrt(line[3] ** 2 + line[4] ** 2 + line[5] ** 2);
    for (let k = 3; k < 6; k++) line[k] /= length;
    return (this.volume * length) / Math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2);
  }

  /** Of the transformed `normal`, before it is brought to unit length. */
  squaredLengthOfNormal(normal: Float64Array): number {
    const { inverse } = this;
    let sum = 0;
    for (let at = 0; at < 12; at += 4)
      sum += (inverse[at] * normal[0] + inverse[at + 1] * normal[1] + inverse[at + 2] * normal[2]) ** 2;
    return sum;
  }
}

/** A line on an edge must meet one of its triangles, whatever the rounding. */
const EDGE_TOLERANCE = 1e-7;

/** One triangle at a time, to meet with lines. */
export class Triangle {
  /** (b - a) × (c - a): twice as long as the area is large. */
  readonly normal = new Float64Array(3);
  /** The first corner, then the other two measured from it. */
  private readonly corners = new Float64Array(9);
  /** After `meets`: where on the line, and the dot product of its direction and `normal`. */
  distance = 0.5;
  facing = 0.5;

  load(positions: Float32Array, indices: ArrayLike<number>, at: number): void {
    const { corners: c, normal } = this;
    for (let k = 0; k < 3; k++) {
      c[k] = positions[indices[at] * 3 + k];
      c[k + 3] = positions[indices[at + 1] * 3 + k] - c[k];
      c[k + 6] = positions[indices[at + 2] * 3 + k] - c[k];
    }
    normal[0] = c[4] * c[8] - c[5] * c[7];
    normal[1] = c[5] * c[6] - c[3] * c[8];
    normal[2] = c[3] * c[7] - c[4] * c[6];
  }

  get area(): number {
    return Math.sqrt(this.normal[0] ** 2 + this.normal[1] ** 2 + this.normal[2] ** 2) / 2;
  }

  writeBox(box: Float64Array, margin: number): void {
    const c = this.corners;
    for (let k = 0; k < 3; k++) {
      box[k] = c[k] + Math.min(0, c[k + 3], c[k + 6]) - margin;
      box[k + 3] = c[k] + Math.max(0, c[k + 3], c[k + 6]) + margin;
    }
  }

  /** Maps the unit square evenly onto the triangle. */
  writePoint(u: number, v: number, line: Line): void {
    const c = this.corners;
    const folds = u + v > 1;
    for (let k = 0; k < 3; k++) line[k] = c[k] + (folds ? 1 - u : u) * c[k + 3] + (folds ? 1 - v : v) * c[k + 6];
  }

  /** Whether the line at `lines[at]` passes through, from either side (Möller and Trumbore). */
  meets(lines: Float64Array, at: number): boolean {
    const { corners: c, normal } = this;
    const x = c[0] - lines[at];
    const y = c[1] - lines[at + 1];
    const z = c[2] - lines[at + 2];
    const dx = lines[at + 3];
    const dy = lines[at + 4];
    const dz = lines[at + 5];
    const facing = dx * normal[0] + dy * normal[1] + dz * normal[2];
    const qx = y * dz - z * dy;
    const qy = z * dx - x * dz;
    const qz = x * dy - y * dx;
    const u = (qx * c[6] + qy * c[7] + qz * c[8]) / facing;
    const v = -(qx * c[3] + qy * c[4] + qz * c[5]) / facing;
    if (!(u >= -EDGE_TOLERANCE && v >= -EDGE_TOLERANCE && u + v <= 1 + EDGE_TOLERANCE)) return false;
    this.facing = facing;
    this.distance = (x * normal[0] + y * normal[1] + z * normal[2]) / facing;
    return true;
  }
}
