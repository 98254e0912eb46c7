import type { Int } from "../../base/integers.js";
import type { Hooks } from "./hooks.js";
import { AttributeCost } from "./attribute-cost.js";
import { Candidates } from "./candidates.js";
import { MOST_FAN_FACES, type Fan } from "./fan.js";
import { Placer } from "./placement.js";
import { quadricError, VertexQuadric } from "./vertex-quadric.js";
import type { WorkingMesh } from "./working-mesh.js";

/** Prices every collapse that would remove one vertex. */
export class Ranker {
  readonly candidates = new Candidates();
  readonly fan: Fan;
  /** The controls' factor on the costs of the vertex last ranked; the costs include it. */
  weight: number = 1;
  readonly own: VertexQuadric;
  private readonly attributes: AttributeCost | null;
  private readonly placer: Placer | null;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly hooks: Hooks,
  ) {
    const own = new VertexQuadric(mesh);
    this.own = own;
    this.fan = own.fan;
    this.attributes = mesh.channels.count > 0 ? new AttributeCost(mesh, own.fan, own.spokes) : null;
    this.placer = mesh.options.placement === "endpoint" ? null : new Placer(mesh, hooks);
  }

  rank(vertex: Int): void {
    const { mesh, candidates, fan, own, attributes, placer } = this;
    const degree = mesh.connectivity.faceDegrees[vertex];
    candidates.from = vertex;
    candidates.count = 0;
    if (mesh.pinned[vertex] || degree > MOST_FAN_FACES || degree === 0) return;

    own.load(vertex);
    this.hooks.shape(own);
    const { matrix, spokes } = own;
    const { costs, targets } = candidates;
    const { geometry } = fan;
    const { count, offsets, tips } = spokes;
    for (let spoke = 0; spoke < count; spoke++) {
      const at = offsets[spoke];
      costs[spoke] = Math.abs(quadricError(matrix, 0, geometry[at], geometry[at + 1], geometry[at + 2]));
      targets[spoke] = tips[spoke];
    }
    candidates.count = count;
    if (attributes) attributes.addTo(costs, own.seamHold);
    if (placer) placer.place(candidates, own);
    this.hooks.rank(candidates, fan);
    const weight = (this.weight = this.hooks.weigh(fan));
    for (let candidate = 0; weight !== 1 && candidate < candidates.count; candidate++) costs[candidate] *= weight;
  }
}
