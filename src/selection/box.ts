/** Sixteen numbers in Babylon's order: a row per axis, then the translation. */
export type MatrixValues = ArrayLike<number>;

/** An axis-aligned box by centre and half sides, and how much the mesh in it is magnified. */
export class Box {
  x = 0;
  y = 0;
  z = 0;
  halfX = 0;
  halfY = 0;
  halfZ = 0;
  scale = 1;
  /** Half the diameter of one copy of the mesh. It is infinite where a shader may make the mesh any size. */
  radius = Infinity;

  /** How many numbers `write` stores, and where among them the scale is. */
  static readonly size = 8;
  static readonly scaleAt = 6;

  read(values: Float64Array, at: number): this {
    this.x = values[at];
    this.y = values[at + 1];
    this.z = values[at + 2];
    this.halfX = values[at + 3];
    this.halfY = values[at + 4];
    this.halfZ = values[at + 5];
    this.scale = values[at + 6];
    this.radius = values[at + 7];
    return this;
  }

  write(values: Float64Array, at: number): void {
    values[at] = this.x;
    values[at + 1] = this.y;
    values[at + 2] = this.z;
    values[at + 3] = this.halfX;
    values[at + 4] = this.halfY;
    values[at + 5] = this.halfZ;
    values[at + 6] = this.scale;
    values[at + 7] = this.radius;
  }

  /** Whether `write` would leave the values as they are. */
  isAt(values: Float64Array, at: number): boolean {
    return (
      values[at] === this.x &&
      values[at + 1] === this.y &&
      values[at + 2] === this.z &&
      values[at + 3] === this.halfX &&
      values[at + 4] === this.halfY &&
      values[at + 5] === this.halfZ &&
      values[at + 6] === this.scale &&
      values[at + 7] === this.radius
    );
  }

  get halfDiagonal(): number {
    return Math.sqrt(this.halfX * this.halfX + this.halfY * this.halfY + this.halfZ * this.halfZ);
  }

  /** Becomes the box around `source` as transformed by the matrix at `at`. `source` may be this box. */
  transform(source: Box, m: MatrixValues, at: number): this {
    const { x, y, z, halfX, halfY, halfZ, scale, radius } = source;
    this.x = x * m[at] + y * m[at + 4] + z * m[at + 8] + m[at + 12];
    this.y = x * m[at + 1] + y * m[at + 5] + z * m[at + 9] + m[at + 13];
    this.z = x * m[at + 2] + y * m[at + 6] + z * m[at + 10] + m[at + 14];
    this.halfX = halfX * Math.abs(m[at]) + halfY * Math.abs(m[at + 4]) + halfZ * Math.abs(m[at + 8]);
    this.halfY = halfX * Math.abs(m[at + 1]) + halfY * Math.abs(m[at + 5]) + halfZ * Math.abs(m[at + 9]);
    this.halfZ = halfX * Math.abs(m[at + 2]) + halfY * Math.abs(m[at + 6]) + halfZ * Math.abs(m[at + 10]);
    this.scale = scale;
    this.radius = radius;
    return this.magnify(m, at);
  }

  /** Multiplies `scale` and `radius` by the most that the matrix stretches any direction: exact without shear, safe with it. */
  magnify(m: MatrixValues, at: number): this {
    const xy = Math.abs(m[at] * m[at + 4] + m[at + 1] * m[at + 5] + m[at + 2] * m[at + 6]);
    const xz = Math.abs(m[at] * m[at + 8] + m[at + 1] * m[at + 9] + m[at + 2] * m[at + 10]);
    const yz = Math.abs(m[at + 4] * m[at + 8] + m[at + 5] * m[at + 9] + m[at + 6] * m[at + 10]);
    const xx = m[at] * m[at] + m[at + 1] * m[at + 1] + m[at + 2] * m[at + 2];
    const yy = m[at + 4] * m[at + 4] + m[at + 5] * m[at + 5] + m[at + 6] * m[at + 6];
    const zz = m[at + 8] * m[at + 8] + m[at + 9] * m[at + 9] + m[at + 10] * m[at + 10];
    const stretch = Math.sqrt(Math.max(xx + xy + xz, yy + xy + yz, zz + xz + yz));
    this.scale *= stretch;
    this.radius *= stretch;
    return this;
  }

  copy(other: Box): this {
    other.write(scratch, 0);
    return this.read(scratch, 0);
  }

  /** As `include`, but with room to spare, and exactly as it was if it holds `other` already. */
  growToHold(other: Box): void {
    const holds =
      Math.abs(other.x - this.x) + other.halfX <= this.halfX &&
      Math.abs(other.y - this.y) + other.halfY <= this.halfY &&
      Math.abs(other.z - this.z) + other.halfZ <= this.halfZ;
    if (holds && other.scale <= this.scale && other.radius <= this.radius) return;
    this.include(other);
    this.pad(0.02 * this.halfDiagonal);
    this.scale = Math.max(this.scale, 1.001 * other.scale);
  }

  pad(margin: number): void {
    this.halfX += margin;
    this.halfY += margin;
    this.halfZ += margin;
    this.radius += margin;
  }

  /** Grows to hold `other` too. */
  include(other: Box): void {
    const lowX = Math.min(this.x - this.halfX, other.x - other.halfX);
    const lowY = Math.min(this.y - this.halfY, other.y - other.halfY);
    const lowZ = Math.min(this.z - this.halfZ, other.z - other.halfZ);
    this.halfX = (Math.max(this.x + this.halfX, other.x + other.halfX) - lowX) / 2;
    this.halfY = (Math.max(this.y + this.halfY, other.y + other.halfY) - lowY) / 2;
    this.halfZ = (Math.max(this.z + this.halfZ, other.z + other.halfZ) - lowZ) / 2;
    this.x = lowX + this.halfX;
    this.y = lowY + this.halfY;
    this.z = lowZ + this.halfZ;
    this.scale = Math.max(this.scale, other.scale);
    this.radius = Math.max(this.radius, other.radius);
  }
}

const scratch = new Float64Array(Box.size);
