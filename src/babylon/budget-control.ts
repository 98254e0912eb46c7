import { UNLIMITED } from "../selection/budget.js";
import { FrameRateGovernor } from "../selection/frame-rate.js";
import type { LodSettings } from "../selection/settings.js";
import { BudgetSurvey } from "./budget-survey.js";
import type { FrameContext } from "./frame-context.js";
import type { ManagedMesh } from "./managed-mesh.js";

/** Turns `triangleBudget` and `targetFrameRate` into the budget's threshold, once a frame. */
export class BudgetControl {
  /** The triangles allowed in this frame. */
  limit = Infinity;
  readonly #context: FrameContext;
  readonly #settings: LodSettings;
  readonly #survey: BudgetSurvey;
  #governor: FrameRateGovernor | null = null;
  #governedRate: number | null = null;
  #lastFrameStart = 0;
  #settledFrame = -1;
  #settledVersion = -1;

  constructor(context: FrameContext, settings: LodSettings) {
    this.#context = context;
    this.#settings = settings;
    this.#survey = new BudgetSurvey(context);
  }

  /** `engineMilliseconds` is the last frame's time, or 0 if the scene is rendered outside the engine's loop. */
  startFrame(engineMilliseconds: number, lastTriangles: number): void {
    const { targetFrameRate, triangleBudget, enabled, frozen } = this.#settings;
    const { budget } = this.#context;
    if (targetFrameRate !== this.#governedRate) {
      this.#governedRate = targetFrameRate;
      this.#governor = targetFrameRate ? new FrameRateGovernor() : null;
      this.#lastFrameStart = performance.now();
    } else if (this.#governor) {
      const now = performance.now();
      const milliseconds = engineMilliseconds || now - this.#lastFrameStart;
      const isLimited = budget.threshold !== UNLIMITED;
      this.#lastFrameStart = now;
      if (enabled && !frozen) {
        this.#governor.addFrame(1000 / targetFrameRate!, milliseconds, lastTriangles, isLimited, budget.spare < 0);
      }
    }
    this.limit = Math.floor(Math.min(triangleBudget ?? Infinity, this.#governor?.budget ?? Infinity));
    if (this.limit === Infinity) budget.lift();
  }

  /** Called at each draw. Only the first of a frame does anything: by then the camera and the meshes have moved. */
  settle(meshes: readonly { managed: ManagedMesh }[]): void {
    const { views, scopes, budget } = this.#context;
    if (this.#settledFrame === views.frame) return;
    this.#settledFrame = views.frame;
    this.#survey.run(meshes);
    if (!this.#settings.frozen || this.#settledVersion !== scopes.version) budget.settle(this.limit);
    this.#settledVersion = scopes.version;
  }
}
