import { most, NONE, countUpTo, type Int } from "../../base/integers.js";
import { Connectivity, nextInFace, previousInFace } from "../../topology/connectivity.js";
import type { Channels } from "../../mesh/channels.js";
import type { ResolvedOptions } from "../options.js";
import type { Surface } from "../surface.js";
import { WedgeStore } from "./wedge-store.js";
import { inChunks, type Work } from "../../base/work.js";

/** The state of the mesh as it is being reduced. It takes over the surface's corners and channels, and edits them. */
export class WorkingMesh {
  readonly connectivity: Connectivity;
  /** Per corner. */
  readonly wedges: Int32Array;
  /** Per face: the source triangle that it is. Faces move up into the slots of removed ones. */
  readonly sourceFaces: Int32Array;
  /** The slots after this many are empty. */
  faceSlots: Int;
  readonly store: WedgeStore;
  readonly channels: Channels;
  /** Per vertex, where it is now. */
  readonly points: Float32Array;
  /** Copied from the surface, whose object shape differs between a worker and the main thread and would slow the JIT. */
  readonly outward: Float32Array;
  readonly faceGroups: Int32Array | null;
  readonly hasSeams: boolean;
  /** Per vertex: it is neither removed nor moved. */
  readonly pinned: Uint8Array;
  /** Per vertex: which of its cached results a collapse nearby has outdated. */
  readonly stale: Uint8Array;
  /** The present mean, which makes a squared distance comparable with a cost, an integral over area. */
  meanFaceArea = 0.5;

  constructor(
    readonly surface: Surface,
    readonly options: ResolvedOptions,
    /** The wedges that parts have added already. */
    addedWedges: Int,
  ) {
    const vertexSlots = (surface.points.length / 3) | 0;
    this.connectivity = new Connectivity(surface.origins, vertexSlots);
    this.wedges = surface.wedges;
    this.faceSlots = (surface.origins.length / 3) | 0;
    this.sourceFaces = countUpTo(this.faceSlots);
    // A collapse adds about as many wedges as it removes. Should the room run out, the rest go to endpoints.
    const room = most(vertexSlots, addedWedges) + (vertexSlots >> 2) + 16;
    this.store = new WedgeStore(surface, options.placement === "endpoint" ? 0 : room);
    this.channels = surface.channels;
    this.points = options.placement === "endpoint" ? surface.points : surface.points.slice();
    this.outward = surface.outward;
    this.faceGroups = surface.faceGroups;
    this.hasSeams = surface.hasSeams;
    this.pinned = new Uint8Array(vertexSlots);
    this.stale = new Uint8Array(vertexSlots).fill(ALL_STALE);
  }

  /** Calls `visit` for every half-edge of every face that is present. */
  *eachEdge(visit: (edge: number) => void): Work<void> {
    const { origins } = this.connectivity;
    const visitRange = (start: number, end: number): void => {
      for (let edge = start; edge < end; edge++) if (origins[edge] !== NONE) visit(edge);
    };
    yield* inChunks(origins.length, visitRange, 8192);
  }

  /** The number of faces that have both vertices. */
  facesOnEdge(a: Int, b: Int): Int {
    const { origins, firstOutgoing, nextOutgoing, faceDegrees } = this.connectivity;
    const other = faceDegrees[a] <= faceDegrees[b] ? b : a;
    let faces = 0;
    for (let edge = firstOutgoing[a + b - other]; edge !== NONE; edge = nextOutgoing[edge]) {
      if (origins[nextInFace(edge)] === other || origins[previousInFace(edge)] === other) faces++;
    }
    return faces;
  }

  distanceSquared(a: Int, b: Int): number {
    const { points } = this;
    const dx = points[a * 3] - points[b * 3];
    const dy = points[a * 3 + 1] - points[b * 3 + 1];
    const dz = points[a * 3 + 2] - points[b * 3 + 2];
    return dx * dx + dy * dy + dz * dz;
  }
}

export const STALE_COST = 1;
export const STALE_QUADRIC = 2;
/** The fan has changed in the present sweep. */
export const JUST_CHANGED = 4;
export const ALL_STALE = STALE_COST | STALE_QUADRIC | JUST_CHANGED;
