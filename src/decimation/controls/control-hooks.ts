import type { Candidates } from "../loop/candidates.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { Fan } from "../loop/fan.js";
import { Hooks } from "../loop/hooks.js";
import type { StepHooks } from "../loop/step-hooks.js";
import type { VertexQuadric } from "../loop/vertex-quadric.js";
import type { CollapseEvaluator } from "../loop/collapse-evaluator.js";
import { hooksOf, type Control } from "./control.js";
import { Quadrics } from "./quadrics.js";
import type { DecimationState } from "../loop/decimation-state.js";
import type { SymmetryPlane } from "../options.js";
import type { Work } from "../../base/work.js";
import { maxBoundaryShift, maxEdgeLength } from "./length-limits.js";
import { callbacks } from "./callbacks.js";
import { delaunayFlips, EdgeFlipper } from "./edge-flips.js";
import { areaInfluence, shortestEdgeFirst, redoMultiplier, sharpness, vertexWeights, viewTerms } from "./cost-terms.js";
import { keepQuads } from "./keep-quads.js";
import { pinKeptBorders } from "./kept-borders.js";
import { collapsibleEdges, creases, notFlippableEdges } from "./marked-edges.js";
import { mirrorMap } from "./mirror-map.js";
import { PairedCollapses, twinEdges } from "./paired-collapses.js";
import { regionAndBoundary } from "./region.js";
import { Symmetry } from "./symmetry.js";
import { aspectLimit, compactness } from "./triangle-shape.js";

/** Each gives null when its option is off. They rank in this order, so the user's callback comes after our terms. */
const simpleControls = [
  shortestEdgeFirst,
  creases,
  keepQuads,
  compactness,
  vertexWeights,
  sharpness,
  areaInfluence,
  redoMultiplier,
  viewTerms,
  collapsibleEdges,
  notFlippableEdges,
  maxEdgeLength,
  maxBoundaryShift,
  aspectLimit,
  callbacks,
];

type HooksOf<Name extends keyof Control> = NonNullable<Control[Name]>[];

/** Passes the loop's calls on to the controls that the options switch on. */
export class ControlHooks extends Hooks implements StepHooks {
  quadrics: Quadrics | null = null;
  symmetryPlane: SymmetryPlane["plane"] | null = null;
  private shapers: HooksOf<"shape"> = [];
  private rankers: HooksOf<"rank"> = [];
  private weighers: HooksOf<"weigh"> = [];
  private vetoes: HooksOf<"allows"> = [];
  private confirmations: HooksOf<"confirms"> = [];
  private listeners: HooksOf<"willCollapse"> = [];
  private pairs: PairedCollapses | null = null;
  private flipRound: ((vertex: number) => void) | null = null;
  private flipDiagonals: (() => void) | null = null;

  *setUp(state: DecimationState): Work<void> {
    const { mesh } = state;
    if (mesh.options.quadrics || mesh.options.returnQuadrics) this.quadrics = yield* Quadrics.create(mesh);
    yield* pinKeptBorders(mesh);
    const map = yield* mirrorMap(mesh);
    this.symmetryPlane = map && map.equation;
    const symmetry = map && new Symmetry(state, map);
    const pairing = symmetry ?? twinEdges(mesh);
    const controls: Control[] = [
      this.quadrics,
      yield* regionAndBoundary(mesh),
      ...simpleControls.map((create) => create(mesh)),
      pairing,
    ].filter((control) => control !== null);
    this.shapers = hooksOf(controls, "shape");
    this.rankers = hooksOf(controls, "rank");
    this.weighers = hooksOf(controls, "weigh");
    this.vetoes = hooksOf(controls, "allows");
    this.confirmations = hooksOf(controls, "confirms");
    this.listeners = hooksOf(controls, "willCollapse");

    const flipper = new EdgeFlipper(state, controls);
    if (symmetry) yield* symmetry.findDiagonals(flipper);
    this.flipDiagonals = symmetry && (() => symmetry.flipDiagonals(flipper));
    this.pairs = pairing && new PairedCollapses(state, pairing);
    this.flipRound = delaunayFlips(state, flipper, pairing);
  }

  override beginSweep(): void {
    this.flipDiagonals?.();
  }

  override shape(quadric: VertexQuadric): void {
    for (const shape of this.shapers) shape(quadric);
  }

  override rank(candidates: Candidates, fan: Fan): void {
    for (const rank of this.rankers) rank(candidates, fan);
  }

  override weigh(fan: Fan): number {
    let weight = 1;
    for (const weigh of this.weighers) weight *= weigh(fan);
    return weight;
  }

  override allows(plan: CollapsePlan): boolean {
    for (const allows of this.vetoes) if (!allows(plan)) return false;
    return true;
  }

  override confirms(plan: CollapsePlan): boolean {
    for (const confirms of this.confirmations) if (!confirms(plan)) return false;
    return true;
  }

  override willCollapse(plan: CollapsePlan): void {
    for (const listener of this.listeners) listener(plan);
  }

  judgeCompanions(evaluator: CollapseEvaluator): CollapseEvaluator | null {
    return this.pairs?.judge(evaluator) ?? null;
  }

  follow(evaluator: CollapseEvaluator): void {
    this.pairs?.follow();
    this.flipRound?.(evaluator.plan.to);
  }
}
