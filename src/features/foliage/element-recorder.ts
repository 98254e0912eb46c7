import { NONE, countUpTo } from "../../base/integers.js";
import { NumberList } from "../../base/number-list.js";
import { inChunks, type Work } from "../../base/work.js";
import { NEVER } from "../../decimation/collapse-sequence.js";
import { toMeshSpace } from "../../mesh/frame.js";
import type { Shapes } from "./shapes.js";
import { NARROW_SHARE, GRID_STEPS } from "./tuning.js";

/**
 * Writes the elements' changes as steps of a collapse sequence, one element a step. To grow, an element's vertices
 * merge into extra ones, so whatever plays, stores or cuts a sequence needs to know nothing of foliage.
 */
export class ElementRecorder {
  stepCount = 0;
  /** Per source triangle. */
  readonly removalSteps: Uint32Array;
  /** Three numbers per merge: the vertex, what it becomes, and the step. Extra vertices follow the source's. */
  readonly merges = new NumberList();
  /** Per extra vertex: the source vertex whose attributes it has, and its position in mesh space. */
  readonly parents = new NumberList();
  readonly positions = new NumberList();

  /** Per corner of the source: the vertex that it has in the last level recorded. */
  private readonly drawn: Int32Array;
  /** Per element, as last recorded. The growth is `NONE` while the element has the source's own vertices. */
  private readonly faceCounts: Int32Array;
  private readonly growths: Int16Array;
  private readonly offsets: Float32Array;
  /** Per source vertex: its latest copy, and the step that made that. */
  private readonly copies: Int32Array;
  private readonly copySteps: Int32Array;

  /** In mesh units. New positions lie on it, so that they are stored in half the bytes. */
  private readonly grid: number;

  constructor(private readonly shapes: Shapes) {
    const { widths, frame } = shapes.elements;
    const width = widths.slice().sort()[Math.floor(widths.length * NARROW_SHARE)] / frame.scale;
    this.grid = 2 ** Math.floor(Math.log2(width / GRID_STEPS));
    const { count, ofFace, vertexOf } = shapes.elements;
    this.removalSteps = new Uint32Array(ofFace.length).fill(NEVER);
    this.drawn = shapes.corners.slice();
    this.faceCounts = shapes.faceCounts.slice();
    this.growths = new Int16Array(count).fill(NONE);
    this.offsets = shapes.offsets.slice();
    this.copies = countUpTo(vertexOf.length);
    this.copySteps = new Int32Array(vertexOf.length);
  }

  /** Records what has changed. With neighbours together in `order`, each step on the way keeps the coverage too. */
  *record(order: Int32Array, weights: Float64Array): Work<void> {
    const { faceCounts, growths, offsets } = this.shapes;
    const recordRange = (start: number, end: number): void => {
      for (const element of order.subarray(start, end)) {
        const left = weights[element] > 0 ? faceCounts[element] : 0;
        let hasMoved = growths[element] !== Math.max(0, this.growths[element]);
        for (let at = element * 3; at < element * 3 + 3; at++) {
          hasMoved ||= offsets[at] !== this.offsets[at];
          this.offsets[at] = offsets[at];
        }
        if ((hasMoved && left > 0) || left !== this.faceCounts[element]) this.recordStep(element, left, hasMoved);
      }
    };
    yield* inChunks(order.length, recordRange, 1024);
  }

  private recordStep(element: number, left: number, hasMoved: boolean): void {
    const { faces, starts, corners, growths } = this.shapes;
    const { drawn, removalSteps } = this;
    const step = ++this.stepCount;
    const start = starts[element];
    // A source vertex that has merged away cannot come back.
    const needsCopies = hasMoved || this.growths[element] !== NONE;
    for (let at = start; at < start + left; at++) {
      for (let corner = faces[at] * 3; corner < faces[at] * 3 + 3; corner++) {
        const vertex = needsCopies ? this.copyOf(corners[corner], step) : corners[corner];
        if (vertex === drawn[corner]) continue;
        this.merges.push(drawn[corner]);
        this.merges.push((drawn[corner] = vertex));
        this.merges.push(step);
      }
    }
    for (let at = start + left; at < starts[element + 1]; at++) {
      removalSteps[faces[at]] = Math.min(removalSteps[faces[at]], step);
    }
    this.faceCounts[element] = left;
    if (needsCopies) this.growths[element] = growths[element];
  }

  private copyOf(vertex: number, step: number): number {
    if (this.copySteps[vertex] === step) return this.copies[vertex];
    const { frame, vertexOf } = this.shapes.elements;
    for (let axis = 0; axis < 3; axis++) {
      const inWorkSpace = this.shapes.positions[vertexOf[vertex] * 3 + axis];
      // Towards the middle, so that it stays within the source's box. Adding zero turns -0 into 0.
      const round = inWorkSpace > 0 ? Math.floor : Math.ceil;
      this.positions.push(round(toMeshSpace(frame, inWorkSpace, axis) / this.grid) * this.grid + 0);
    }
    this.parents.push(vertex);
    this.copySteps[vertex] = step;
    return (this.copies[vertex] = vertexOf.length + this.parents.length - 1);
  }
}
