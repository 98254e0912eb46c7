import { Frustum } from "@babylonjs/core/Maths/math.frustum.js";
import type { Plane } from "@babylonjs/core/Maths/math.plane.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { FrameContext } from "./frame-context.js";
import type { ManagedMesh } from "./managed-mesh.js";
import type { Choice, Placement } from "./placement.js";
import type { CameraView } from "./views.js";

/**
 * Tells the budget what a frame is about to draw. What the cameras will see is worked out afresh, so that a cut is
 * within budget at once. How many passes draw each thing, and what other views draw, is taken from the last frame.
 */
export class BudgetSurvey {
  readonly #context: FrameContext;
  /** The frustum of each main camera. */
  readonly #planes: Plane[][] = [];
  readonly #transform = new Matrix();
  /** The most passes in which a camera drew one thing: the guess for something that has just come into view. */
  #mostPasses = 1;
  #mostPassesNow = 1;

  constructor(context: FrameContext) {
    this.#context = context;
  }

  run(meshes: readonly { managed: ManagedMesh }[]): void {
    const { views, budget } = this.#context;
    for (let at = 0; at < views.mains.length; at++) {
      const { camera } = views.update(views.mains[at]);
      camera.getViewMatrix().multiplyToRef((camera.rigCameras[0] ?? camera).getProjectionMatrix(), this.#transform);
      Frustum.GetPlanesToRef(this.#transform, (this.#planes[at] ??= Frustum.GetPlanes(this.#transform)));
    }
    budget.clear();
    this.#mostPassesNow = 1;
    for (let at = 0; at < meshes.length; at++) this.#addMesh(meshes[at].managed);
    this.#mostPasses = this.#mostPassesNow;
  }

  #addMesh(managed: ManagedMesh): void {
    const { mesh, placements } = managed;
    managed.check();
    if (managed.shape.triangleCount === 0) return;
    placements.bounds.pose(managed.drawn?.base.skin);
    this.#addPlacement(managed, placements.own);
    if (mesh.hasThinInstances) return;
    for (let at = 0; at < mesh.instances.length; at++) this.#addPlacement(managed, placements.of(mesh.instances[at]));
  }

  #addPlacement(managed: ManagedMesh, placement: Placement): void {
    const { mains } = this.#context.views;
    const { node } = placement;
    const isShown = node.isVisible && node.visibility > 0 && !node.isBlocked && node.isEnabled();
    if (isShown) node.computeWorldMatrix();
    for (let at = 0; isShown && at < mains.length; at++) placement.choiceFor(mains[at], false);

    for (let choice = placement.choices; choice; choice = choice.next) {
      if (choice.isVariant) continue;
      const isForeseen = isShown && this.#willSee(choice.view, node);
      const cameraDraws = this.#expectedDraws(choice, isForeseen, managed.drawn !== null);
      if (cameraDraws > 0) this.#addDraws(managed, placement, choice, cameraDraws, true);
      if (choice.sideDraws > 0) this.#addDraws(managed, placement, choice, choice.sideDraws, false);
      this.#mostPassesNow = Math.max(this.#mostPassesNow, choice.cameraDraws);
      choice.wasForeseen = isForeseen;
      choice.cameraDraws = choice.sideDraws = 0;
    }
  }

  #willSee(view: CameraView, node: AbstractMesh): boolean {
    const at = this.#context.views.mains.indexOf(view);
    if (at < 0 || !(node.layerMask & view.camera.layerMask)) return false;
    return node.alwaysSelectAsActiveMesh || node.getScene().skipFrustumClipping || node.isInFrustum(this.#planes[at]);
  }

  #expectedDraws({ cameraDraws, wasForeseen, view }: Choice, isForeseen: boolean, hasLevels: boolean): number {
    // Something drawn without being foreseen is on a frozen or custom list, and will be drawn again.
    if (!isForeseen) return wasForeseen ? 0 : cameraDraws;
    if (!wasForeseen) return cameraDraws || this.#mostPasses * (view.camera.rigCameras.length || 1);
    return hasLevels ? Math.max(1, Math.ceil(cameraDraws - 1e-6)) : cameraDraws;
  }

  #addDraws(managed: ManagedMesh, placement: Placement, choice: Choice, draws: number, forCamera: boolean): void {
    const context = this.#context;
    const { mesh, placements, drawn, ladder } = managed;
    const { view } = choice;
    const scope = placement.scopeIn(context.scopes);
    const thin = drawn && scope.reduces ? placements.syncThinInstances(managed.watch!) : null;
    if (thin)
      return thin.choose(view, ladder.selectorFor(scope.rule), scope.settings.frozen).addTo(context.budget, draws);
    if (!drawn || !scope.reduces || mesh.hasThinInstances) {
      const copies = mesh.forcedInstanceCount || mesh.thinInstanceCount || 1;
      return context.budget.addFixed(managed.shape.triangleCount * copies * draws);
    }
    const variant = forCamera ? placements.variantFor(view, drawn) : null;
    const chosen = placement.choose(
      context,
      variant ? placement.choiceFor(view, true) : choice,
      scope,
      variant ?? ladder,
    );
    context.budget.add(chosen.selector!, chosen.level, chosen.sizeStep, draws);
  }
}
