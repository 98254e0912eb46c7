import { AttributeCost } from "./attribute-cost.js";
import { Candidates } from "./candidates.js";
import { hooksOf, type Control } from "../controls/control.js";
import { MOST_FAN_FACES, type Fan } from "./fan.js";
import { Placer } from "./placement.js";
import { applyForm, ShapeForm } from "./shape-form.js";
import type { WorkingMesh } from "./working-mesh.js";

/** Prices every collapse that would remove one vertex. */
export class Ranker {
  readonly candidates = new Candidates();
  readonly fan: Fan;
  /** The controls' factor on the costs of the vertex last ranked; the costs include it. */
  weight = 1;
  private readonly own: ShapeForm;
  private readonly attributes: AttributeCost | null;
  private readonly placer: Placer | null;
  private readonly shapeHooks: NonNullable<Control["shape"]>[];
  private readonly rankHooks: NonNullable<Control["rank"]>[];
  private readonly weighHooks: NonNullable<Control["weigh"]>[];

  constructor(
    private readonly mesh: WorkingMesh,
    controls: Control[],
  ) {
    this.own = new ShapeForm(mesh);
    this.fan = this.own.fan;
    this.attributes = mesh.channels.count > 0 ? new AttributeCost(mesh, this.fan, this.own.spokes) : null;
    const neighbour = new ShapeForm(mesh);
    const moving = mesh.options.placement !== "endpoint";
    this.placer = moving ? new Placer(mesh, (vertex) => this.loadForm(neighbour, vertex)) : null;
    this.shapeHooks = hooksOf(controls, "shape");
    this.rankHooks = hooksOf(controls, "rank");
    this.weighHooks = hooksOf(controls, "weigh");
  }

  rank(vertex: number): void {
    const { mesh, candidates, fan } = this;
    const degree = mesh.connectivity.faceDegrees[vertex];
    candidates.from = vertex;
    candidates.count = 0;
    if (mesh.pinned[vertex] || degree > MOST_FAN_FACES || degree === 0) return;

    const { form, spokes } = this.loadForm(this.own, vertex);
    const { costs, targets } = candidates;
    const { geometry } = fan;
    const { count, offsets, tips } = spokes;
    for (let spoke = 0; spoke < count; spoke++) {
      const at = offsets[spoke];
      costs[spoke] = Math.abs(applyForm(form, 0, geometry[at], geometry[at + 1], geometry[at + 2]));
      targets[spoke] = tips[spoke];
    }
    candidates.count = count;
    this.attributes?.addTo(costs);
    this.placer?.place(candidates, this.own);
    for (let hook = 0; hook < this.rankHooks.length; hook++) this.rankHooks[hook](candidates, fan);
    if (this.weighHooks.length > 0) this.weigh();
  }

  private loadForm(form: ShapeForm, vertex: number): ShapeForm {
    form.load(vertex);
    for (let hook = 0; hook < this.shapeHooks.length; hook++) this.shapeHooks[hook](form);
    return form;
  }

  private weigh(): void {
    const { candidates } = this;
    this.weight = 1;
    for (const weigh of this.weighHooks) this.weight *= weigh(this.fan);
    for (let candidate = 0; candidate < candidates.count; candidate++) candidates.costs[candidate] *= this.weight;
  }
}
