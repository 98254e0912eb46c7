import { most, least } from "../../base/integers.js";
import { LEAF_RADIUS, LEAVES_ON_A_CARD } from "./tuning.js";

/** Its multiples fall evenly between 0 and 1, however many are taken. */
export const GOLDEN = 0.618034;

/** The least of two numbers and 0, without a branch: those of so many tiny triangles could not be predicted. */
function lowest(a: number, b: number): number {
  const low = (a + b - Math.abs(a - b)) / 2;
  return (low - Math.abs(low)) / 2;
}

const TEXELS = 32;

/** The stand-in for a card's texture: a round spray of leaves. A texel is 1 where there is a leaf. */
const SPRAY = /* @__PURE__ */ new Uint8Array(TEXELS * TEXELS).map((_, texel) => {
  const [u, v] = [texel % TEXELS, Math.floor(texel / TEXELS)].map((at) => (at + 0.5) / TEXELS - 0.5);
  for (let leaf = 0; leaf < LEAVES_ON_A_CARD; leaf++) {
    const [reach, angle] = [
      (0.5 - LEAF_RADIUS) * Math.sqrt((leaf + 0.5) / LEAVES_ON_A_CARD),
      2 * Math.PI * GOLDEN * leaf,
    ];
    if (Math.hypot(u - reach * Math.cos(angle), v - reach * Math.sin(angle)) < LEAF_RADIUS) return 1;
  }
  return 0;
});

/** A square of point samples that triangles are drawn into. */
export class Raster {
  /** The triangle to draw: x and y in samples, and depth, for each corner. */
  readonly triangle = new Float64Array(9);
  /** For a cut-out: where each corner is on its picture. */
  readonly places = new Float64Array(6);
  /** Per sample: the depth of the nearest triangle, or `Infinity`, and its tone. */
  readonly depths: Float32Array;
  readonly tones: Float32Array;
  /** Each row is shifted by its own amount, so that regular patterns do not beat with the grid. */
  private readonly rowShifts: Float64Array;

  /** For each span of the last triangle: its row, and its first column and the one after its last. */
  private readonly spans: Int32Array;
  private spanCount = 0;

  constructor(readonly side: number) {
    this.tones = new Float32Array(side * side);
    this.depths = new Float32Array(side * side);
    this.spans = new Int32Array(side * 3);
    this.rowShifts = Float64Array.from({ length: side }, (_, row) => (row * GOLDEN) % 1);
  }

  reset(): void {
    this.depths.fill(Infinity);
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

  /** Gives those samples a tone, where the triangle is the nearest and is not cut away. */
  paint(tone: number, isCutOut: boolean): void {
    const { triangle, places, spans, depths, tones, side } = this;
    const inverseArea =
      1 /
      ((triangle[3] - triangle[0]) * (triangle[7] - triangle[1]) -
        (triangle[6] - triangle[0]) * (triangle[4] - triangle[1]));
    const x1 = (triangle[3] - triangle[0]) * inverseArea;
    const y1 = (triangle[4] - triangle[1]) * inverseArea;
    const x2 = (triangle[6] - triangle[0]) * inverseArea;
    const y2 = (triangle[7] - triangle[1]) * inverseArea;
    const depthX = (triangle[5] - triangle[2]) * y2 - (triangle[8] - triangle[2]) * y1;
    const depthY = (triangle[8] - triangle[2]) * x1 - (triangle[5] - triangle[2]) * x2;
    const uX = ((places[2] - places[0]) * y2 - (places[4] - places[0]) * y1) * TEXELS;
    const uY = ((places[4] - places[0]) * x1 - (places[2] - places[0]) * x2) * TEXELS;
    const vX = ((places[3] - places[1]) * y2 - (places[5] - places[1]) * y1) * TEXELS;
    const vY = ((places[5] - places[1]) * x1 - (places[3] - places[1]) * x2) * TEXELS;
    for (let span = 0; span < this.spanCount; span += 3) {
      const row = spans[span];
      const x = spans[span + 1] - triangle[0] + this.rowShifts[row];
      const y = row - triangle[1];
      let depth = triangle[2] + depthX * x + depthY * y;
      let u = places[0] * TEXELS + uX * x + uY * y;
      let v = places[1] * TEXELS + vX * x + vY * y;
      const stop = row * side + spans[span + 2];
      for (let at = row * side + spans[span + 1]; at < stop; at++, depth += depthX, u += uX, v += vX) {
        if (depth >= depths[at] || (isCutOut && !SPRAY[(v & (TEXELS - 1)) * TEXELS + (u & (TEXELS - 1))])) continue;
        depths[at] = depth;
        tones[at] = tone;
      }
    }
  }
}
