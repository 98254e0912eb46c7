import { least, most, type Int } from "../../base/integers.js";
import { FIRST_UV, KIND_COUNT, SHAPE, SPACING } from "../../mesh/error-kinds.js";
import { CollapsePlan } from "./collapse-plan.js";
import { CrossingMetric } from "../error/crossing-metric.js";
import type { DecimationState } from "./decimation-state.js";
import { Turn, worstTurn } from "./flip-check.js";
import { OutlineMetric } from "../error/outline-metric.js";
import { waitShareOf } from "../error/drift-weights.js";
import { Ranker } from "./ranker.js";
import { keepFactor } from "./seams.js";
import { SourceMetric } from "../error/source-metric.js";
import { strandsApex, TopologyChange, topologyChangeOf } from "./topology-check.js";
import { MOST_SAMPLES, SampleMetric } from "../error/sample-metric.js";
import { ALL_STALE } from "./working-mesh.js";

/**
 * A measured error counts as if it covered this many average faces. Higher lowers the worst error, and with it the
 * triangles that a pixel limit needs. It also puts more collapses off, which takes time. So only a mesh with
 * attributes, whose quadrics say least about the worst error, rises to the most, as its faces fall to `FEW_FACES`.
 */
const LEAST_OUTLIER_AREA = 1.5;
const MOST_OUTLIER_AREA = 10;
const FEW_FACES = 8000;
/** A mesh this large is drawn in patches, all of which pay for its one worst error, so it starts higher. */
const MANY_FACES = 100_000;
const LARGE_OUTLIER_AREA = 3;
/**
 * A collapse that pinches a tunnel shut or stands a face on edge is a *blemish*: it spoils the shading nearby. It waits
 * until the errors elsewhere are this many times as long as its edge.
 */
const BLEMISH_EDGES = 3;
/** A closed surface of fewer faces has no tunnel, so a pinch could only leave a fin. */
const FEWEST_TORUS_FACES = 14;
/** A factor that exceeds the rounding of a cost to 32 bits, so that "over the threshold" survives being stored. */
const CLEARLY_OVER = 1.0001;
/** So does a cost above this, where a smaller one may round to 0. */
const LEAST_COST = 1e-30;
/** Samples per face on a dense mesh, and a total that lets a small mesh keep more. */
const LEAST_SAMPLES = 3;
const SAMPLE_BUDGET = 10_000;

/**
 * Checks that one candidate collapse is legal, measures its error against the source, and applies it if asked. The
 * quadrics only rank candidates: the error that a level states comes from here.
 */
export class CollapseEvaluator {
  readonly ranker: Ranker;
  readonly plan: CollapsePlan;
  /** The results of `judge`: the cost with the measured error counted in, and that error, squared, in work units. */
  cost = 0.5;
  errorSquared = 0.5;
  /** That error by kind. A kind that sets no record may be left at 0. */
  private readonly kindsSquared = new Float64Array(KIND_COUNT);
  /** Whether the collapse is a blemish. */
  blemishes = false;
  /** An error above this puts the collapse off. */
  private mostSquared = 0.5;
  private readonly sampleMetric: SampleMetric;
  private readonly crossingMetric: CrossingMetric;
  private readonly outlineMetric: OutlineMetric;
  private readonly sourceMetric: SourceMetric | null;
  private readonly outlierWeight: number;
  private readonly mostOutlierArea: number;
  private readonly sampleFactor: Int;
  private readonly borderHold: number;
  private readonly addedWedges: Int32Array;

  constructor(private readonly state: DecimationState) {
    const { mesh } = state;
    const { strategy, keepBorderWeight, geometryWeight, placement } = mesh.options;
    const moving = placement !== "endpoint";
    const { source } = state;
    const ranker = new Ranker(mesh, state.hooks);
    const plan = new CollapsePlan(mesh, ranker.fan);
    this.ranker = ranker;
    this.plan = plan;
    this.sampleMetric = new SampleMetric(mesh, plan, state.samples, this.kindsSquared, state.recorder.kindsSquared);
    this.crossingMetric = new CrossingMetric(mesh, plan, this.kindsSquared, this.sampleMetric.drift);
    this.outlineMetric = new OutlineMetric(mesh, plan, state.outlineShifts);
    this.sourceMetric = source ? new SourceMetric(plan, source, moving) : null;
    // An attribute that the user favours already swells the measured error, which must not drown out its quadric.
    const favour = Math.max(mesh.options.uvWeight, Math.max(mesh.options.normalWeight, mesh.options.colorWeight));
    this.mostOutlierArea = mesh.channels.count > 0 ? MOST_OUTLIER_AREA / Math.max(1, favour) : 0;
    this.outlierWeight = strategy === "shortestEdge" ? 0 : Math.min(1, geometryWeight);
    // Faces that move on both sides of a sample keep changing which is the furthest, so more have to last.
    this.sampleFactor = moving ? 2 : 1;
    this.borderHold = Math.min(1, keepFactor(keepBorderWeight));
    this.addedWedges = new Int32Array(plan.keptWedges.length);
  }

  /** Judges a candidate of the vertex last ranked. `cost` becomes `Infinity` if it may not happen. */
  judge(candidate: Int): void {
    const { plan, ranker, sampleMetric } = this;
    const { mesh, recorder, threshold } = this.state;
    plan.load(ranker.candidates, candidate);
    this.cost = Infinity;
    if (!this.isAllowed()) return;

    if (this.blemishes) {
      const reach = BLEMISH_EDGES ** 2 * mesh.distanceSquared(plan.from, plan.to);
      this.cost = reach * LEAST_OUTLIER_AREA * mesh.meanFaceArea * ranker.weight;
      if (Math.fround(this.cost) > threshold) return;
    }

    const hold = plan.fromFan.open ? this.borderHold : ranker.own.seamHold;
    const rise = Math.min(1, FEW_FACES / mesh.connectivity.faceCount);
    const isLarge = mesh.sourceFaces.length >= MANY_FACES;
    const floor = isLarge ? Math.min(LARGE_OUTLIER_AREA, this.mostOutlierArea) : 0;
    const faces = Math.max(Math.max(LEAST_OUTLIER_AREA, floor), this.mostOutlierArea * rise);
    const errorArea = faces * this.outlierWeight * mesh.meanFaceArea * ranker.weight * hold;
    sampleMetric.mostSquared = this.mostSquared = (Math.max(threshold, LEAST_COST) / errorArea) * CLEARLY_OVER;
    sampleMetric.enoughSquared = Math.min(recorder.errorSquared, threshold / errorArea) || 0;
    this.measure(Math.min(recorder.kindsSquared[SHAPE], threshold / errorArea) || 0);
    this.cost = Math.max(ranker.candidates.costs[candidate], this.errorSquared * errorArea);
    // The error that is stated counts the skin's in full, and leaves out reflections, which only some materials show.
    if (mesh.channels.count === 0) return;
    this.errorSquared = 0;
    for (let kind = 0; kind < SPACING; kind++) this.errorSquared = Math.max(this.errorSquared, this.kindsSquared[kind]);
  }

  isConfirmed(): boolean {
    return this.state.hooks.confirms(this.plan);
  }

  /** Carries out the collapse last judged, as part of the recorder's present step. */
  commit(): void {
    const { plan, sampleMetric } = this;
    const { mesh, recorder, coverage, part, hooks } = this.state;
    const { connectivity, stale } = mesh;
    if (coverage) coverage.willCollapse(plan);
    if (part) part.willCollapse(plan, recorder.step, this.state.threshold);
    hooks.willCollapse(plan);
    const share = most(LEAST_SAMPLES, (SAMPLE_BUDGET / connectivity.faceCount) | 0);
    sampleMetric.commit(least(MOST_SAMPLES, share * this.sampleFactor));
    this.outlineMetric.commit();
    // Pinching a tunnel shut leaves a flap, whose later removal would measure no error. So its size is counted now.
    for (let index = 0; (plan.count === 0 || this.blemishes) && index < sampleMetric.count; index++) {
      if (plan.count > 0 && sampleMetric.isKept(index)) continue;
      recorder.strand(sampleMetric.gathered[index]);
    }
    this.kindsSquared[SPACING] = plan.longestEdgeSquared();
    recorder.raiseErrors(this.errorSquared, this.kindsSquared);

    const verticesBefore = connectivity.vertexCount;
    for (let removed = 0; removed < plan.removedCount; removed++) {
      recorder.removalSteps[mesh.sourceFaces[plan.removedFaces[removed]]] = recorder.step;
      connectivity.removeFace(plan.removedFaces[removed]);
      stale[plan.apexes[removed]] = ALL_STALE;
    }
    connectivity.mergeVertex(plan.from, plan.to);
    recorder.deletedVertices[recorder.step] += verticesBefore - connectivity.vertexCount;
    if (plan.moves) this.moveWedges();
    else this.mergeWedges();
    stale[plan.to] = ALL_STALE;
    for (let face = 0, count = plan.changedCount; face < count; face++) {
      stale[plan.nextVertices[face]] = stale[plan.previousVertices[face]] = ALL_STALE;
    }
  }

  /** The cheaper metrics go first, and the rest are spared once the collapse has to wait anyway. */
  private measure(enoughShapeSquared: number): void {
    const { crossingMetric, outlineMetric, sourceMetric, kindsSquared, mostSquared } = this;
    kindsSquared.fill(0);
    this.errorSquared = this.sampleMetric.measure();
    if (this.errorSquared > mostSquared) return;
    outlineMetric.enoughSquared = crossingMetric.enoughSquared = enoughShapeSquared;
    outlineMetric.measure();
    if (this.raiseShape(outlineMetric.shift ** 2)) return;
    crossingMetric.errorSquared = kindsSquared[SHAPE];
    crossingMetric.measure();
    for (let kind = FIRST_UV; kind < SPACING; kind++)
      this.errorSquared = Math.max(this.errorSquared, kindsSquared[kind] * waitShareOf(kind));
    if (this.raiseShape(crossingMetric.errorSquared) || !sourceMetric) return;
    sourceMetric.errorSquared = kindsSquared[SHAPE];
    sourceMetric.enoughSquared = enoughShapeSquared;
    sourceMetric.mostSquared = mostSquared;
    sourceMetric.measure();
    this.raiseShape(sourceMetric.errorSquared);
  }

  /** Says whether the collapse now has to wait. */
  private raiseShape(squared: number): boolean {
    this.kindsSquared[SHAPE] = Math.max(this.kindsSquared[SHAPE], squared);
    this.errorSquared = Math.max(this.errorSquared, squared);
    return this.errorSquared > this.mostSquared;
  }

  private isAllowed(): boolean {
    const { plan } = this;
    const { mesh, coverage, part, hooks } = this.state;
    if (plan.mixesIdentifiers()) return false;
    const turn = worstTurn(plan, mesh);
    // Only a tetrahedron may be flattened in spite of that, on its way out.
    if (turn === Turn.Over && plan.handedCount > 1) return false;
    const change = topologyChangeOf(plan, mesh);
    if (turn === Turn.Over && change !== TopologyChange.RemovesPart) return false;
    if (change !== TopologyChange.None && !this.mayChangeTopology(change)) return false;
    this.blemishes =
      change === TopologyChange.Pinches || (turn !== Turn.Harmless && change !== TopologyChange.RemovesPart);
    return (!coverage || coverage.allows(plan)) && (!part || part.allows(plan)) && hooks.allows(plan);
  }

  private mayChangeTopology(change: TopologyChange): boolean {
    const { plan, state } = this;
    const { mesh } = state;
    // The last tetrahedron stays: flattened, it would vanish when seen edge-on.
    if (mesh.options.preserveTopology || mesh.connectivity.faceCount - plan.removedCount < 3) return false;
    const isTooSmallForTunnel = !plan.fromFan.open && mesh.connectivity.faceCount < FEWEST_TORUS_FACES;
    if (change === TopologyChange.Pinches && isTooSmallForTunnel) return false;
    if (strandsApex(plan, mesh, true) || (plan.count === 0 && mesh.pinned[plan.to])) return false;
    return change !== TopologyChange.RemovesPart || state.remnants.admit(plan.from);
  }

  private mergeWedges(): void {
    const { merges, edges, keptWedges, handedCount } = this.plan;
    const { mesh, recorder } = this.state;
    for (let index = 0; index < merges.count; index++) recorder.merge(merges.wedges[index], merges.partners[index]);
    for (let face = 0; face < handedCount; face++) mesh.wedges[edges[face]] = keptWedges[face];
  }

  /** Each wedge of the target that is still in use gives way to a new one at the new position. */
  private moveWedges(): void {
    const { plan, addedWedges } = this;
    const { merges, blends } = plan;
    const { mesh, recorder } = this.state;
    addedWedges.fill(-1, 0, blends.count);
    for (let face = 0; face < plan.count; face++) {
      const index = blends.indexOf(plan.keptWedges[face]);
      if (addedWedges[index] < 0) {
        addedWedges[index] = mesh.store.add(blends.partners[index], blends.wedges[index], plan.blend, plan.position);
        recorder.merge(blends.wedges[index], addedWedges[index]);
      }
      mesh.wedges[plan.edges[face]] = addedWedges[index];
    }
    for (let index = 0; index < merges.count; index++) {
      const added = addedWedges[blends.indexOf(merges.partners[index])];
      if (added >= 0) recorder.merge(merges.wedges[index], added);
    }
    for (let axis = 0; axis < 3; axis++) mesh.points[plan.to * 3 + axis] = plan.position[axis];
  }
}
