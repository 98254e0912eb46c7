import { most, least } from "../../base/integers.js";

/** Its multiples fall evenly between 0 and 1, however many are taken. */
export const GOLDEN = 0.618034;

/** The least of two numbers and 0, without a branch: those of so many tiny triangles could not be predicted. */
function lowest(a: number, b: number): number {
  const low = (a + b - Math.abs(a - b)) / 2;
  return (low - Math.abs(low)) / 2;
}

/** A square of point samples that triangles are drawn into. */
export class Raster {
  /** The triangle to draw: x and y in samples, and depth, for each corner. */
  readonly triangle = new Float64Array(9);
  /** The samples that are covered, those that are so in part counted in part. */
  covered = 0.5;
  /** Per sample: the share of the backdrop that still shows, and the tone of the nearest triangle. */
  readonly clear: Float32Array;
  readonly tones: Float32Array;
  private readonly depths: Float32Array;
  /** Each row is shifted by its own amount, so that regular patterns do not beat with the grid. */
  private readonly rowShifts: Float64Array;

  /** For each span of the last triangle: its row, and its first column and the one after its last. */
  private readonly spans: Int32Array;
  private spanCount = 0;

  constructor(readonly side: number) {
    this.clear = new Float32Array(side * side);
    this.tones = new Float32Array(side * side);
    this.depths = new Float32Array(side * side);
    this.spans = new Int32Array(side * 3);
    this.rowShifts = Float64Array.from({ length: side }, (_, row) => (row * GOLDEN) % 1);
  }

  reset(withDepths: boolean): void {
    this.clear.fill(1);
    this.covered = 0;
    if (withDepths) this.depths.fill(Infinity);
  }

  /** Finds the samples in `triangle`, whose depths need not be set yet. Returns how many rows have any. */
  findSpans(): number {
    const { triangle, spans, side } = this;
    const y1 = triangle[4] - triangle[1];
    const y2 = triangle[7] - triangle[1];
    const firstRow = most(0, Math.ceil(triangle[1] + lowest(y1, y2)) | 0);
    const lastRow = least(side - 1, Math.floor(triangle[1] - lowest(-y1, -y2)) | 0);
    const x1 = triangle[3] - triangle[0];
    const x2 = triangle[6] - triangle[0];
    const first = x1 / y1;
    const second = x2 / y2;
    const third = (x2 - x1) / (y2 - y1);
    let count = 0;
    for (let row = firstRow; row <= lastRow; row++) {
      const y = row - triangle[1];
      const crossesFirst = y < 0 !== y < y1;
      const crossesSecond = y < 0 !== y < y2;
      if (!crossesFirst && !crossesSecond) continue;
      const a = (crossesFirst ? first : second) * y;
      const b = crossesFirst && crossesSecond ? second * y : x1 + third * (y - y1);
      const origin = triangle[0] - this.rowShifts[row];
      const one = Math.ceil(origin + a) | 0;
      const other = Math.ceil(origin + b) | 0;
      const start = most(0, least(one, other));
      const end = least(side, most(one, other));
      spans[count] = row;
      spans[count + 1] = start;
      spans[count + 2] = end;
      count += 3 & ((start - end) >> 31);
    }
    return (this.spanCount = count);
  }

  /** Lets the share `through` of what is behind those samples show. */
  cover(through: number): void {
    const { spans, clear, side } = this;
    let sum = 0;
    for (let span = 0; span < this.spanCount; span += 3) {
      const first = spans[span] * side;
      for (let at = first + spans[span + 1], stop = first + spans[span + 2]; at < stop; at++) {
        sum += clear[at];
        clear[at] *= through;
      }
    }
    this.covered += sum * (1 - through);
  }

  /** Gives them a tone, where the triangle is the nearest. */
  paint(tone: number): void {
    const { triangle, spans, depths, tones, side } = this;
    const x1 = triangle[3] - triangle[0];
    const y1 = triangle[4] - triangle[1];
    const x2 = triangle[6] - triangle[0];
    const y2 = triangle[7] - triangle[1];
    const inverseArea = 1 / (x1 * y2 - x2 * y1);
    const slopeX = ((triangle[5] - triangle[2]) * y2 - (triangle[8] - triangle[2]) * y1) * inverseArea;
    const slopeY = ((triangle[8] - triangle[2]) * x1 - (triangle[5] - triangle[2]) * x2) * inverseArea;
    for (let span = 0; span < this.spanCount; span += 3) {
      const row = spans[span];
      let depth =
        triangle[2] + slopeY * (row - triangle[1]) + slopeX * (spans[span + 1] - triangle[0] + this.rowShifts[row]);
      for (
        let at = row * side + spans[span + 1], stop = row * side + spans[span + 2];
        at < stop;
        at++, depth += slopeX
      ) {
        if (depth >= depths[at]) continue;
        depths[at] = depth;
        tones[at] = tone;
      }
    }
  }
}
