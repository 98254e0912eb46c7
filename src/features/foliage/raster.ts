/** Its multiples fall evenly between 0 and 1, however many are taken. */
export const GOLDEN = 0.618034;

/** A square of point samples that triangles are drawn into. */
export class Raster {
  /** The triangle to draw: x and y in samples, and depth, for each corner. */
  readonly triangle = new Float64Array(9);
  /** Per sample: the share of the backdrop that still shows, and the tone of the nearest triangle. */
  readonly clear: Float32Array;
  readonly tones: Float32Array;
  private readonly depths: Float32Array;
  /** Each row is shifted by its own amount, so that regular patterns do not beat with the grid. */
  private readonly rowShifts: Float64Array;

  constructor(readonly side: number) {
    this.clear = new Float32Array(side * side);
    this.tones = new Float32Array(side * side);
    this.depths = new Float32Array(side * side);
    this.rowShifts = Float64Array.from({ length: side }, (_, row) => (row * GOLDEN) % 1);
  }

  reset(): void {
    this.clear.fill(1);
    this.depths.fill(Infinity);
  }

  /** Draws `triangle` row by row. It lets the share `through` of what is behind it show. */
  fill(tone: number, through: number): void {
    const { triangle, clear, depths, tones, side } = this;
    const x1 = triangle[3] - triangle[0];
    const y1 = triangle[4] - triangle[1];
    const x2 = triangle[6] - triangle[0];
    const y2 = triangle[7] - triangle[1];
    const doubledArea = x1 * y2 - x2 * y1;
    const firstRow = Math.max(0, Math.ceil(triangle[1] + Math.min(0, y1, y2)));
    const lastRow = Math.min(side - 1, Math.floor(triangle[1] + Math.max(0, y1, y2)));
    if (doubledArea === 0 || firstRow > lastRow) return;
    const slopeX = ((triangle[5] - triangle[2]) * y2 - (triangle[8] - triangle[2]) * y1) / doubledArea;
    const slopeY = ((triangle[8] - triangle[2]) * x1 - (triangle[5] - triangle[2]) * x2) / doubledArea;
    for (let row = firstRow | 0; row <= lastRow; row++) {
      const y = row - triangle[1];
      const crossesFirst = y < 0 !== y < y1;
      const crossesSecond = y < 0 !== y < y2;
      if (!crossesFirst && !crossesSecond) continue;
      const a = crossesFirst ? (x1 * y) / y1 : (x2 * y) / y2;
      const b = crossesFirst && crossesSecond ? (x2 * y) / y2 : x1 + ((x2 - x1) * (y - y1)) / (y2 - y1);
      const origin = triangle[0] - this.rowShifts[row];
      const start = Math.max(0, Math.ceil(origin + (a < b ? a : b)));
      const end = Math.min(side, Math.ceil(origin + (a < b ? b : a)));
      if (!(start < end)) continue;
      let depth = triangle[2] + slopeY * y + slopeX * (start - origin);
      for (let at = (row * side + start) | 0, stop = (row * side + end) | 0; at < stop; at++, depth += slopeX) {
        clear[at] *= through;
        if (depth >= depths[at]) continue;
        depths[at] = depth;
        tones[at] = tone;
      }
    }
  }
}
