import { NONE } from "../../topology/connectivity.js";
import { countUpTo } from "../count-up-to.js";
import type { Surface } from "../surface.js";
import { inChunks, type Work } from "../work.js";

/** Per wedge and per face of a part: its number in the whole surface. */
export interface Sources {
  wedges: Int32Array;
  faces: Int32Array;
}

/** Some faces of a surface as a surface of their own, with only the wedges that they use. */
export interface CutOut {
  surface: Surface;
  sources: Sources;
  /** The vertices that it shares with other parts. */
  border: Uint32Array;
}

function* pickRows<Values extends Float32Array | Int32Array | Uint32Array>(
  values: Values,
  size: number,
  rows: Int32Array,
): Work<Values> {
  const picked = new (values.constructor as new (length: number) => Values)(rows.length * size);
  yield* inChunks(rows.length, (start, end) => {
    for (let row = start; row < end; row++) {
      for (let k = 0; k < size; k++) picked[row * size + k] = values[rows[row] * size + k];
    }
  });
  return picked;
}

/** Numbers wedges in the order of their first use, which also keeps neighbours close in memory. */
class Numbering {
  /** Per wedge of the whole: its new number, or `NONE`. */
  readonly places: Int32Array;
  readonly sources: Int32Array;
  count: number;

  constructor(size: number, keepsAll: boolean) {
    this.places = keepsAll ? countUpTo(size) : new Int32Array(size).fill(NONE);
    this.sources = keepsAll ? countUpTo(size) : new Int32Array(size);
    this.count = keepsAll ? size : 0;
  }

  *renumber(corners: Int32Array, faces: Int32Array): Work<Int32Array> {
    const { places, sources } = this;
    const renumbered = new Int32Array(faces.length * 3);
    yield* inChunks(faces.length, (start, end) => {
      for (let face = start; face < end; face++) {
        for (let k = 0; k < 3; k++) {
          const wedge = corners[faces[face] * 3 + k];
          if (places[wedge] === NONE) sources[(places[wedge] = this.count++)] = wedge;
          renumbered[face * 3 + k] = places[wedge];
        }
      }
    });
    return renumbered;
  }
}

/** With `keepsNumbers`, every wedge is kept under its number, for the controls that name vertices. */
export function* cutOutPart(whole: Surface, faces: Int32Array, border: number[], keepsNumbers: boolean): Work<CutOut> {
  const { channels, faceGroups, polygonOf, quadOf, vertexOf } = whole;
  const numbering = new Numbering(vertexOf.length, keepsNumbers);
  const origins = yield* numbering.renumber(whole.origins, faces);
  const wedges = whole.wedges === whole.origins ? origins : yield* numbering.renumber(whole.wedges, faces);
  const sources = { wedges: numbering.sources.subarray(0, numbering.count), faces };
  const present = (vertices: ArrayLike<number>): Uint32Array =>
    Uint32Array.from(Array.from(vertices, (index) => numbering.places[vertexOf[index]]).filter((at) => at !== NONE));
  const surface: Surface = {
    ...whole,
    points: yield* pickRows(whole.points, 3, sources.wedges),
    outward: yield* pickRows(whole.outward, 3, sources.wedges),
    channels: { ...channels, values: yield* pickRows(channels.values, channels.count, sources.wedges) },
    origins,
    wedges,
    faceGroups: faceGroups && (yield* pickRows(faceGroups, 1, faces)),
    quadOf: quadOf && (yield* pickRows(quadOf, 1, faces)),
    // The controls that name faces go through this.
    polygonOf: keepsNumbers ? new Uint32Array(polygonOf ? yield* pickRows(polygonOf, 1, faces) : faces) : null,
    sharedVertices: present(whole.sharedVertices),
    vertexOf: vertexOf.slice(0, keepsNumbers ? undefined : 0),
    // Copies and faces that draw nothing are left to the whole.
    wedgeOf: new Int32Array(0),
    degenerateFaces: [],
    undrawnFaces: null,
  };
  return { surface, sources, border: present(border) };
}
