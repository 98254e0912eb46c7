import { addAreaGradient, areaOf } from "../../decimation/elements/area.js";
import { STRAND, sortByLabel, type Elements } from "../../decimation/elements/find-elements.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { cornersOf } from "../../mesh/source-corners.js";
import type { Simplification } from "./subset.js";
import { GROWTH_STEP, MOST_FLATTENING, MOST_AREA } from "./tuning.js";

/** The icosahedron's six axes, which are evenly spread. */
export const AXES = [1, -1].flatMap((sign) => {
  const [short, long] = [0.525731 * sign, 0.850651];
  return [
    [0, short, long],
    [short, long, 0],
    [long, 0, short],
  ];
});

/** The present form of every element: which triangles it has left, and where growing has put its vertices. */
export class Shapes {
  /** The first `faceCounts[e]` of `faces` from `starts[e]` on are left; the others up to `starts[e + 1]` have gone. */
  readonly faces: Int32Array;
  readonly starts: Int32Array;
  readonly faceCounts: Int32Array;
  /** Per corner of the source: the source vertex that it has become, and the first vertex at that one's position. */
  readonly corners: Int32Array;
  readonly welded: Int32Array;
  /** In work space, for the vertices in `welded`. */
  readonly positions: Float32Array;
  /** Per element: the centre and radius of a sphere round it. */
  readonly spheres: Float32Array;
  /** Per element: in the source, and as simplified but not grown. */
  readonly sourceAreas: Float32Array;
  readonly areas: Float32Array;
  /** Per element: its area over that before growing, in steps. */
  readonly growths: Int16Array;
  /** Three per element: how far it has been asked to move. */
  readonly offsets: Float32Array;

  /** Per element: the area of the source's triangles as seen along each of `AXES`. */
  private readonly sourceOutlines: Float32Array;
  private readonly isFinal: Uint8Array;
  /** Per vertex: the way that it moves as its element grows. */
  private readonly pushes: Float32Array;
  private readonly longestEdges: Float32Array;
  private readonly trial: Int32Array;
  private readonly outline = new Float32Array(AXES.length);
  private readonly normal = new Float64Array(3);
  private readonly box = new Float64Array(6);
  private readonly bounds = Float64Array.of(Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity);

  constructor(
    mesh: MeshData,
    readonly elements: Elements,
  ) {
    const { count, ofFace, points, vertexOf } = elements;
    const { faces, starts } = sortByLabel(ofFace, count);
    this.faces = faces;
    this.starts = starts;
    this.faceCounts = starts.subarray(1).map((end, element) => end - starts[element]);
    this.corners = cornersOf(mesh, vertexOf.length).slice();
    this.welded = this.corners.map((vertex) => vertexOf[vertex]);
    this.positions = points.slice();
    this.spheres = new Float32Array(count * 4);
    this.sourceAreas = new Float32Array(count);
    this.growths = new Int16Array(count);
    this.offsets = new Float32Array(count * 3);
    this.areas = new Float32Array(count);
    this.sourceOutlines = new Float32Array(count * AXES.length);
    this.isFinal = new Uint8Array(count);
    this.pushes = new Float32Array(points.length);
    this.longestEdges = new Float32Array(vertexOf.length);
    this.trial = new Int32Array(3);
  }

  /** To be called once for each element, before all else. */
  prepare(element: number): void {
    const { faces, starts, outline, box, bounds } = this;
    outline.fill(0);
    for (let at = starts[element]; at < starts[element + 1]; at++) {
      this.sourceAreas[element] += this.addToOutline(this.welded, faces[at] * 3);
    }
    this.areas[element] = this.sourceAreas[element];
    this.sourceOutlines.set(outline, element * AXES.length);
    this.place(element, 0);
    this.enclose(element);
    for (let axis = 0; axis < 3; axis++) {
      bounds[axis] = Math.min(bounds[axis], box[axis]);
      bounds[axis + 3] = Math.max(bounds[axis + 3], box[axis + 3]);
    }
  }

  /** The middle of the box round all elements. */
  get centre(): number[] {
    return [0, 1, 2].map((axis) => (this.bounds[axis] + this.bounds[axis + 3]) / 2);
  }

  /** That box's diagonal. */
  get size(): number {
    const { bounds } = this;
    return Math.hypot(bounds[3] - bounds[0], bounds[4] - bounds[1], bounds[5] - bounds[2]);
  }

  /**
   * Takes an element to `step` of a sequence, unless growing could not make up for what it would lose:
   * then it stays as it is, until `keptArea`, the share of its area that must be left, is 0. Says whether it changed.
   */
  simplify(element: number, { sequence, places }: Simplification, step: number, keptArea: number): boolean {
    const { faces, corners, welded, trial } = this;
    const { mergedInto, mergeSteps, removalSteps } = sequence;
    const { vertexOf } = this.elements;
    if (this.isFinal[element] && keptArea > 0) return false;
    const follow = (corner: number): number => {
      let vertex = corners[corner];
      while (mergeSteps[vertex] <= step) vertex = mergedInto[vertex];
      return vertex;
    };
    const start = this.starts[element];
    const end = start + this.faceCounts[element];
    let [area, left] = [0, 0];
    this.outline.fill(0);
    for (let at = start; at < end; at++) {
      if (removalSteps[places[faces[at]]] <= step) continue;
      for (let k = 0; k < 3; k++) trial[k] = vertexOf[follow(faces[at] * 3 + k)];
      area += this.addToOutline(trial, 0);
      left++;
    }
    if (left === end - start) return false;
    if (keptArea > 0 && !this.canRegrow(element, area, keptArea)) {
      this.isFinal[element] = 1;
      return false;
    }
    for (let at = start, kept = start; at < end; at++) {
      const face = faces[at];
      if (removalSteps[places[face]] <= step) continue;
      faces[at] = faces[kept];
      faces[kept++] = face;
      for (let k = face * 3; k < face * 3 + 3; k++) welded[k] = vertexOf[(corners[k] = follow(k))];
    }
    this.faceCounts[element] = left;
    this.areas[element] = area;
    this.growths[element] = 0;
    this.offsets.fill(0, element * 3, element * 3 + 3);
    this.place(element, 0);
    this.enclose(element);
    return true;
  }

  /** Gives an element `factor` times the area that it has when not grown, and moves it by its three of `offsets`. */
  grow(element: number, factor: number, offsets: Float32Array): void {
    const area = this.areas[element];
    const growth = Math.max(0, Math.round(Math.log(factor) / GROWTH_STEP));
    let isSame = growth === this.growths[element];
    for (let at = element * 3; at < element * 3 + 3; at++) {
      isSame &&= this.offsets[at] === offsets[at];
      this.offsets[at] = offsets[at];
    }
    if (isSame) return;
    this.growths[element] = growth;
    const wanted = area * Math.exp(growth * GROWTH_STEP);
    // Both ways of growing start from the box and the sphere of the element as it is.
    this.place(element, 0);
    this.enclose(element);
    if (growth > 0) {
      if (this.elements.kinds[element] >= STRAND) this.widen(element, wanted);
      else this.scale(element, Math.sqrt(wanted / area));
      this.enclose(element);
    }
    this.moveWithinBounds(element);
  }

  private addToOutline(corners: Int32Array, first: number): number {
    const { normal, outline } = this;
    const area = areaOf(this.elements.points, corners, first, normal);
    for (let view = 0; view < AXES.length; view++) {
      const axis = AXES[view];
      outline[view] += area * Math.abs(normal[0] * axis[0] + normal[1] * axis[1] + normal[2] * axis[2]);
    }
    return area;
  }

  private canRegrow(element: number, area: number, keptArea: number): boolean {
    const kind = this.elements.kinds[element];
    const sourceArea = this.sourceAreas[element];
    // Seen from a random side, triangles show half of their area.
    const allowed = MOST_FLATTENING[kind] / 2;
    const differs = (seen: number, view: number): boolean =>
      Math.abs(seen / area - this.sourceOutlines[element * AXES.length + view] / sourceArea) > allowed;
    return area >= keptArea * sourceArea && area <= MOST_AREA * sourceArea && !this.outline.some(differs);
  }

  /** Calls `visit` with the index in `positions` of each corner. Vertices come more than once. */
  private forCorners(element: number, visit: (at: number) => void): void {
    const { faces, welded } = this;
    for (let at = this.starts[element], end = at + this.faceCounts[element]; at < end; at++) {
      for (let k = 0; k < 3; k++) visit(welded[faces[at] * 3 + k] * 3);
    }
  }

  private place(element: number, distance: number): void {
    const { positions, pushes } = this;
    const { points } = this.elements;
    this.forCorners(element, (at) => {
      for (let k = at; k < at + 3; k++) positions[k] = points[k] + pushes[k] * distance;
    });
  }

  private scale(element: number, ratio: number): void {
    const { pushes, spheres } = this;
    const { points } = this.elements;
    this.forCorners(element, (at) => {
      for (let axis = 0; axis < 3; axis++) pushes[at + axis] = points[at + axis] - spheres[element * 4 + axis];
    });
    this.place(element, ratio - 1);
  }

  /** A strand keeps its length and its bends: grass does not get taller, and a wire still ends at its post. */
  private widen(element: number, wanted: number): void {
    const { faces, positions, welded, normal, box } = this;
    const start = this.starts[element];
    const end = start + this.faceCounts[element];
    const before = this.areas[element];
    this.pushSideways(element);
    let distance = this.elements.widths[element] * (wanted / before - 1);
    // The area is nearly linear in the distance.
    for (let round = 0; round < 3; round++) {
      this.place(element, distance);
      let area = 0;
      for (let at = start; at < end; at++) area += areaOf(positions, welded, faces[at] * 3, normal);
      if (area > before) distance *= Math.min(4, (wanted - before) / (area - before));
    }
    this.place(element, distance);
    // The corners at its ends are pushed outwards too, so they are held within its old length.
    const extents = [0, 1, 2].map((axis) => box[axis + 3] - box[axis]);
    const along = extents.indexOf(Math.max(...extents));
    this.forCorners(element, (at) => {
      positions[at + along] = Math.min(Math.max(positions[at + along], box[along]), box[along + 3]);
    });
  }

  private pushSideways(element: number): void {
    const { faces, welded, pushes, longestEdges, normal } = this;
    const { points } = this.elements;
    this.forCorners(element, (at) => (pushes[at] = pushes[at + 1] = pushes[at + 2] = longestEdges[at / 3] = 0));
    for (let at = this.starts[element], end = at + this.faceCounts[element]; at < end; at++) {
      const first = faces[at] * 3;
      areaOf(points, welded, first, normal);
      addAreaGradient(points, welded, first, normal, pushes);
      for (let k = 0; k < 3; k++) {
        const a = welded[first + k];
        const b = welded[first + ((k + 1) % 3)];
        let squared = 0;
        for (let axis = 0; axis < 3; axis++) squared += (points[a * 3 + axis] - points[b * 3 + axis]) ** 2;
        longestEdges[a] = Math.max(longestEdges[a], Math.sqrt(squared));
        longestEdges[b] = Math.max(longestEdges[b], Math.sqrt(squared));
      }
    }
    this.forCorners(element, (at) => {
      if (longestEdges[at / 3] === 0) return;
      // All sides move alike, but a tip or a midrib, where the gradient is weak beside the edges, stays nearly put.
      const length = Math.hypot(pushes[at], pushes[at + 1], pushes[at + 2]);
      const strong = longestEdges[at / 3] / 4;
      for (let k = at; k < at + 3; k++) pushes[k] *= length > strong ? 1 / length : length / strong ** 2;
      longestEdges[at / 3] = 0;
    });
  }

  /** Sets `box` and the element's sphere. */
  private enclose(element: number): void {
    const { box, positions, spheres } = this;
    box.fill(Infinity, 0, 3).fill(-Infinity, 3);
    for (let at = this.starts[element], end = at + this.faceCounts[element]; at < end; at++) {
      for (let k = 0; k < 3; k++) {
        const vertex = this.welded[this.faces[at] * 3 + k] * 3;
        for (let axis = 0; axis < 3; axis++) {
          const value = positions[vertex + axis];
          if (value < box[axis]) box[axis] = value;
          if (value > box[axis + 3]) box[axis + 3] = value;
        }
      }
    }
    for (let axis = 0; axis < 3; axis++) spheres[element * 4 + axis] = (box[axis] + box[axis + 3]) / 2;
    spheres[element * 4 + 3] = Math.sqrt((box[3] - box[0]) ** 2 + (box[4] - box[1]) ** 2 + (box[5] - box[2]) ** 2) / 2;
  }

  /** Moves an element by its offset, but into the source's box, which keeps the mesh's bounds true for culling. */
  private moveWithinBounds(element: number): void {
    const { box, bounds, positions, spheres, longestEdges: isPending } = this;
    for (let axis = 0; axis < 3; axis++) {
      const least = bounds[axis] - box[axis];
      const most = bounds[axis + 3] - box[axis + 3];
      const shift =
        least > most ? (least + most) / 2 : Math.min(Math.max(this.offsets[element * 3 + axis], least), most);
      if (shift === 0) continue;
      spheres[element * 4 + axis] += shift;
      this.forCorners(element, (at) => (isPending[at / 3] = 1));
      this.forCorners(element, (at) => {
        positions[at + axis] += shift * isPending[at / 3];
        isPending[at / 3] = 0;
      });
    }
  }
}
