import type { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { DepthRenderer } from "@babylonjs/core/Rendering/depthRenderer.js";
import { Round } from "../../../base/round.js";
import { LEFT_OUT } from "../../../features/cells/tiers.js";
import {
  FORECAST_FRAMES,
  FURTHER_PROXY_RATIO,
  MEMORY_SHARE,
  PRESSURE_OCTAVES,
  REGROUP_FRAMES,
  REST_FRAMES,
} from "../../../features/cells/tuning.js";
import { presentMatrixOf } from "../../geometry/bounds.js";
import { depthRenderersOf } from "../../internals/render-lists.js";
import type { Resident } from "../../levels/residency.js";
import { isKept } from "../../select/passes.js";
import type { FeatureMesh, FeatureScene, Merging } from "../feature.js";
import { CameraMerge, whyNotForCamera } from "./camera-merge.js";
import type { CellScene } from "./cell-scene.js";
import { Member, whyUnwanted, type Cell, type Tier } from "./cell.js";
import { distanceOf, nearestSoon, pixelAt } from "./demand.js";
import { Grouping } from "./grouping.js";
import { ListFilter } from "./list-filter.js";
import { Source, whyLoose } from "./source.js";

/** Paints are shared between scenes' checks by their time, so all scenes count on together. */
let lastTime = 0;

/** Keeps a scene's still nodes in cells, and their proxies ready. It works between frames. */
export class SceneCells implements CellScene {
  version = 0;
  evaluatedAt = -1;
  readonly clock = { time: 0, renderId: Infinity };
  readonly #members = new Map<AbstractMesh, Member>();
  readonly #sources = new WeakMap<FeatureMesh, Source>();
  readonly #places = new Map<number, Member["place"]>();
  /** The loose members that have come to rest. */
  readonly #rested = new Set<Member>();
  readonly #grouping = new Grouping();
  readonly #filters = new Map<RenderTargetTexture, ListFilter>();
  readonly #camera: CameraMerge;
  readonly #memberRound = new Round(this.#members, (member) => this.#visit(member));
  readonly #cellRound = new Round(
    this.#grouping.cells,
    (cell) => this.#forecast(cell),
    (count) => count / FORECAST_FRAMES,
  );
  /** Those that have been asked for. Some may have been evicted since. */
  readonly #proxies = new Set<Resident>();
  #regroupedAt = -Infinity;
  #forecastPressure = 1;

  constructor(readonly host: FeatureScene) {
    this.#camera = new CameraMerge(this, () => this.#whyNoReceivers());
    for (const node of host.scene.meshes) this.add(node);
  }

  get mergedCellCount(): number {
    let count = 0;
    for (const cell of this.#grouping.cells) count += +cell.merges;
    return count;
  }

  memberOf(node: AbstractMesh): Member | undefined {
    return this.#members.get(node);
  }

  tick(renderId = Infinity): void {
    this.clock.time = ++lastTime;
    this.clock.renderId = renderId;
  }

  whyPaused(): string | null {
    const { scene, passes } = this.host;
    const engine = scene.getEngine();
    if (passes.mains.length !== 1 || passes.hasOtherViewers) return "the scene has several cameras, or none";
    if (scene.customLODSelector as unknown) return "the scene has a customLODSelector";
    if (scene.forceWireframe || scene.forcePointsCloud) return "the scene is drawn as lines or points";
    if (scene.floatingOriginMode) return "the scene has a floating origin";
    return engine.isWebGPU && (!engine.compatibilityMode || engine.snapshotRendering)
      ? "WebGPU replays its draws"
      : null;
  }

  add(node: AbstractMesh): void {
    if (this.#members.has(node)) return;
    const member = new Member(node);
    this.#members.set(node, member);
    this.#locate(member);
    member.restingSince = this.host.passes.frame;
    member.moves = 0;
  }

  remove(node: AbstractMesh): void {
    const member = this.#members.get(node);
    if (!member) return;
    this.loosen(member);
    this.#vacate(member);
    this.#members.delete(node);
  }

  loosen(member: Member): void {
    member.restingSince = this.host.passes.frame;
    this.#rested.delete(member);
    if (!member.cell) return;
    member.cell.remove(member);
    this.version++;
  }

  startFrame(): void {
    const { frame } = this.host.passes;
    this.tick();
    this.#findTargets();
    this.#camera.forgetUnused();
    this.#memberRound.step();
    if (frame - this.#regroupedAt >= REGROUP_FRAMES) this.#regroup(false);
    const { pressure } = this.host.budget;
    if (Math.abs(Math.log2(pressure / this.#forecastPressure)) < PRESSURE_OCTAVES) return this.#cellRound.step();
    this.#forecastPressure = pressure;
    for (const cell of this.#grouping.cells) this.#forecast(cell);
  }

  /** Takes all to be at rest that has not been seen to move, and asks for the proxies of the present view. */
  finishUp(): void {
    const { frame } = this.host.passes;
    this.tick();
    this.#findTargets();
    for (const member of this.#members.values()) {
      const isMoving = member.restingSince > frame - REST_FRAMES && member.moves > 1;
      this.#visit(member);
      if (!member.cell && !isMoving) this.#rested.add(member);
    }
    this.#regroup(true);
    for (const filter of this.#filters.values()) {
      const list = filter.target.renderList ?? this.host.scene.meshes;
      filter.index.update(list, list.length, true);
    }
    for (const cell of this.#grouping.cells) this.#forecast(cell);
  }

  mergingOf(node: AbstractMesh): (Merging & { level?: number }) | undefined {
    const { passes, nodeSettings } = this.host;
    const member = this.#members.get(node);
    const managed = this.host.managedOf(node);
    if (!member || !managed || !nodeSettings.of(node).rule.settings.merge) return;
    this.tick(this.clock.renderId);
    const { cell, slot } = member;
    if (!cell?.merges || !member.isUnchanged({ ...this.clock, renderId: Infinity })) {
      if (cell?.merges) this.loosen(member);
      const reason = whyUnwanted(nodeSettings.of(node)) ?? whyLoose(managed) ?? this.#sourceOf(managed).fault;
      if (node.billboardMode || node.infiniteDistance) return { cell: null, whyNotMerged: "it follows the camera" };
      const otherwise = member.cell
        ? "nothing near it casts shadows in the same way"
        : "it has not stood still for long";
      return { cell: null, whyNotMerged: reason ?? (member.isShown ? otherwise : "it is hidden") };
    }
    const inCamera = member.cameraFrame === passes.frame;
    const inShadows = cell.listFrames[slot] === passes.frame;
    const report = { cell: { id: cell.id, members: cell.memberCount, inCamera, inShadows } };
    if (inCamera) return { ...report, level: cell.cameraTier?.levels[slot] };
    const whyNotMerged = this.#camera.whyPaused() ?? whyNotForCamera(member) ?? this.#whyNoProxy(member);
    return whyNotMerged ? { ...report, whyNotMerged } : report;
  }

  dispose(): void {
    this.#camera.dispose();
    for (const filter of this.#filters.values()) filter.dispose();
    this.#grouping.dispose();
  }

  #whyNoProxy({ cell, slot }: Member): string | null {
    const camera = this.host.passes.primary()!;
    const pixel = pixelAt(camera, distanceOf(cell!.box, camera));
    const tier = cell!.residentTier(pixel, Infinity) ?? cell!.tiers[cell!.tierFor(pixel, Infinity)];
    if (tier && (tier.levels[slot] === LEFT_OUT || !tier.proxy)) return "from here, it is worth a draw of its own";
    return tier?.proxy!.buffer ? null : `its cell's proxy is not there: ${tier?.proxy!.failure ?? "it is being made"}`;
  }

  #whyNoReceivers(): string | null {
    for (const filter of this.#filters.values()) {
      const reason = filter.isShadow && !isKept(filter.target) && filter.whyNoProxies();
      if (reason) return reason;
    }
    return null;
  }

  #findTargets(): void {
    const { scene } = this.host;
    for (const light of scene.lights) {
      for (const generator of light.getShadowGenerators()?.values() ?? [])
        this.#follow(generator.getShadowMap(), generator as ShadowGenerator, true);
    }
    const renderers = depthRenderersOf(scene);
    for (const key in renderers) this.#follow(renderers[key].getDepthMap(), renderers[key], false);
    for (const filter of this.#filters.values())
      if (filter.foundIn !== this.clock.time && this.#filters.delete(filter.target)) filter.dispose();
  }

  #follow(target: RenderTargetTexture | null, owner: ShadowGenerator | DepthRenderer, isShadow: boolean): void {
    // Someone else's kind of generator draws in its own way.
    if (!target || (isShadow && !(owner as ShadowGenerator).onBeforeShadowMapRenderMeshObservable)) return;
    if (!this.#filters.has(target)) this.#filters.set(target, new ListFilter(this, target, owner, isShadow));
    this.#filters.get(target)!.foundIn = this.clock.time;
  }

  /** Passes check the members that they draw. This finds the others' changes, and who has come to rest. */
  #visit(member: Member): void {
    if (member.cell) {
      if (member.isShown && !member.isUnchanged(this.clock)) this.loosen(member);
    } else if (this.#locate(member)) this.loosen(member);
    else if (this.host.passes.frame - member.restingSince >= REST_FRAMES) this.#rested.add(member);
  }

  /** Says whether a loose member has moved since it was last looked at. */
  #locate(member: Member): boolean {
    const { node } = member;
    const hasMoved = node.isEnabled() && member.hasMovedTo(presentMatrixOf(node));
    if (node.isAnInstance || !node.isEnabled()) return hasMoved;
    const { centerWorld, radiusWorld } = node.getBoundingInfo().boundingSphere;
    const key = centerWorld.x * Math.PI + centerWorld.y * Math.E + centerWorld.z * Math.SQRT2 + radiusWorld;
    if (key !== member.place.key) {
      this.#vacate(member);
      if (!this.#places.has(key)) this.#places.set(key, { key, count: 0 });
      (member.place = this.#places.get(key)!).count++;
    }
    return hasMoved;
  }

  #vacate({ place }: Member): void {
    if (--place.count <= 0) this.#places.delete(place.key);
  }

  #sourceOf(managed: FeatureMesh): Source {
    if (!this.#sources.get(managed)?.isCurrent(this.clock.time))
      this.#sources.set(managed, new Source(managed, this.clock.time));
    return this.#sources.get(managed)!;
  }

  #regroup(isForced: boolean): void {
    this.#regroupedAt = this.host.passes.frame;
    const newcomers = [...this.#rested].filter((member) => this.#prepare(member));
    this.#rested.clear();
    const hasChanged = this.#grouping.regroup(newcomers, isForced);
    for (const member of newcomers) if (!member.cell) this.#rested.add(member);
    if (!hasChanged) return;
    this.version++;
    for (const filter of this.#filters.values()) filter.keepOnly(this.#grouping.byKey);
  }

  /** Says whether a member that has come to rest has a use for a cell. */
  #prepare(member: Member): boolean {
    const { node } = member;
    const managed = this.host.managedOf(node);
    if (!managed || !member.isShown || node.billboardMode || node.infiniteDistance || whyLoose(managed)) return false;
    const { mesh, selection } = managed;
    const isAsChecked = selection.shape.matches(mesh) && selection.material === mesh.material;
    if (!isAsChecked || this.#locate(member)) return false;
    const determinant = node.worldMatrixFromCache.determinant();
    member.describe(this.#sourceOf(managed), determinant);
    return Math.abs(determinant) > 0 && member.box.halfDiagonal < Infinity && (member.merges || member.culls);
  }

  /** Asks for the tiers that passes draw now or soon will of a cell, in whichever direction the camera turns. */
  #forecast(cell: Cell): void {
    const { host } = this;
    const camera = cell.merges ? host.passes.primary() : null;
    if (!camera || this.whyPaused()) return;
    camera.measureVelocity(host.passes.frame);
    /** A bit for each tier. */
    let wanted = 0;
    const ask = (pixel: number, error: number): void => {
      cell.plan(host, camera.pixelsPerUnit);
      wanted |= 1 << cell.tierFor(pixel * host.budget.pressure, error);
    };
    for (const distance of [nearestSoon(cell.box, camera), distanceOf(cell.box, camera)]) {
      if (cell.servesCameras && !this.#camera.whyPaused()) ask(pixelAt(camera, distance), Infinity);
      for (const filter of this.#filters.values()) {
        const listed = filter.index.cells.get(cell);
        for (const demand of listed ? filter.demands() : []) {
          if (!demand.mayDraw(cell, distance)) continue;
          const isSeen = listed!.receives && demand.mayFallOn(cell.box, distance);
          ask(demand.pixelFor(cell, camera, distance), isSeen ? demand.light!.spareBias : Infinity);
        }
      }
    }
    let finer: Tier | undefined;
    for (let at = 0; wanted >> at; at++) {
      const tier = cell.tiers[at];
      const { proxy, triangles, count } = tier;
      if (!proxy || !((wanted >> at) & 1)) continue;
      if (finer?.count === count && triangles > finer.triangles * FURTHER_PROXY_RATIO) continue;
      if (proxy.buffer || proxy.work || this.#admits(proxy)) proxy.expect();
      finer = tier;
    }
  }

  #admits(proxy: Resident): boolean {
    const { residency, settings } = this.host;
    let bytes = proxy.bytes;
    for (const other of this.#proxies) {
      if (other.isDisposed || !(other.buffer || other.work || other.neededFrame === residency.frame))
        this.#proxies.delete(other);
      else if (other !== proxy) bytes += other.bytes;
    }
    const fits = bytes <= settings.maxResidentBytes * MEMORY_SHARE;
    if (fits) this.#proxies.add(proxy);
    else proxy.failure = "proxies have their share of maxResidentBytes";
    return fits;
  }
}
