import type { Camera } from "@babylonjs/core/Cameras/camera.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Box } from "../../selection/box.js";
import { UNLIMITED } from "../../selection/budget.js";
import { FrameRateGovernor } from "../../selection/frame-rate.js";
import type { LodSettings } from "../../selection/settings.js";
import { Frustum, OUTSIDE } from "../../selection/view.js";
import { isJustActivated } from "../internals/members.js";
import type { DrawCounts, MeshSelection, SelectionContext } from "./mesh-selection.js";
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
    budget.switchTo(this.limit < Infinity);
  }

  /** Only the first call of a frame does anything. `listedFor` is the camera whose active meshes have just been listed. */
  settle(meshes: readonly { selection: MeshSelection }[], listedFor: Camera | null): void {
    const { passes, nodeSettings, budget } = this.#context;
    if (this.#settledFrame === passes.frame) return;
    this.#settledFrame = passes.frame;
    this.#listedFor = listedFor;
    this.#renderId = listedFor?.getScene().getRenderId() ?? 0;
    this.#mostPassesNow = 1;
    for (const view of passes.mains) passes.update(view);
    for (let at = 0; at < meshes.length; at++) {
      const { selection } = meshes[at];
      try {
        this.#addMesh(selection);
      } catch (error) {
        selection.fail(error);
      }
    }
    this.#mostPasses = this.#mostPassesNow;
    budget.settle(this.#settings.frozen && this.#settledVersion === nodeSettings.version ? null : this.limit);
    this.#settledVersion = nodeSettings.version;
  }

  #addMesh(selection: MeshSelection): void {
    const { mains } = this.#context.passes;
    const { mesh } = selection;
    if (selection.shape.triangleCount === 0) return;
    if (selection.shape.bounds?.canPose) selection.updateBounds();
    for (let at = 0; at < mains.length; at++) selection.drawCountsIn(mains[at]);
    const copyCount = mesh.hasThinInstances ? 1 : mesh.instances.length + 1;
    for (let at = 0; at < selection.drawCounts.length; at++) {
      const counts = selection.drawCounts[at].reserve(copyCount);
      const isMain = mains.includes(counts.view);
      for (let copy = 0; copy < copyCount; copy++) {
        const node = copy ? mesh.instances[copy - 1] : mesh;
        const isForeseen = isMain && this.#willSee(counts.view, selection, node);
        const cameraDraws = this.#expectedDraws(counts, copy, isForeseen, !selection.isIdle);
        const secondaryDraws = counts.secondary[copy];
        if (cameraDraws + secondaryDraws > 0) this.#addDraws(selection, node, counts.view, cameraDraws, secondaryDraws);
        this.#mostPassesNow = Math.max(this.#mostPassesNow, counts.camera[copy]);
        counts.wasForeseen[copy] = isForeseen;
        counts.camera[copy] = counts.secondary[copy] = 0;
      }
    }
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

  #expectedDraws(counts: DrawCounts, copy: number, isForeseen: boolean, hasLevels: boolean): number {
    const draws = counts.camera[copy];
    const wasForeseen = counts.wasForeseen[copy];
    // Something drawn without being foreseen is on a frozen or custom list, and will be drawn again.
    if (!isForeseen) return wasForeseen ? 0 : draws;
    if (!wasForeseen) return draws || this.#mostPasses * (counts.view.camera.rigCameras.length || 1);
    return hasLevels ? Math.max(1, Math.ceil(draws - 1e-6)) : draws;
  }

  #addDraws(selection: MeshSelection, node: AbstractMesh, view: CameraView, camera: number, secondary: number): void {
    const { mesh } = selection;
    const source = mesh.hasThinInstances ? selection.selectThinInstances(view) : null;
    if (source) {
      const isCulled = selection.cullsThinInstances(source.selector) && this.#context.passes.mains.includes(view);
      selection.thin!.addToBudget(view, isCulled ? seen.setSides(view) : null, camera);
    } else if (selection.isIdle || mesh.hasThinInstances) {
      const copies = mesh.forcedInstanceCount || mesh.thinInstanceCount || 1;
      this.#context.budget.addFixed(selection.shape.triangleCount * copies * (camera + secondary));
    } else if (!selection.patches?.addToBudget(node, view, camera)) {
      const isVariant = selection.variants !== null && camera > 0 && selection.variantFor(view) !== null;
      const draws = secondary + (isVariant ? 0 : camera);
      if (isVariant) selection.variantLevel(view, camera);
      if (draws > 0) selection.selectionsOf(node, view).addToBudget(selection.rowOf(node), draws);
    }
  }
}
