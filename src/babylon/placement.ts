import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { rankOf } from "../selection/rank.js";
import { NO_LEVEL, Verdict, type Selector } from "../selection/selector.js";
import type { FrameContext } from "./frame-context.js";
import type { DrawLevel } from "./internals/draw-plan.js";
import type { Ladder } from "./ladder.js";
import type { MeshBounds } from "./mesh-bounds.js";
import type { Scope, Scopes } from "./scopes.js";
import { levelInSidePass } from "./side-guard.js";
import type { CameraView } from "./views.js";

/** Bounds can be set by hand without notice, so nodes take turns at reading theirs again within this many frames. */
const BOUNDS_FRAMES = 31;

/** A verdict for one node and camera, with all that it was based on. */
export class Choice extends Verdict {
  selector: Selector<DrawLevel> | null = null;
  dueTravelRank = -1;
  dueTurnRank = -1;
  worldFlag = -1;
  epoch = -1;
  frame = -1;
  isSized = false;
  /** For the budget: the draws since it last looked, in the camera's passes and in others, and whether it foresaw any. */
  cameraDraws = 0;
  sideDraws = 0;
  wasForeseen = false;

  constructor(
    readonly view: CameraView,
    /** Whether it is among the levels of a view variant, which only the camera's own passes draw. */
    readonly isVariant: boolean,
    public next: Choice | null,
  ) {
    super();
  }
}

/** One place where a mesh is drawn: the mesh itself or one of its instances. */
export class Placement {
  /** A list, nearly always of one. */
  choices: Choice | null = null;
  readonly #bounds: MeshBounds;
  readonly #turn: number;
  #scope: Scope | null = null;
  #scopeVersion = -1;
  #ancestors: Node[] | null = null;

  constructor(
    readonly node: AbstractMesh,
    bounds: MeshBounds,
  ) {
    this.#bounds = bounds;
    this.#turn = node.uniqueId % BOUNDS_FRAMES;
  }

  scopeIn(scopes: Scopes): Scope {
    if (this.#scopeVersion !== scopes.version || (scopes.hasRecords && this.#hasMoved())) {
      this.#scope = scopes.of(this.node);
      this.#scopeVersion = scopes.version;
      this.#ancestors = null;
      for (let node = this.node.parent; node && scopes.hasRecords; node = node.parent)
        (this.#ancestors ??= []).push(node);
    }
    return this.#scope!;
  }

  /** Babylon has no event for a new parent. */
  #hasMoved(): boolean {
    let node = this.node.parent;
    for (let at = 0; this.#ancestors && at < this.#ancestors.length; at++, node = node!.parent) {
      if (node !== this.#ancestors[at]) return true;
    }
    return node !== null;
  }

  choiceFor(view: CameraView, isVariant: boolean): Choice {
    for (let choice = this.choices; choice; choice = choice.next) {
      if (choice.view === view && choice.isVariant === isVariant) return choice;
    }
    const added = (this.choices = new Choice(view, isVariant, this.choices));
    for (let kept: Choice | null = added; kept; kept = kept.next) {
      while (kept.next?.view.camera.isDisposed()) kept.next = kept.next.next;
    }
    return added;
  }

  /** Brings a choice up to date with its view. */
  choose(context: FrameContext, choice: Choice, scope: Scope, ladder: Ladder): Choice {
    const { view } = choice;
    const selector = ladder.selectorFor(scope.rule);
    if (choice.selector !== selector) {
      choice.selector = selector;
      choice.level = NO_LEVEL;
    } else if (choice.isSized === context.isBudgeted && (scope.settings.frozen || this.#stands(choice))) {
      return choice;
    }
    this.#bounds.worldBox(this.node, context.sight.box);
    selector.choose(context.sight, view, choice, context.isBudgeted);
    choice.dueTravelRank = rankOf(choice.dueTravel);
    choice.dueTurnRank = rankOf(choice.dueTurn);
    choice.worldFlag = this.node.getWorldMatrix().updateFlag;
    choice.epoch = view.epoch;
    choice.frame = view.frame;
    choice.isSized = context.isBudgeted;
    return choice;
  }

  #stands(choice: Choice): boolean {
    const { view } = choice;
    if (view.travelRank >= choice.dueTravelRank && view.travel > choice.dueTravel) return false;
    if (view.turnRank >= choice.dueTurnRank && view.turn > choice.dueTurn) return false;
    if (view.epoch !== choice.epoch) return false;
    if (this.node.getWorldMatrix().updateFlag !== choice.worldFlag) return false;
    if (choice.frame === view.frame) return true;
    return !this.#bounds.isPosed && (view.frame + this.#turn) % BOUNDS_FRAMES !== 0;
  }

  /** The choice that `levelFor` has just followed, if it may be kept for as long as it says. */
  lastingChoice(scopes: Scopes, view: CameraView): Choice | null {
    const choice = this.scopeIn(scopes).reduces ? this.choiceFor(view, false) : null;
    return choice?.epoch === view.epoch ? choice : null;
  }

  /** The next frame in which its bounds are read again. */
  boundsFrameAfter(frame: number): number {
    return frame + BOUNDS_FRAMES - ((frame + this.#turn) % BOUNDS_FRAMES);
  }

  /** The level for a camera's own passes. */
  levelFor(context: FrameContext, view: CameraView, ladder: Ladder, isVariant: boolean): number {
    const scope = this.scopeIn(context.scopes);
    if (!scope.reduces || ladder.levels.length === 1) return 0;
    const choice = this.choose(context, this.choiceFor(view, isVariant), scope, ladder);
    return context.budget.apply(choice.selector!, choice.level, choice.sizeStep);
  }

  /** The level for the pass being drawn, which draws `share` of the mesh. */
  levelInPass(context: FrameContext, ladder: Ladder, isVariant: boolean, share: number): number {
    const { camera, side } = context.views;
    if (context.isBudgeted) this.countDraw(context, share);
    if (!side) return this.levelFor(context, camera!, ladder, isVariant);

    const { sight } = context;
    const view = side.isShadow && context.views.mains.length > 1 ? this.#viewThatSees(context) : camera!;
    const level = this.levelFor(context, view, ladder, false);
    if (level === 0) return 0;
    this.#bounds.worldBox(this.node, sight.box);
    const guarded = levelInSidePass(ladder.selectorFor(this.#scope!.rule), level, sight, view, side);
    const extra = (ladder.levels[guarded].triangleCount - ladder.levels[level].triangleCount) * share;
    return guarded < level && context.budget.afford(extra) ? guarded : level;
  }

  countDraw({ views }: FrameContext, share: number): void {
    const choice = this.choiceFor(views.camera!, false);
    if (views.side) choice.sideDraws += share;
    else choice.cameraDraws += share;
  }

  /** A split screen has one shadow map, which should match the camera that sees the mesh largest. */
  #viewThatSees({ views, sight }: FrameContext): CameraView {
    let best = views.camera!;
    let mostPixels = 0;
    this.#bounds.worldBox(this.node, sight.box);
    for (let at = 0; at < views.mains.length; at++) {
      const view = views.update(views.mains[at]);
      if (!sight.measureDistance(view).isInView(view) || sight.pixelsPerMeshUnit <= mostPixels) continue;
      best = view;
      mostPixels = sight.pixelsPerMeshUnit;
    }
    return best;
  }
}
