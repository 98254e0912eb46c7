import type { Int } from "../../base/integers.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import { FACE_STRIDE, type Fan } from "../loop/fan.js";
import type { Bvh } from "../../spatial/bvh.js";

/** Below this share of what would matter, squared, the other metrics' error is seldom far from the truth. */
const DOUBTFUL_SHARE = 0.16;
/** A fan is bent if a face turns from its mean by more than this cosine. Edges that move stray on a gentler bend. */
const BENT_COSINE = 0.93;
const MOVED_BENT_COSINE = 0.995;

function strays(fan: Fan): boolean {
  return fan.open || fan.turnsBeyond(MOVED_BENT_COSINE);
}

/**
 * Measures a collapse against the source itself, where the metrics that look only at the present surface fall short:
 * a moved vertex stands off the source, and on a bend the errors of an edge's successive replacements add up.
 */
export class SourceMetric {
  /** Set to what is known already; `measure` raises it. In work units. */
  errorSquared = 0.5;
  /** Errors below this change no decision. */
  enoughSquared = 0.5;
  /** Nor does it matter how far they are above this. */
  mostSquared = 0.5;

  constructor(
    private readonly plan: CollapsePlan,
    private readonly source: Bvh,
    /** Whether the placement moves vertices. Then even a collapse that moves none joins some that have moved. */
    private readonly moving: boolean,
  ) {}

  measure(): void {
    const { plan } = this;
    if (plan.moves) this.measureAlong(0, 0);
    const isSuspect = this.moving || this.errorSquared > this.enoughSquared * DOUBTFUL_SHARE;
    if (!isSuspect || !this.isBent()) return;
    for (let face = 0; face < plan.changedCount && !(this.errorSquared > this.mostSquared); face++) {
      if (plan.moves || !plan.isApex(plan.nextVertices[face])) this.measureAlong(face, 0.5);
    }
  }

  private isBent(): boolean {
    const { fromFan, toFan, moves } = this.plan;
    if (!this.moving) return fromFan.turnsBeyond(BENT_COSINE);
    return strays(fromFan) || (moves && strays(toFan));
  }

  /** At a share of the way along a face's first edge. */
  private measureAlong(face: Int, share: number): void {
    const { source, plan } = this;
    for (let k = 0; k < 3; k++) source.point[k] = plan.position[k] + share * plan.geometry[face * FACE_STRIDE + k];
    const squared = source.distanceSquared(Math.max(this.errorSquared, this.enoughSquared));
    if (squared > this.errorSquared) this.errorSquared = squared;
  }
}
