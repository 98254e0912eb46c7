import type { Camera } from "@babylonjs/core/Cameras/camera.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Box } from "../../selection/box.js";
import { UNLIMITED } from "../../selection/budget.js";
import { FrameRateGovernor } from "../../selection/frame-rate.js";
import {
  CAMERA_DRAWS,
  DRAW_COUNTS,
  SECONDARY_DRAWS,
  WAS_FORESEEN,
  type Selections,
} from "../../selection/selection-table.js";
import type { LodSettings } from "../../selection/settings.js";
import { Frustum, OUTSIDE } from "../../selection/view.js";
import { isJustActivated } from "../internals/members.js";
import type { MeshSelection, SelectionContext } from "./mesh-selection.js";
import type { CameraView } from "./passes.js";

const point = new Box();
const seen = new Frustum();

/**
 * Turns `triangleBudget` and `targetFrameRate` into the budget's threshold, by telling it what a frame is about to draw.
 * What the cameras will see is found afresh, so that a cut is within budget at once. How many passes draw each thing,
 * and what other views draw, is taken from the last frame.
 */
export class BudgetSurvey {
  /** The triangles allowed in this frame. */
  limit = Infinity;
  readonly #context: SelectionContext;
  readonly #settings: LodSettings;
  #governor: FrameRateGovernor | null = null;
  #governedRate: number | null = null;
  #lastFrameStart = 0;
  #settledFrame = -1;
  #settledVersion = -1;
  /** The camera whose active meshes the scene has just listed, and the render id that it marked them with. */
  #listedFor: Camera | null = null;
  #renderId = 0;
  /** The most passes in which a camera drew one thing: the guess for something that has just come into view. */
  #mostPasses = 1;
  #mostPassesNow = 1;
  /** Whether the view being counted draws to the screen. */
  #isMain = false;

  constructor(context: SelectionContext, settings: LodSettings) {
    this.#context = context;
    this.#settings = settings;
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
    budget.setLimit(this.limit);
  }

  /** Only the first call of a frame does anything. `listedFor` is the camera whose active meshes have just been listed. */
  settle(meshes: readonly { selection: MeshSelection }[], listedFor: Camera | null): void {
    const { passes, nodeSettings, budget, meshTable } = this.#context;
    if (this.#settledFrame === passes.frame) return;
    this.#settledFrame = passes.frame;
    this.#listedFor = listedFor;
    this.#renderId = listedFor?.getScene().getRenderId() ?? 0;
    this.#mostPassesNow = 1;
    for (const view of passes.mains) meshTable.in(passes.update(view));
    for (const { view } of meshTable.byView) {
      if (view.isRetired) continue;
      const rows = meshTable.in(view).withDraws();
      this.#isMain = passes.mains.includes(view as CameraView);
      for (let at = 0; at < meshes.length; at++) {
        const { selection } = meshes[at];
        try {
          this.#addMesh(selection, rows);
        } catch (error) {
          selection.fail(error);
        }
      }
    }
    this.#mostPasses = this.#mostPassesNow;
    budget.settle(this.#settings.frozen && this.#settledVersion === nodeSettings.version ? null : this.limit);
    this.#settledVersion = nodeSettings.version;
  }

  #addMesh(selection: MeshSelection, meshRows: Selections): void {
    const { mesh, shape } = selection;
    if (shape.triangleCount === 0) return;
    if (shape.bounds?.canPose) selection.updateBounds();
    this.#addCopy(selection, mesh, meshRows);
    const { instances } = selection;
    if (instances.length === 0 || selection.hadThinInstances) return;
    const rows = selection.tableOf(instances[0]).in(meshRows.view).withDraws();
    for (let at = 0; at < instances.length; at++) this.#addCopy(selection, instances[at], rows);
  }

  #addCopy(selection: MeshSelection, node: AbstractMesh, rows: Selections): void {
    const view = rows.view as CameraView;
    const { draws } = rows;
    const at = selection.rowOf(node) * DRAW_COUNTS;
    const last = draws[at + CAMERA_DRAWS];
    const secondary = draws[at + SECONDARY_DRAWS];
    // Which of an artist's levels a copy draws is known only from the last frame.
    const isForeseen = this.#isMain && !selection.mesh.isBlocked && this.#willSee(view, selection, node);
    const wasForeseen = draws[at + WAS_FORESEEN] > 0;
    let expected = last;
    // Something drawn without being foreseen is on a frozen or custom list, and will be drawn again.
    if (!isForeseen) expected = wasForeseen ? 0 : last;
    else if (!wasForeseen) expected ||= this.#mostPasses * (view.camera.rigCameras.length || 1);
    else if (!selection.isIdle && !selection.mesh.hasLODLevels) expected = Math.max(1, Math.ceil(last - 1e-6));
    if (expected + secondary > 0) selection.addToBudget(node, view, expected, secondary);
    if (last > this.#mostPassesNow) this.#mostPassesNow = last;
    draws[at + WAS_FORESEEN] = isForeseen ? 1 : 0;
    draws[at + CAMERA_DRAWS] = draws[at + SECONDARY_DRAWS] = 0;
  }

  #willSee(view: CameraView, selection: MeshSelection, node: AbstractMesh): boolean {
    if (view.camera === this.#listedFor) return isJustActivated(node, this.#renderId);
    const isShown = node.isVisible && node.visibility > 0 && !node.isBlocked && node.isEnabled();
    if (!isShown || !(node.layerMask & view.camera.layerMask)) return false;
    if (node.alwaysSelectAsActiveMesh || selection.mesh.getScene().skipFrustumClipping) return true;
    // Babylon's quickest test keeps whatever has its bounding sphere in view.
    node.computeWorldMatrix();
    const { centerWorld, radiusWorld } = node.getBoundingInfo().boundingSphere;
    point.x = centerWorld.x;
    point.y = centerWorld.y;
    point.z = centerWorld.z;
    return seen.copy(seen.setSides(view), radiusWorld).sideOf(point) !== OUTSIDE;
  }
}
