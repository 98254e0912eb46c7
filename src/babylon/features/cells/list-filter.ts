import type { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { DepthRenderer } from "@babylonjs/core/Rendering/depthRenderer.js";
import { LEFT_OUT } from "../../../features/cells/tiers.js";
import { BoxInView } from "../../../selection/box-in-view.js";
import { CULLED } from "../../../selection/selector.js";
import { CROSSING, Frustum, INSIDE, OUTSIDE, type View } from "../../../selection/view.js";
import { cascadeStartOf } from "../../internals/members.js";
import { cascadeEndsOf, filterLists } from "../../internals/render-lists.js";
import { StandIn } from "../../internals/stand-in.js";
import { passMaterialOf } from "../../select/pass-material.js";
import { isKept, type CameraView } from "../../select/passes.js";
import type { CellScene } from "./cell-scene.js";
import type { Tier, Member } from "./cell.js";
import { Demand, distanceOf, pixelAt } from "./demand.js";
import { HAS_PASS_MATERIALS, ListIndex, MAY_SHADE_ITSELF, type Listed } from "./list-index.js";
import { Runs } from "./runs.js";
import type { Source } from "./source.js";

/** Draws the proxies of all cells with one key. */
interface Caster {
  readonly standIn: StandIn;
  readonly runs: Runs;
  /** The last pass that it was set up for, and whether its shader was ready then. */
  pass: number;
  isReady: boolean;
}

const cameraSides = /* @__PURE__ */ new Frustum();
const object = /* @__PURE__ */ new BoxInView();
let lastPass = 0;

/** Takes out of a shadow map's or a depth pass's list what it cannot see, and swaps what is merged for stand-ins. */
export class ListFilter {
  readonly index: ListIndex;
  /** The frame in which its target was last found in the scene. */
  foundIn = 0;
  readonly #demands: Demand[] = [];
  readonly #casters = new Map<string, Caster>();
  /** The meshes whose own shader for this target has been asked for. */
  readonly #warmed = new WeakSet<Source>();
  readonly #result: AbstractMesh[] = [];
  readonly #stop: () => void;
  #pass = 0;
  /** What the present pass has left to Babylon of `index`'s counts, and the copies that it has merged. */
  readonly #listed = { copies: 0, triangles: 0, draws: 0, merged: 0 };

  constructor(
    private readonly scene: CellScene,
    readonly target: RenderTargetTexture,
    private readonly owner: ShadowGenerator | DepthRenderer,
    readonly isShadow: boolean,
  ) {
    this.index = new ListIndex(scene);
    this.#stop = filterLists(target, (layer, list, length) => this.#filter(layer, list, length));
  }

  /** Why it cannot draw proxies, as a phrase for users. */
  whyNoProxies(): string | null {
    if (this.target.forceLayerMaskCheck) return "a shadow map checks each caster's layerMask";
    const generator = this.owner as ShadowGenerator;
    const isCustom =
      this.isShadow &&
      ((generator.customAllowRendering as unknown) ||
        generator.customShaderOptions ||
        generator.onBeforeShadowMapRenderMeshObservable.hasObservers() ||
        generator.onAfterShadowMapRenderMeshObservable.hasObservers());
    return isCustom ? "a shadow generator has callbacks for each mesh, or its own shader" : null;
  }

  /** One for each layer, also before any has been drawn. Empty if it draws no proxies. */
  demands(): readonly Demand[] {
    if (isKept(this.target) || this.whyNoProxies()) return [];
    const generator = this.owner as ShadowGenerator;
    const ends = this.isShadow ? cascadeEndsOf(generator) : null;
    const count = this.target.renderPassIds.length;
    for (let layer = 0; layer < count; layer++) {
      const demand = (this.#demands[layer] ??= new Demand());
      demand.start = ends ? cascadeStartOf(generator, layer) : 0;
      demand.end = ends?.[layer] ?? Infinity;
    }
    this.#demands.length = count;
    return this.#demands;
  }

  /** Lets go of the stand-ins for keys that no cell has any more. */
  keepOnly(keys: { has(key: string): boolean }): void {
    for (const [key, { standIn }] of this.#casters) if (!keys.has(key) && this.#casters.delete(key)) standIn.release();
  }

  dispose(): void {
    this.#stop();
    this.keepOnly(new Set());
  }

  #filter(layer: number, list: readonly AbstractMesh[], length: number): AbstractMesh[] | null {
    const { scene, target, index } = this;
    const { passes, player } = scene.host;
    // Babylon checks layer masks only in a list that it has made itself.
    const isMasked = !target.renderList && !!scene.host.scene.frameGraph;
    const camera = isMasked || (scene.host.scene.customLODSelector as unknown) ? null : passes.locate();
    if (!camera || (this.isShadow ? !passes.secondary?.isShadow : camera !== passes.mains[0])) return null;
    const demand = scene.whyPaused() ? undefined : this.demands()[layer];
    if (!demand && !this.isShadow) return null;
    if (layer === 0 && scene.evaluatedAt < 0) scene.tick();
    index.update(list, length, layer === 0);
    if (index.cells.size === 0) return null;

    if (demand) {
      demand.light = this.isShadow ? passes.secondary : null;
      demand.frustum = passes.frustum;
      cameraSides.setSides(camera);
    }
    if (scene.host.budget.isOn) scene.host.settleBudget();
    const result = this.#result;
    const listed = this.#listed;
    this.#pass = ++lastPass;
    result.length = listed.copies = listed.triangles = listed.draws = listed.merged = 0;
    for (let at = 0; at < index.loose.length; at++) result.push(index.loose[at]);
    for (const cell of index.cells.values()) this.#walk(cell, camera, demand);
    this.#keepInstancing();
    for (const { standIn, runs, pass } of this.#casters.values())
      if (pass === this.#pass && runs.length > 0) result.push(standIn);

    const { totals } = player;
    totals.sourceTriangles += index.triangles - listed.triangles;
    totals.sourceDraws += index.draws - listed.draws;
    totals.culled += Math.max(0, index.copies - listed.copies - listed.merged);
    totals.merged += listed.merged;
    return result;
  }

  #walk({ cell, shown, receives }: Listed, camera: CameraView, demand: Demand | undefined): void {
    const { passes, budget } = this.scene.host;
    const { frustum, frame } = passes;
    const side = cell.culls ? frustum.sideOf(cell.box) : INSIDE;
    if (side === OUTSIDE) return;

    let tier: Tier | null = null;
    /** Set if each member must be checked for shading itself. */
    let tight: Demand | null = null;
    if (demand && cell.merges) {
      const distance = distanceOf(cell.box, camera);
      const isSeen = receives && demand.fallsOn(cell.box, camera) && cameraSides.sideOf(cell.box) !== OUTSIDE;
      const allowed = isSeen ? demand.light!.spareBias : Infinity;
      const farthest = Math.min(demand.end, distance + 2 * cell.box.halfDiagonal);
      if (!(cell.screenError * budget.pressure * pixelAt(camera, farthest) <= allowed)) tight = demand;
      const followsCamera = (tight !== null || !this.isShadow) && cell.cameraAt === this.scene.evaluatedAt;
      tier =
        (followsCamera && cell.cameraTier) ||
        cell.residentTier(demand.pixelFor(cell, camera, distance) * budget.pressure, allowed);
    }

    const lamp = tier === cell.cameraTier && demand?.light?.orthographic === false ? demand.light : null;
    let runs: Runs | null | undefined;
    for (let slot = 0; slot < shown.length; slot++) {
      if (side === CROSSING && cell.isOutside(slot, frustum)) continue;
      const state = shown[slot];
      const member = cell.members[slot]!;
      const isServed =
        state > 0 &&
        tier !== null &&
        tier.levels[slot] !== LEFT_OUT &&
        !(state & HAS_PASS_MATERIALS && passMaterialOf(member.source.mesh)) &&
        !cell.isOutOfRange(slot, camera) &&
        !(lamp && this.#isMagnified(tier, member, camera, lamp)) &&
        !(state & MAY_SHADE_ITSELF && tight && this.#shadesItself(tier, member, camera, tight));
      if (isServed && (runs ??= this.#runsFor(member)) && (!budget.isOn || cell.affords(tier!, slot, camera, false))) {
        runs.add(tier!.proxy!, slot);
        this.#listed.merged += cell.partCounts[slot];
        if (cell.listFrames[slot] < frame - 1) this.#warm(member.source);
        cell.listFrames[slot] = frame;
        continue;
      }
      if (state > 0) this.#list(member);
      runs?.skip(tier!.proxy!, slot);
    }
    runs?.close();
  }

  /** Whether a member's shadow from a lamp needs more than the camera's tier has. */
  #isMagnified(tier: Tier, { selector, box, slot, source }: Member, camera: CameraView, lamp: View): boolean {
    const level = tier.levels[slot];
    object.box.copy(box);
    return selector.selectInSecondaryPass(object, level, camera, lamp, true, source.mayShadeItself) < level;
  }

  /** A caster that differs from what the camera draws would shade it, unless the bias covers the difference. */
  #shadesItself(tier: Tier, member: Member, camera: CameraView, demand: Demand): boolean {
    const { node, source, selector, box, slot } = member;
    const { selection } = source;
    const isFromThisProxy = member.mergedAt >= 0 && member.mergedAt === this.scene.evaluatedAt;
    if (isFromThisProxy || !demand.fallsOn(box, camera) || cameraSides.sideOf(box) === OUTSIDE) return false;
    const level = tier.levels[slot];
    const seen = selection.selectionsOf(node, camera).level(selection.rowOf(node));
    const { errors, substitution } = selection.chain;
    if (seen === CULLED || (seen === level && !(substitution && seen >= substitution.firstLevel))) return false;
    return level === CULLED || Math.max(selector.errors[level], errors[seen]) * box.scale > demand.light!.spareBias;
  }

  /** Null until the stand-in's shader is ready. */
  #runsFor({ key, source, isMirrored }: Member): Runs | null {
    const { host } = this.scene;
    let caster = this.#casters.get(key);
    if (!caster) {
      const runs = new Runs(host);
      const standIn = StandIn.create(host.scene, (effect) => runs.draw(effect));
      standIn.kinds = source.casterKinds;
      standIn.renderingGroupId = source.mesh.renderingGroupId;
      this.#casters.set(key, (caster = { standIn, runs, pass: -1, isReady: false }));
    }
    if (caster.pass !== this.#pass) {
      const { standIn } = caster;
      caster.pass = this.#pass;
      caster.runs.clear();
      standIn.borrowedMaterial = source.material;
      standIn.isMirrored = isMirrored;
      standIn.sideOrientation = source.mesh.sideOrientation;
      caster.isReady ||= this.owner.isReady(standIn.subMeshes[0], false, false);
    }
    return caster.isReady ? caster.runs : null;
  }

  /** A member may have to draw by itself in any frame, and its shadow must not wait for a shader then. */
  #warm(source: Source): void {
    if (this.#warmed.has(source)) return;
    this.#warmed.add(source);
    for (const subMesh of source.mesh.subMeshes) this.owner.isReady(subMesh, source.mesh.hasInstances, false);
  }

  #list({ node, source }: Member): void {
    const listed = this.#listed;
    this.#result.push(node);
    listed.copies += source.shape.partCount;
    listed.triangles += source.shape.triangleCount;
    if (source.listedIn !== this.#pass) listed.draws += source.shape.partCount;
    source.listedIn = this.#pass;
    if (node !== source.mesh) source.instanceListedIn = this.#pass;
  }

  /** A mesh that is listed without any of its instances would need another shader, and cast no shadow until it is there. */
  #keepInstancing(): void {
    const { index } = this;
    for (let at = 0; at < index.instances.length; at++) {
      const { source } = index.instances[at];
      if (source.instanceListedIn === this.#pass) continue;
      if (source.listedIn === this.#pass || index.hasLoose(source.mesh)) this.#list(index.instances[at]);
    }
  }
}
