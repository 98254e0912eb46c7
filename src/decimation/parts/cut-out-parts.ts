import { faceOf } from "../../topology/connectivity.js";
import { NONE, type Int } from "../../base/integers.js";
import { NumberList } from "../../base/number-list.js";
import type { Surface } from "../surface.js";
import { inChunks, type Work } from "../../base/work.js";

const SLAB_BINS = 4096;
const SHARED = -2;

export interface Division {
  count: Int;
  /** Per face, its part or `NONE`. If null, the parts are slabs across `axis` with equally many faces. */
  partOf: Int32Array | null;
  axis: Int;
  /** Whether each part keeps every wedge under its number, for the controls that name vertices. */
  keepsNumbers: boolean;
}

/** Per wedge and per face of a part: its number in the whole surface. */
export interface Sources {
  wedges: Int32Array;
  faces: Int32Array;
}

/** The arrays of a surface for one part alone, with only the wedges that it uses. */
export interface CutOut {
  sources: Sources;
  /** The vertices that it shares with other parts. */
  border: Uint32Array;
  sharedVertices: Uint32Array;
  points: Float32Array;
  outward: Float32Array;
  channelValues: Float32Array;
  origins: Int32Array;
  /** Null if they are the origins. */
  wedges: Int32Array | null;
}

function* slabs({ points, origins }: Surface, { count, axis }: Division): Work<Int32Array> {
  const partOf = new Int32Array((origins.length / 3) | 0);
  const bins = new Int32Array(SLAB_BINS);
  let total = 1;
  yield* inChunks(partOf.length, (start, end) => {
    for (let face = start; face < end; face++) {
      if (origins[face * 3] === NONE) continue;
      let sum: number = 0;
      for (let corner = face * 3; corner < face * 3 + 3; corner++) sum += points[origins[corner] * 3 + axis];
      partOf[face] = ((sum / 4 + 0.5) * SLAB_BINS) | 0;
      bins[partOf[face]]++;
      total++;
    }
  });
  for (let bin = 0, before = 0; bin < SLAB_BINS; bin++) {
    const load = bins[bin];
    bins[bin] = (((before + load / 2) * count) / total) | 0;
    before += load;
  }
  for (let face = 0; face < partOf.length; face++) partOf[face] = bins[partOf[face]];
  return partOf;
}

/** The vertices whose faces are not all in one part. */
function* findBorder({ origins, points }: Surface, partOf: Int32Array): Work<Uint32Array> {
  const owners = new Int32Array((points.length / 3) | 0).fill(NONE);
  const border = new NumberList();
  yield* inChunks(origins.length, (start, end) => {
    for (let corner = start; corner < end; corner++) {
      const vertex = origins[corner];
      if (vertex === NONE || owners[vertex] === SHARED) continue;
      const part = partOf[faceOf(corner)];
      owners[vertex] = part !== NONE && (owners[vertex] === NONE || owners[vertex] === part) ? part : SHARED;
      if (owners[vertex] === SHARED) border.push(vertex);
    }
  });
  return border.toWholeNumbers();
}

/** Numbers the wedges of one part after another in the order of their first use, which keeps neighbours close. */
class Cutter {
  /** Per wedge of the whole: its number in the part, or `NONE`. */
  private readonly places: Int32Array;
  private readonly wedges: Int32Array;
  private readonly faces: Int32Array;
  private wedgeCount = 0;
  private faceCount = 0;

  constructor(
    private readonly whole: Surface,
    private readonly partOf: Int32Array,
    private readonly keepsNumbers: boolean,
  ) {
    this.places = new Int32Array((whole.points.length / 3) | 0);
    this.wedges = new Int32Array(this.places.length);
    this.faces = new Int32Array(partOf.length);
  }

  *cutOut(part: Int, border: Uint32Array): Work<CutOut> {
    const { whole, partOf, faces, places } = this;
    this.wedgeCount = this.faceCount = 0;
    places.fill(NONE);
    for (let wedge = 0; this.keepsNumbers && wedge < places.length; wedge++) this.placeOf(wedge);
    yield* inChunks(partOf.length, (start, end) => {
      for (let face = start; face < end; face++) {
        if (partOf[face] === part && whole.origins[face * 3] !== NONE) faces[this.faceCount++] = face;
      }
    });
    const origins = yield* this.renumber(whole.origins);
    const wedges = whole.wedges !== whole.origins ? yield* this.renumber(whole.wedges) : null;
    return {
      sources: { wedges: this.wedges.slice(0, this.wedgeCount), faces: faces.slice(0, this.faceCount) },
      border: this.thoseInPart(border),
      sharedVertices: this.thoseInPart(whole.sharedVertices),
      points: yield* this.pickRows(whole.points, 3),
      outward: yield* this.pickRows(whole.outward, 3),
      channelValues: yield* this.pickRows(whole.channels.values, whole.channels.count),
      origins,
      wedges,
    };
  }

  private placeOf(wedge: Int): Int {
    if (this.places[wedge] === NONE) {
      this.wedges[this.wedgeCount] = wedge;
      this.places[wedge] = this.wedgeCount++;
    }
    return this.places[wedge];
  }

  private *renumber(corners: Int32Array): Work<Int32Array> {
    const { faces } = this;
    const renumbered = new Int32Array(this.faceCount * 3);
    yield* inChunks(this.faceCount, (start, end) => {
      for (let face = start; face < end; face++) {
        for (let k = 0; k < 3; k++) renumbered[face * 3 + k] = this.placeOf(corners[faces[face] * 3 + k]);
      }
    });
    return renumbered;
  }

  private *pickRows(values: Float32Array, size: Int): Work<Float32Array> {
    const { wedges } = this;
    const picked = new Float32Array(this.wedgeCount * size);
    yield* inChunks(this.wedgeCount, (start, end) => {
      for (let row = start; row < end; row++) {
        for (let k = 0; k < size; k++) picked[row * size + k] = values[wedges[row] * size + k];
      }
    });
    return picked;
  }

  private thoseInPart(vertices: Uint32Array): Uint32Array {
    const found = new NumberList();
    for (let at = 0; at < vertices.length; at++)
      if (this.places[vertices[at]] !== NONE) found.push(this.places[vertices[at]]);
    return found.toWholeNumbers();
  }
}

export function* cutOutParts(surface: Surface, division: Division): Work<CutOut[]> {
  const given = division.partOf;
  const partOf = given ? given : yield* slabs(surface, division);
  const border = yield* findBorder(surface, partOf);
  const cutter = new Cutter(surface, partOf, division.keepsNumbers);
  const parts = new Array<CutOut>(division.count);
  for (let part = 0; part < parts.length; part++) parts[part] = yield* cutter.cutOut(part, border);
  return parts;
}
