import { NONE } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { CARD, LUMP, STRAND, WIRE, type Elements } from "../../decimation/elements/find-elements.js";
import type { ResolvedOptions } from "../../decimation/options.js";
import { CARDS, KIND_COUNT, SHAPE, SKIN, SPACING } from "../../mesh/error-kinds.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import type { Level } from "../../progressive/levels.js";
import { looksOf, type Looks } from "./camera.js";
import { coverageMeasure, type Measure } from "./coverage.js";
import { ElementRecorder } from "./element-recorder.js";
import { findPaints } from "./paints.js";
import { Pictures } from "./pictures.js";
import { Shapes } from "./shapes.js";
import { decimateSubset, unmeasured, type Simplification } from "./subset.js";
import { Thinning, type Round } from "./thinning.js";
import { toleranceFor } from "./tolerance.js";
import {
  LAST_LEVEL_PIXELS,
  PIXEL_RATIO,
  COVERAGE_TOLERANCE,
  COVERAGE_TRIES,
  MOST_GROWTH_EXPONENT,
  SHAPELESS_PIXELS,
  LEAST_STEP_RATIO,
  MAIN_SHARE,
  MANY_FACES,
  TRUSTED_CORRECTION,
  type Tolerance,
} from "./tuning.js";
import { simplifyWires } from "./wires.js";

/** The levels for elements of one kind, and the one that they have reached. */
interface Track extends Simplification {
  kind: number;
  reached: number;
}

function* prepareShapes(mesh: MeshData, elements: Elements): Work<Shapes> {
  const shapes = new Shapes(mesh, elements);
  yield* forEach(elements.count, (element) => shapes.prepare(element));
  return shapes;
}

function forEach(count: number, visit: (element: number) => void): Work<void> {
  const visitRange = (start: number, end: number): void => {
    for (let element = start; element < end; element++) visit(element);
  };
  return inChunks(count, visitRange, 256);
}

/**
 * Reduces elements after Cook et al., "Stochastic Simplification of Aggregate Detail" (2007): some go and the others
 * grow. It tries ever larger pixels, and at each size simplifies and thins for as long as the picture holds. That size
 * is then the error of the result.
 */
class ElementReducer {
  readonly levels: Level[];
  readonly recorder: ElementRecorder;
  /** An element that stands for `n` times its own area grows to `n ** exponent` times: less where elements overlap. */
  private exponent = 1;
  private readonly pictures: Pictures;
  private pixelSize = 0;
  private coverage: Measure | null = null;
  private round: Round | null = null;

  constructor(
    private readonly looks: Looks,
    private readonly source: Shapes,
    private readonly shapes: Shapes,
    private readonly thinning: Thinning,
    private readonly tracks: Track[],
    private readonly tolerance: Tolerance,
    private readonly stepRatio: number,
  ) {
    this.pictures = new Pictures(looks, source, tolerance);
    this.recorder = new ElementRecorder(shapes);
    this.levels = [
      { triangleCount: shapes.faces.length, error: 0, errors: new Array<number>(KIND_COUNT).fill(0), step: 0 },
    ];
  }

  *run(): Work<void> {
    this.coverage = yield* coverageMeasure(this.looks, this.source);
    for (;;) {
      const round = (this.round ??= yield* this.thinning.plan(1 - this.stepRatio));
      const thinFrom = round.leaving.length > 0 ? this.leastPixelFor(round) : Infinity;
      const track = this.tracks.reduce((a, b) => (this.startOf(a) <= this.startOf(b) ? a : b));
      const next = Math.min(thinFrom, this.startOf(track));
      if (next === Infinity) return yield* this.finish();
      this.pixelSize = Math.max(this.pixelSize, next);
      if (this.startOf(track) <= this.pixelSize) yield* this.simplify(track);
      else yield* this.thin(round, this.startOf(track));
      yield 1 - this.levels[this.levels.length - 1].triangleCount / this.levels[0].triangleCount;
    }
  }

  /** Of a mesh a few pixels across, even the elements that could not keep their coverage are simplified to the end. */
  private *finish(): Work<void> {
    for (const track of this.tracks.filter(({ reached }) => reached > 0)) {
      track.reached--;
      this.pixelSize = Math.max(this.pixelSize, this.source.size / LAST_LEVEL_PIXELS, this.nextErrorOf(track));
      yield* this.simplify(track, true);
    }
  }

  private leastPixelFor({ leaving }: Round): number {
    const { widths, kinds } = this.shapes.elements;
    const { width, cutOutWidth } = this.tolerance;
    const widestFor = (element: number): number =>
      this.looks.areCutOut[element] ? cutOutWidth : width[kinds[element]];
    return leaving.reduce((most, element) => Math.max(most, widths[element] / widestFor(element)), 0);
  }

  /** The decimator's error for a track's next level, in work units. */
  private nextErrorOf({ levels, reached }: Track): number {
    return (levels[reached + 1]?.error ?? Infinity) * this.shapes.elements.frame.scale;
  }

  private startOf(track: Track): number {
    return this.nextErrorOf(track) / this.tolerance.error[track.kind];
  }

  private *simplify(track: Track, isForced = false): Work<void> {
    const { shapes } = this;
    const { weights } = this.thinning;
    const enough = this.nextErrorOf(track);
    const { step, errors } = track.levels[++track.reached];
    const keptArea = isForced ? 0 : this.tolerance.keptArea[track.kind];
    let hasChanged = false;
    yield* forEach(weights.length, (element) => {
      const takesPart = weights[element] > 0 && track.places[shapes.faces[shapes.starts[element]]] >= 0;
      if (takesPart && shapes.simplify(element, track, step, keptArea)) hasChanged = true;
    });
    if (!hasChanged) return;
    yield* this.matchCoverage();
    while (this.pixelSize < enough && !(yield* this.holds())) {
      this.pixelSize = Math.min(enough, this.pixelSize * PIXEL_RATIO);
    }
    // A picture that holds may lower the decimator's errors, but not those of poses and shaders, which it does not show.
    const overrules = this.tolerance.error[track.kind] > 1;
    const most = overrules ? this.pixelSize / shapes.elements.frame.scale : Infinity;
    const shown = Math.min(1, this.pixelSize / enough || 1);
    yield* this.record(
      errors!.map((value, kind) => (kind === SKIN || kind === SPACING ? value : Math.min(value * shown, most))),
    );
  }

  /** Gives up once pixels are as large as `until`, where there is something else to try. */
  private *thin(round: Round, until: number): Work<void> {
    const { exponent } = this;
    const undo = this.thinning.apply(round, this.tolerance.recentres);
    yield* this.matchCoverage();
    while (!(yield* this.holds())) {
      this.pixelSize *= PIXEL_RATIO;
      if (this.pixelSize < until) continue;
      undo();
      this.exponent = exponent;
      return;
    }
    this.round = null;
    const errors: number[] = [];
    const { widths, frame } = this.source.elements;
    errors[SPACING] = round.spacing / frame.scale;
    errors[CARDS] =
      round.leaving.reduce((most, at) => Math.max(most, widths[at] * this.looks.areCutOut[at]), 0) / frame.scale;
    yield* this.record(errors);
  }

  /** Finds the exponent at which the elements that are left cover as much as the source. */
  private *matchCoverage(): Work<void> {
    const { weights } = this.thinning;
    let [total, left] = [0, 0];
    this.source.sourceAreas.forEach((area, element) => {
      total += area;
      if (weights[element] > 0) left += this.shapes.areas[element];
    });
    // With no overlap, the logarithm of the coverage rises this fast with the exponent. Overlap slows it.
    let slope = Math.max(Math.log(total / left), COVERAGE_TOLERANCE);
    let last = { exponent: 0, excess: NaN };
    for (let tries = 1; ; tries++) {
      yield* this.grow();
      if (!this.coverage || tries === COVERAGE_TRIES) return;
      const excess = Math.log(yield* this.coverage(this.shapes, weights));
      if (Math.abs(excess) < COVERAGE_TOLERANCE) return;
      const measured = (excess - last.excess) / (this.exponent - last.exponent);
      slope = measured > slope / 4 ? measured : slope / 2;
      last = { exponent: this.exponent, excess };
      this.exponent = Math.min(MOST_GROWTH_EXPONENT, Math.max(0, this.exponent - excess / slope));
      if (this.exponent === last.exponent) return;
      if (Math.abs(excess) < TRUSTED_CORRECTION) return yield* this.grow();
    }
  }

  private grow(): Work<void> {
    const { shapes, exponent } = this;
    const { weights, offsets } = this.thinning;
    this.pictures.forgetReduced();
    return forEach(weights.length, (element) => {
      if (weights[element] > 0) shapes.grow(element, (weights[element] / shapes.areas[element]) ** exponent, offsets);
    });
  }

  private *holds(): Work<boolean> {
    if (this.pixelSize >= this.source.size / SHAPELESS_PIXELS) return true;
    return yield* this.pictures.areAlike(this.shapes, this.thinning.weights, this.pixelSize);
  }

  /** `found` has any errors by kind besides the one that the pictures give. */
  private *record(found: number[]): Work<void> {
    const { weights, order } = this.thinning;
    const { faceCounts, elements } = this.shapes;
    yield* this.recorder.record(order, weights);
    const triangleCount = faceCounts.reduce((sum, count, element) => (weights[element] > 0 ? sum + count : sum), 0);
    const before = this.levels[this.levels.length - 1].errors!;
    const errors = Array.from({ length: Math.max(before.length, found.length) }, (_, kind) =>
      Math.fround(
        Math.max(before[kind] ?? 0, found[kind] ?? 0, kind === SHAPE ? this.pixelSize / elements.frame.scale : 0),
      ),
    );
    const error = Math.max(errors[SHAPE], errors[SKIN]);
    this.levels.push({ triangleCount, error, errors, step: this.recorder.stepCount });
  }
}

/** The elements' levels and the steps that lead to them. A mesh `isLeafy` if most of it is leaves or blades. */
export function* reduceElements(
  mesh: MeshData,
  elements: Elements,
  options: ResolvedOptions,
): Work<{ levels: Level[]; recorder: ElementRecorder; isLeafy: boolean }> {
  const source = yield* prepareShapes(mesh, elements);
  const shapes = yield* prepareShapes(mesh, elements);
  const stepRatio = Math.max(LEAST_STEP_RATIO, options.levelRatio ** (source.faces.length > MANY_FACES ? 1 : 0.5));
  const paints = yield* findPaints(mesh, source);
  const thinning = new Thinning(shapes, paints.numbers);
  yield* thinning.prepare(mesh);

  const tolerance = toleranceFor(source);
  const { ofFace, kinds } = elements;
  const eachKept = { preserveTopology: true, preserveCoverage: false, placement: "endpoint" } as const;
  const isWire = (element: number): boolean =>
    kinds[element] >= STRAND && 2 * source.spheres[element * 4 + 3] > tolerance.wire * elements.widths[element];
  const { sequence, levels, places } = yield* simplifyWires(mesh, source, isWire);
  const tracks: Track[] = [{ sequence, levels, places, kind: WIRE, reached: 0 }];
  for (const kind of [CARD, LUMP, STRAND, WIRE]) {
    const fewest = kind >= STRAND ? 1 : 2;
    const isTaken = (face: number): boolean =>
      places[face] === NONE && kinds[ofFace[face]] === kind && source.faceCounts[ofFace[face]] > fewest;
    const levels = yield* decimateSubset(mesh, isTaken, { ...options, ...eachKept, levelRatio: stepRatio }, unmeasured);
    if (levels) tracks.push({ ...levels, kind, reached: 0 });
  }
  const reducer = new ElementReducer(looksOf(mesh, paints), source, shapes, thinning, tracks, tolerance, stepRatio);
  yield* reducer.run();
  const isLeafy = tolerance.isPlant && elements.share >= MAIN_SHARE;
  return { levels: reducer.levels, recorder: reducer.recorder, isLeafy };
}
