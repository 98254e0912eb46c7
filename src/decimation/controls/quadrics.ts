import { nextInFace, previousInFace } from "../../topology/connectivity.js";
import type { Candidates } from "../loop/candidates.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { Control } from "./control.js";
import { toMeshSpace } from "../../mesh/frame.js";
import type { Work } from "../../base/work.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/**
 * The share of an average face that each carried plane stands for. Summed quadrics (Garland and Heckbert) rank worse
 * than those rebuilt from the present surface, so they add to that cost and must not drown it.
 */
const PLANE_AREA = 0.01;

/** Carries each vertex's summed planes, in mesh space, in from an earlier call and out to a later one. */
export class Quadrics implements Control {
  private readonly forms: Float64Array;
  private readonly point = new Float64Array([0, 0, 0, 1]);
  private readonly costPerSquare: number;
  private readonly collapses: number[] = [];

  private constructor(private readonly mesh: WorkingMesh) {
    this.forms = new Float64Array(mesh.pinned.length * 10);
    this.costPerSquare = PLANE_AREA * mesh.meanFaceArea * mesh.surface.frame.scale ** 2;
  }

  static *create(mesh: WorkingMesh): Work<Quadrics> {
    const quadrics = new Quadrics(mesh);
    const given = mesh.options.quadrics;
    if (!given) yield* mesh.eachEdge((edge) => quadrics.addPlane(edge));
    else quadrics.forms.set(given);
    return quadrics;
  }

  /** Only given quadrics change the ranking, so that asking for them back changes nothing. */
  rank(candidates: Candidates): void {
    const { mesh, point } = this;
    const { frame } = mesh.surface;
    for (let candidate = 0; mesh.options.quadrics && candidate < candidates.count; candidate++) {
      for (let k = 0; k < 3; k++) point[k] = toMeshSpace(frame, candidates.coordinate(candidate, k, mesh.points), k);
      const squared = this.valueAt(candidates.from) + this.valueAt(candidates.targets[candidate]);
      candidates.costs[candidate] += Math.max(0, squared) * this.costPerSquare;
    }
  }

  willCollapse({ from, to }: CollapsePlan): void {
    const { forms } = this;
    for (let k = 0; k < 10; k++) forms[to * 10 + k] += forms[from * 10 + k];
    this.collapses.push(from, to);
  }

  /** Ten numbers per source vertex: those of the vertex that it has become. */
  export(): Float64Array {
    const { forms, collapses } = this;
    const take = (vertex: number, other: number): unknown => forms.copyWithin(vertex * 10, other * 10, other * 10 + 10);
    for (let at = collapses.length - 2; at >= 0; at -= 2) take(collapses[at], collapses[at + 1]);
    this.mesh.surface.vertexOf.forEach((vertex, index) => take(index, vertex));
    return forms;
  }

  private valueAt(vertex: number): number {
    const { forms, point } = this;
    let value = 0;
    for (let row = 0, at = vertex * 10; row < 4; row++) {
      for (let column = row; column < 4; column++) {
        value += forms[at++] * point[row] * point[column] * (row === column ? 1 : 2);
      }
    }
    return value;
  }

  private addPlane(edge: number): void {
    const { points, connectivity, surface } = this.mesh;
    const [o, a, b] = [edge, nextInFace(edge), previousInFace(edge)].map((corner) => connectivity.origins[corner]);
    const side = (to: number, axis: number): number => points[to * 3 + (axis % 3)] - points[o * 3 + (axis % 3)];
    const normal = [0, 1, 2].map((k) => side(a, k + 1) * side(b, k + 2) - side(a, k + 2) * side(b, k + 1));
    const offset = normal.reduce((sum, value, k) => sum - value * toMeshSpace(surface.frame, points[o * 3 + k], k), 0);
    const squared = Math.hypot(...normal) ** 2;
    const plane = [...normal, offset];
    for (let row = 0, at = o * 10; row < 4 && squared > 0; row++) {
      for (let column = row; column < 4; column++) this.forms[at++] += (plane[row] * plane[column]) / squared;
    }
  }
}
