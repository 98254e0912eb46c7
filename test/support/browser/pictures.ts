/** RGBA pixels, top row first. */
export interface Picture {
  width: number;
  height: number;
  data: Uint8Array;
}

export interface Difference {
  /** Pixels that are not background in at least one of the pictures. */
  covered: number;
  /** Pixels of either picture that match no pixel nearby in the other. */
  differing: number;
  /** `differing / covered`; 0 for two empty pictures. */
  fraction: number;
}

const VISIBLE_CHANGE = 32;

function channelDistance(a: Uint8Array, pixelA: number, b: Uint8Array, pixelB: number): number {
  const gap = (channel: number) => Math.abs(a[pixelA * 4 + channel] - b[pixelB * 4 + channel]);
  return Math.max(gap(0), gap(1), gap(2));
}

function hasMatchNearby(picture: Picture, x: number, y: number, other: Picture, reach: number): boolean {
  const { width, height } = picture;
  for (let row = Math.max(y - reach, 0); row <= Math.min(y + reach, height - 1); row++) {
    for (let column = Math.max(x - reach, 0); column <= Math.min(x + reach, width - 1); column++) {
      if (channelDistance(picture.data, y * width + x, other.data, row * width + column) <= VISIBLE_CHANGE) return true;
    }
  }
  return false;
}

/**
 * Counts the pixels that differ by more than 32/255, in any channel, from every pixel within `reach` in the other
 * picture. Only covered pixels count, so a wide margin cannot dilute the result. The background is the colour of the
 * reference's top left pixel.
 */
export function comparePictures(reference: Picture, picture: Picture, reach = 1): Difference {
  const { width, height } = reference;
  if (picture.width !== width || picture.height !== height) {
    throw new Error(`Cannot compare ${width} × ${height} pixels with ${picture.width} × ${picture.height}.`);
  }
  const isCovered = ({ data }: Picture, pixel: number) => channelDistance(data, pixel, reference.data, 0) > 0;
  let covered = 0;
  let differing = 0;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (!isCovered(reference, y * width + x) && !isCovered(picture, y * width + x)) continue;
      covered++;
      if (!hasMatchNearby(reference, x, y, picture, reach) || !hasMatchNearby(picture, x, y, reference, reach))
        differing++;
    }
  }
  return { covered, differing, fraction: covered && differing / covered };
}

/** The mean of each `n` by `n` block of pixels. */
export function shrunk({ width, height, data }: Picture, n: number): Picture {
  const sums = new Float32Array(data.length / n ** 2);
  data.forEach((value, at) => {
    const [x, y] = [(at >> 2) % width, Math.floor((at >> 2) / width)].map((place) => Math.floor(place / n));
    sums[(y * (width / n) + x) * 4 + (at & 3)] += value / n ** 2;
  });
  return { width: width / n, height: height / n, data: Uint8Array.from(sums, Math.round) };
}

/**
 * How far a picture is from the truth, for detail finer than a pixel: both are blurred by a pixel, and 1 is as far as
 * the truth is from itself moved by one.
 */
export function shiftFrom(truth: Picture, picture: Picture): number {
  const row = truth.width * 4;
  const blurredAt = ({ data }: Picture, at: number): number =>
    [-row, 0, 0, row].reduce((sum, y) => sum + data[at + y - 4] + 2 * data[at + y] + data[at + y + 4], 0);
  let [off, moved] = [0, 0];
  for (let at = row + 4; at < truth.data.length - 2 * row - 8; at++) {
    const own = blurredAt(truth, at);
    off += (blurredAt(picture, at) - own) ** 2;
    moved += ((blurredAt(truth, at + 4) - own) ** 2 + (blurredAt(truth, at + row) - own) ** 2) / 2;
  }
  return Math.sqrt(off / moved);
}

/** The sum of its red, green and blue. */
export function lightOf({ data }: Picture): number {
  return data.reduce((sum, value, at) => (at % 4 < 3 ? sum + value : sum), 0);
}
