import type { Int } from "../../base/integers.js";
import { toMeshSpace } from "../../mesh/frame.js";
import type { ExtraVertices } from "../collapse-sequence.js";
import type { Surface } from "../surface.js";

/** The position and channels of every wedge: the source's, then those that moving placements add. */
export class WedgeStore {
  readonly sourceCount: Int;
  readonly capacity: Int;
  /** In work space. Unlike the working mesh's points, they never move. */
  readonly points: Float32Array;
  count: Int;
  private readonly extra: ExtraVertices;

  constructor(
    private readonly surface: Surface,
    room: Int,
  ) {
    const { channels, points } = surface;
    this.sourceCount = this.count = (points.length / 3) | 0;
    this.capacity = this.sourceCount + room;
    this.points = withLength(points, this.capacity * 3);
    channels.values = withLength(channels.values, this.capacity * channels.count);
    this.extra = {
      positions: new Float32Array(room * 3),
      parents: new Uint32Array(room * 2),
      blends: new Uint8Array(room),
    };
  }

  /** Adds a wedge at `position` that is `blend` 255ths of the way from `first` to `second`. */
  add(first: Int, second: Int, blend: Int, position: Float64Array): Int {
    const { extra } = this;
    const { values, count } = this.surface.channels;
    const wedge = this.count++;
    const index = wedge - this.sourceCount;
    this.blendChannels(first, second, blend, position, values, wedge * count);
    for (let axis = 0; axis < 3; axis++) {
      this.points[wedge * 3 + axis] = position[axis];
      extra.positions[index * 3 + axis] = toMeshSpace(this.surface.frame, position[axis], axis);
    }
    extra.parents[index * 2] = first;
    extra.parents[index * 2 + 1] = second;
    extra.blends[index] = blend;
    return wedge;
  }

  /** Writes the channels that `add` would give such a wedge. */
  blendChannels(first: Int, second: Int, blend: Int, position: Float64Array, out: Float32Array, at: Int): void {
    const { points } = this;
    const { values, count, colorEnd, identifierEnd, uvEnd } = this.surface.channels;
    const share = blend / 255;
    for (let channel = 0; channel < count; channel++) {
      out[at + channel] = values[first * count + channel] * (1 - share) + values[second * count + channel] * share;
    }
    // A custom attribute is not blended in the vertex buffer either.
    const nearer = blend < 128 ? first : second;
    for (let channel = colorEnd; channel < identifierEnd; channel++)
      out[at + channel] = values[nearer * count + channel];
    // A pose leaves the edge by as much as the rest shape does.
    for (let channel = uvEnd; channel < count; channel++) {
      const axis = (channel - uvEnd) % 3;
      out[at + channel] += position[axis] - points[first * 3 + axis] * (1 - share) - points[second * 3 + axis] * share;
    }
  }

  extraVertices(): ExtraVertices {
    const { positions, parents, blends } = this.extra;
    const count = this.count - this.sourceCount;
    return {
      positions: positions.slice(0, count * 3),
      parents: parents.slice(0, count * 2),
      blends: blends.slice(0, count),
    };
  }
}

function withLength(values: Float32Array, length: Int): Float32Array {
  if (values.length === length) return values;
  const grown = new Float32Array(length);
  grown.set(values);
  return grown;
}
