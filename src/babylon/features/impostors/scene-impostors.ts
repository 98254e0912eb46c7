import type { Material } from "@babylonjs/core/Materials/material.js";
import { Round } from "../../../base/round.js";
import { bytesOf, layoutFor, type Layout } from "../../../features/impostors/layout.js";
import { bestOffer, leastSaving, type Offer } from "../../../features/impostors/plan.js";
import { MOST_PARTS, PLAN_FRAMES, PLAN_STRIDE, REST_FRAMES, SIDES } from "../../../features/impostors/tuning.js";

import { Slots } from "../../../workers/slots.js";
import { copyCountOf, isBatch } from "../../geometry/copies.js";
import { materialOf } from "../../geometry/triangle-order.js";
import { outsideDraws } from "../../internals/draw-hooks.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { FeatureMesh, FeatureScene } from "../feature.js";
import { Atlas, type Studio } from "./atlas.js";
import { boxOf, boxRound, familyOf, longestSideOf, placementOf, trianglesBeyond } from "./family.js";
import { Impostor } from "./impostor.js";
import { Programs } from "./programs.js";
import { otherTextureCountOf, whyNotCaptured } from "./surface.js";

/** The impostors of an object's meshes. They are drawn from when all are there. */
type Plan = ReadonlyMap<FeatureMesh, Impostor>;

interface Member {
  readonly managed: FeatureMesh;
  placement: number;
  /** The levels that its plans were made for, which stand for its geometry. */
  asset: LodAsset | null;
  drawn: Plan | null;
  wanted: Plan | null;
  lacksMemory?: boolean;
  /** Its share of the triangles that its family draws all round the camera, as last planned. */
  load: number;
}

const atlasesOf = (plan: Plan | null): Atlas[] => [...(plan?.values() ?? [])].flatMap(({ atlases }) => atlases);

/** Why a mesh has no impostor at any size, as a phrase for users. */
function whyUnsuited({ mesh, selection, shadowTolerance, weights }: FeatureMesh): string | null {
  const scene = mesh.getScene();
  const engine = scene.getEngine();
  if (scene.floatingOriginMode) return "the scene has a floating origin";
  if (engine.isWebGPU && !engine.compatibilityMode) return "WebGPU replays its draws";
  if (mesh.skeleton || mesh.morphTargetManager || mesh.bakedVertexAnimationManager) return "it is skinned or morphed";
  if (selection.sway === Infinity) return "its shader may move vertices; vertexSway can say how far";
  if (selection.shape.primitive !== "triangles" || selection.showsTriangles)
    return "it is not drawn as filled triangles";
  if (selection.isNeverTooSmall && weights.glow > 0) return "it glows";
  if (shadowTolerance < Infinity) return "it lies in a shadow map that is drawn once";
  return mesh.subMeshes.reduce<string | null>(
    (why, _, part) => why ?? whyNotCaptured(materialOf(mesh, part), mesh),
    null,
  );
}

/** Whether a surface close to it allows less than this error. An impostor's depth is no truer. */
function isHeldBack({ selection, limits }: FeatureMesh, error: number): boolean {
  const { levels } = selection.chain.ofMesh;
  let at = 0;
  while (levels[at + 1]?.error <= error) at++;
  return limits.some((limit) => limit.isOfDepth && limit.errorOf(levels[at]) > error);
}

/** Decides which objects have impostors, and at what size. It works between frames. */
export class SceneImpostors {
  readonly #members = new Map<FeatureMesh, Member>();
  readonly #byPlacement = new Map<number, Set<FeatureMesh>>();
  readonly #atlases = new Map<LodAsset, Map<string, Atlas>>();
  /** The frame in which each material was last found to have changed. */
  readonly #changedIn = new WeakMap<Material, number>();
  /** The plans whose views are being captured. */
  readonly #pending = new Set<Plan>();
  readonly #studio: Studio;
  #load = 0;
  readonly #round = new Round(
    this.#members,
    (member) => this.#plan(member, false),
    (count) => (count * PLAN_STRIDE) / PLAN_FRAMES,
  );

  constructor(private readonly host: FeatureScene) {
    const passId = host.scene.getEngine().createRenderPassId("ProgressiveLod impostors");
    this.#studio = { residency: host.residency, programs: new Programs(), turns: new Slots(1), passId };
  }

  /** Called at each check of a mesh that may have an impostor. */
  update(managed: FeatureMesh): Impostor | null {
    let member = this.#members.get(managed);
    if (member && member.asset !== managed.drawn) member = void this.remove(managed);
    if (!member)
      this.#members.set(
        managed,
        (member = { managed, placement: NaN, asset: managed.drawn, drawn: null, wanted: null, load: 0 }),
      );
    this.#place(member, placementOf(managed));

    if (member.drawn && !this.#isSound(member.drawn, true)) member.drawn = null;
    return member.drawn?.get(managed) ?? null;
  }

  remove(managed: FeatureMesh): void {
    const member = this.#members.get(managed);
    if (!member) return;
    this.#place(member, NaN);
    this.#load -= member.load;
    this.#members.delete(managed);
    managed.selection.sharedBox = null;
    if (member.drawn ?? member.wanted) this.#sweep();
  }

  whyNone(managed: FeatureMesh): string | undefined {
    const member = this.#members.get(managed);
    if (!member || member.drawn) return;
    const atlases = [...(this.#atlases.get(managed.drawn!)?.values() ?? [])];
    const failure = atlases.map(({ fault, resident }) => fault ?? resident.failure).find(Boolean);
    const otherwise = member.wanted ? "its views are being captured" : "from here, it would save less than it costs";
    return (
      whyUnsuited(managed) ??
      failure ??
      (member.lacksMemory ? "impostors have their share of maxResidentBytes" : otherwise)
    );
  }

  startFrame(): void {
    this.#promote();
    if (this.host.passes.frame % PLAN_STRIDE === 0) this.#round.step();
    if (this.host.passes.frame % PLAN_FRAMES === 0) this.#sweep();
  }

  /** Plans for the present view. Those with most triangles go first, since they may use up the memory. */
  work(): Promise<void>[] {
    const loadOf = ({ managed: { mesh, selection } }: Member): number =>
      selection.shape.triangleCount * (mesh.thinInstanceCount + mesh.instances.length + 1);
    if (this.host.meshes.some(({ wanted }) => wanted?.base.isSettled === false)) return [];
    for (const member of [...this.#members.values()].sort((a, b) => loadOf(b) - loadOf(a))) this.#plan(member, true);
    const wanted = [...this.#members.values()].flatMap(({ wanted }) => atlasesOf(wanted));
    if (wanted.length > 0) this.host.residency.work();
    this.#promote();
    return wanted.flatMap(({ resident }) => resident.work ?? []);
  }

  forgetAll(): void {
    for (const member of this.#members.values()) member.drawn = member.wanted = null;
    this.#sweep();
  }

  dispose(): void {
    this.#members.clear();
    this.#pending.clear();
    this.#sweep();
    this.host.scene.getEngine().releaseRenderPassId(this.#studio.passId);
  }

  /** All of a plan's meshes are checked in one frame, and so start to draw it together. */
  #promote(): void {
    for (const plan of this.#pending) {
      if (atlasesOf(plan).some(({ resident }) => resident.work)) continue;
      this.#pending.delete(plan);
      for (const managed of this.#isSound(plan, true) ? plan.keys() : []) {
        const member = this.#members.get(managed)!;
        if (member.wanted === plan) [member.drawn, member.wanted] = [plan, null];
        managed.requestCheck();
      }
    }
  }

  #place(member: Member, placement: number): void {
    if (placement === member.placement) return;
    const old = this.#byPlacement.get(member.placement);
    if (old?.delete(member.managed) && old.size === 0) this.#byPlacement.delete(member.placement);
    member.placement = placement;
    if (Number.isNaN(placement)) return;
    this.#byPlacement.set(placement, (this.#byPlacement.get(placement) ?? new Set()).add(member.managed));
  }

  /** Whether a plan still fits its meshes, and if it `mustBeThere`, whether it can be drawn. */
  #isSound(plan: Plan, mustBeThere: boolean): boolean {
    for (const [managed, { atlases, error }] of plan) {
      const { mesh, selection, drawn } = managed;
      if (this.#members.get(managed)?.asset !== drawn || whyUnsuited(managed)) return false;
      if (selection.sway > error || isHeldBack(managed, error)) return false;
      const fits = (atlas: Atlas, part: number): boolean =>
        !atlas.isStale &&
        atlas.key === keyOf(managed, part, atlas.layout.side) &&
        !!(atlas.resident.buffer ?? !mustBeThere);
      if (mesh.subMeshes.length !== atlases.length || !atlases.every(fits)) return false;
    }
    return true;
  }

  #plan(member: Member, isAwaited: boolean): void {
    const { host } = this;
    const { managed } = member;
    const { mesh, selection } = managed;
    const { drawCost, merge } = host.nodeSettings.of(mesh).rule.settings;
    const least = leastSaving(drawCost, merge && !isBatch(mesh), this.#load / (isBatch(mesh) ? 1 : copyCountOf(mesh)));
    const copies = mesh.thinInstanceCount + mesh.instances.length + 1;
    // Most meshes are ruled out at once. Of a family, one has at least its share of the triangles.
    const alike = this.#byPlacement.get(member.placement);
    const share = alike && alike.size <= MOST_PARTS ? alike.size : 1;
    const error = (2 * selection.local.halfDiagonal) / SIDES.at(-1)! / 2;
    const { levels, errors } = selection.chain;
    if (levels[errors.reduce((last, own, at) => (own <= error ? at : last), 0)].triangleCount * copies * share < least)
      return;
    if (whyUnsuited(managed) || !host.passes.primary()) return;

    const parts = familyOf(managed, share > 1 ? [...alike!].filter((part) => !whyUnsuited(part)) : [managed]);
    const prices = {
      least,
      clones: isBatch(mesh) ? 1 : copyCountOf(mesh),
      usedBytes: this.#usedBytes(),
      maxResidentBytes: host.settings.maxResidentBytes,
    };
    const offers = this.#offersFor(parts, isAwaited);
    const best = bestOffer(offers, prices);
    const present = [member.wanted, member.drawn].find(
      (plan) => plan?.size === parts.length && this.#isSound(plan, false),
    );
    member.lacksMemory = !best && !!bestOffer(offers, { ...prices, maxResidentBytes: Infinity });
    if (!best) return;
    // One that is as fine serves as well.
    const plan = present && present.get(managed)!.error <= best.error ? present : this.#start(parts, best.error);
    for (const atlas of atlasesOf(plan)) atlas.resident.expect();
    if (plan === member.wanted) this.#pending.add(plan);
  }

  #offersFor(parts: readonly FeatureMesh[], isAwaited: boolean): (Offer & { error: number })[] {
    const box = boxRound(parts);
    const sway = Math.max(...parts.map(({ selection }) => selection.sway));
    const errors = [...new Set(SIDES.map((side) => Math.max(sway, longestSideOf(box) / side)))].filter(
      (error) => error > 0 && !parts.some((part) => isHeldBack(part, error)),
    );
    const [load, ...savings] = trianglesBeyond(this.host, parts, box, [0, ...errors]);
    for (const member of parts.map((part) => this.#members.get(part)!)) {
      this.#load += load / parts.length - member.load;
      member.load = load / parts.length;
    }
    return errors.map((error, at) => {
      let bytes = 0;
      for (const managed of parts) {
        for (const part of managed.mesh.subMeshes.keys()) {
          const layout = layoutOf(managed, part, error);
          const known = this.#atlases.get(managed.drawn!)?.get(keyOf(managed, part, layout.side));
          const material = materialOf(managed.mesh, part)!;
          if (known?.isStale && !known.resident.isDisposed) this.#drop(managed.drawn!, known);
          const isRestless =
            !isAwaited && this.host.passes.frame - (this.#changedIn.get(material) ?? -Infinity) < REST_FRAMES;
          if (isRestless || (known?.fault && !known.isStale)) bytes = Infinity;
          else if (!known || !(known.resident.buffer ?? known.resident.work)) bytes += bytesOf(layout);
        }
      }
      return { error, saving: savings[at], bytes };
    });
  }

  #start(parts: readonly FeatureMesh[], error: number): Plan {
    const impostorOf = (managed: FeatureMesh): Impostor => {
      const atlases = managed.mesh.subMeshes.map((_, part) => this.#atlasFor(managed, part, error));
      return new Impostor(this.host, this.#studio.programs, managed, atlases, error);
    };
    const plan = new Map(parts.map((managed) => [managed, impostorOf(managed)]));
    for (const managed of parts) {
      this.#members.get(managed)!.wanted = plan;
      managed.selection.sharedBox = parts.length > 1 ? boxRound(parts) : null;
      managed.requestCheck();
    }
    return plan;
  }

  #atlasFor(managed: FeatureMesh, part: number, error: number): Atlas {
    const { mesh, drawn } = managed;
    const layout = layoutOf(managed, part, error);
    const key = keyOf(managed, part, layout.side);
    const known = this.#atlases.get(drawn!) ?? this.#atlases.set(drawn!, new Map()).get(drawn!)!;
    if (!known.has(key)) {
      const { levels, errors } = managed.selection.chain.ofMesh;
      const { maxScreenError } = this.host.nodeSettings.of(mesh).rule.settings;
      const box = boxOf(managed);
      const level = levels[errors.filter((own) => own <= error).length - 1];
      const predecessor = { level, pixels: (longestSideOf(box) / error) * maxScreenError };
      known.set(key, new Atlas(this.#studio, key, mesh, part, box, layout, predecessor));
    }
    return Object.assign(known.get(key)!, { mesh });
  }

  #usedBytes(): number {
    let bytes = 0;
    for (const known of this.#atlases.values())
      for (const { resident } of known.values())
        if (resident.buffer ?? resident.work ?? resident.neededFrame === this.host.residency.frame)
          bytes += resident.bytes;
    return bytes;
  }

  #drop(asset: LodAsset, atlas: Atlas): void {
    if (atlas.isStale) this.#changedIn.set(atlas.material, this.host.passes.frame);
    atlas.dispose();
    const known = this.#atlases.get(asset)!;
    if (known.delete(atlas.key) && known.size === 0) this.#atlases.delete(asset);
  }

  /** Frees the atlases that are in no plan, and the shaders with the last of them. */
  #sweep(): void {
    const used = new Set(
      [...this.#members.values()].flatMap(({ drawn, wanted }) =>
        (drawn ?? wanted) ? [...atlasesOf(drawn), ...atlasesOf(wanted)] : [],
      ),
    );
    for (const [asset, known] of this.#atlases)
      for (const atlas of known.values()) if (!used.has(atlas) || atlas.isStale) this.#drop(asset, atlas);
    const isAll = this.#atlases.size === 0;
    outsideDraws(() => this.#studio.programs.release(isAll));
  }
}

function layoutOf(managed: FeatureMesh, part: number, error: number): Layout {
  return layoutFor(longestSideOf(boxOf(managed)) / error, otherTextureCountOf(materialOf(managed.mesh, part)!));
}

/** Equal for the submeshes of one geometry that look the same. */
function keyOf({ mesh }: FeatureMesh, part: number, side: number): string {
  return [
    part,
    side,
    materialOf(mesh, part)?.uniqueId,
    mesh.useVertexColors,
    mesh.hasVertexAlpha,
    mesh.sideOrientation,
  ].join();
}
