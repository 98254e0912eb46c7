/** Cells and their members, which know each other. */
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { allowanceOf, planTiers, type TierPlan } from "../../../features/cells/tiers.js";
import { LEAST_SHARING } from "../../../features/cells/tuning.js";
import { BoxInView } from "../../../selection/box-in-view.js";
import { Box } from "../../../selection/box.js";
import type { Selector } from "../../../selection/selector.js";
import { OUTSIDE, type Frustum, type View } from "../../../selection/view.js";
import { worldMatrixSince } from "../../internals/render-lists.js";
import { Resident } from "../../levels/residency.js";
import type { SettingsInForce } from "../../select/mesh-selection.js";
import type { CameraView } from "../../select/passes.js";
import type { FeatureScene } from "../feature.js";
import type { Look } from "./look.js";
import { ProxyMaker } from "./proxy-maker.js";
import type { Source } from "./source.js";

/** Tells checks apart, so that what many members share is read once in each. */
export interface Clock {
  readonly time: number;
  /** World matrices that Babylon has worked out from this render id on are taken as they are. */
  readonly renderId: number;
}

/** Why the settings keep a node from being merged, as a phrase for users. */
export function whyUnwanted({ rule, settings }: SettingsInForce): string | null {
  if (!rule.settings.merge) return "merge is off for it";
  return rule.settings.forcedReduction !== null || settings.frozen ? "its level is forced or frozen" : null;
}

/** A mesh or an instance of the scene. It is loose until it has stood still for long enough to join a cell. */
export class Member {
  cell: Cell | null = null;
  /** Its place in the cell. */
  slot = 0;
  /** The fields from here to `key` are as of the last `describe`. */
  source!: Source;
  selector!: Selector;
  readonly box = new Box();
  mostTriangles = 0;
  mostVertices = 0;
  isMirrored = false;
  /** Whether it may be merged, and whether left out of a pass that cannot see it. */
  merges = false;
  culls = false;
  /** Equal for those that may share a cell. */
  key = "";
  readonly matrix = new Array<number>(16).fill(NaN);
  /** The frame since which it has not been seen to change. */
  restingSince = 0;
  /** How often it has been seen to move. Once may only be its placing. */
  moves = 0;
  /** How many nodes have just these bounds. */
  place = { key: NaN, count: 0 };
  look: Look<Member, Cell> | null = null;
  /** The last evaluation of the camera's meshes that left it to a proxy. */
  mergedAt = -1;
  /** The last in which another member carried that proxy, so that its own submesh was not dispatched. */
  leftOutAt = -1;
  /** The last frame in which a camera drew it from a proxy. */
  cameraFrame = -1;
  #matrixFlag = -1;
  #settingsVersion = -1;

  constructor(readonly node: AbstractMesh) {}

  get isShown(): boolean {
    return this.node.isVisible && this.node.isEnabled();
  }

  /** Takes a world matrix, and says whether it differs from the last. */
  hasMovedTo(world: Matrix): boolean {
    if (world.updateFlag === this.#matrixFlag) return false;
    this.#matrixFlag = world.updateFlag;
    // A new parent may bring other settings.
    this.#settingsVersion = -1;
    let hasMoved = false;
    for (let at = 0; at < 16; at++) {
      hasMoved ||= this.matrix[at] !== world.m[at];
      this.matrix[at] = world.m[at];
    }
    this.moves += +hasMoved;
    return hasMoved;
  }

  /** Prepares it for a cell, where it last stood. */
  describe(source: Source, determinant: number): void {
    const { selection, mesh, shape } = source;
    const settings = selection.context.nodeSettings.of(this.node);
    this.source = source;
    this.selector = source.chain.selectorFor(settings.rule);
    this.box.transform(selection.local, this.matrix, 0);
    this.isMirrored = determinant < 0;
    this.merges = !source.fault && !whyUnwanted(settings);
    this.culls = this.#mayCull();
    this.mostTriangles = this.merges ? Math.min(shape.triangleCount, allowanceOf(1 + mesh.instances.length)) : 0;
    this.mostVertices = this.mostTriangles * source.verticesPerTriangle;
    this.key = `${this.culls} ${this.merges ? source.casterKey(this.isMirrored) : ""}`;
    this.look = null;
    this.#settingsVersion = -1;
  }

  /** Whether its cell still holds it rightly. */
  isUnchanged({ time, renderId }: Clock): boolean {
    const { node, source } = this;
    if (this.hasMovedTo(worldMatrixSince(node, renderId)) || !source.isCurrent(time)) return false;
    if (this.culls !== this.#mayCull()) return false;
    const { generation, context } = source.selection;
    if (generation === this.#settingsVersion) return true;
    this.#settingsVersion = generation;
    const settings = context.nodeSettings.of(node);
    return settings.rule === this.selector.rule && this.merges === (!source.fault && !whyUnwanted(settings));
  }

  #mayCull(): boolean {
    return this.selector.rule.settings.shadowLod && this.source.selection.mayCull(this.node);
  }
}

export interface Tier extends TierPlan {
  /** Null if too few members are in it to be worth one. */
  readonly proxy: Resident | null;
}

const object = /* @__PURE__ */ new BoxInView();
let lastId = 0;

/** Members that lie close together, and that a shadow map draws in the same way. */
export class Cell {
  readonly id = ++lastId;
  /** Null where one has left. Its triangles stay in the proxies, and are not drawn. */
  readonly members: (Member | null)[];
  memberCount: number;
  readonly box = new Box();
  readonly key: string;
  readonly merges: boolean;
  readonly culls: boolean;
  /** Per member: 1 if the proxies hold all that a camera reads of it. */
  readonly forCameras: Uint8Array;
  readonly servesCameras: boolean;
  /** Per member, since a pass should not fetch each from memory: its box, its submeshes, and when a list last had it merged. */
  readonly boxes: Float64Array;
  readonly partCounts: Uint16Array;
  readonly listFrames: Int32Array;
  /** The largest `maxScreenError` of its members, and the least `maxShadowError` as a multiple of that. */
  readonly screenError: number;
  readonly shadowPixels: number;
  readonly #hasDrawDistance: boolean;
  /** Finest first. Empty until `plan`. */
  tiers: Tier[] = [];
  /** The tier that the camera drew, if any, in the evaluation `cameraAt`. */
  cameraTier: Tier | null = null;
  cameraAt = -1;
  #maker: ProxyMaker | null = null;

  constructor(members: Member[]) {
    const [first] = members;
    const sharing = new Map<unknown, Member[]>();
    for (const member of members) {
      const group = member.merges && !member.source.whyNotForCameras() ? member.source.material : null;
      if (!sharing.get(group)?.push(member)) sharing.set(group, [member]);
    }
    const groups = [...sharing].filter(([material, group]) => material && group.length >= LEAST_SHARING);
    // A material's members come together, so that they are one run. The others stay in their spatial order.
    const shared = new Set(groups.flatMap(([, group]) => group));
    this.members = [...shared, ...members.filter((member) => !shared.has(member))];
    this.forCameras = new Uint8Array(members.length).fill(1, 0, shared.size);
    this.servesCameras = shared.size > 0;
    this.memberCount = members.length;
    this.boxes = new Float64Array(members.length * Box.size);
    this.partCounts = Uint16Array.from(this.members, (member) => member!.source.shape.partCount);
    this.listFrames = new Int32Array(members.length).fill(-2);
    this.members.forEach((member, slot) =>
      Object.assign(member!, { cell: this, slot }).box.write(this.boxes, slot * Box.size),
    );
    this.box.copy(first.box);
    for (const { box } of members) this.box.include(box);
    this.box.scale = 1;
    this.key = first.key;
    this.merges = first.merges && members.length > 1;
    this.culls = first.culls;
    const settings = members.map(({ selector }) => selector.rule.settings);
    this.#hasDrawDistance = members.some(({ selector }) => selector.rule.drawDistance < Infinity);
    this.screenError = Math.max(...settings.map((each) => each.maxScreenError));
    this.shadowPixels = Math.min(...settings.map((each) => each.maxShadowError / each.maxScreenError || 0));
  }

  /** It is put off until a view may need a proxy, since it costs more than forming the cell. */
  plan(host: FeatureScene, pixelsPerUnit: number): void {
    if (this.#maker || !this.merges) return;
    const maker = (this.#maker = new ProxyMaker(this, host));
    this.tiers = planTiers(this.members, 2 * this.box.halfDiagonal, pixelsPerUnit).map((plan) => ({
      ...plan,
      proxy: plan.count > 1 ? new Resident(host.residency, maker.bytesOf(plan), false, () => maker.make(plan)) : null,
    }));
  }

  /** The coarsest tier for pixels of this size and with no more than this error, both in world units. */
  tierFor(pixel: number, error: number): number {
    let at = this.tiers.length - 1;
    while (at > 0 && !(this.tiers[at].pixel <= pixel && this.tiers[at].error <= error)) at--;
    return at;
  }

  /** That, or the next finer one that is on the GPU. */
  residentTier(pixel: number, error: number): Tier | null {
    for (let at = this.tierFor(pixel, error); at >= 0; at--) if (this.tiers[at].proxy?.buffer) return this.tiers[at];
    return null;
  }

  /** A member that is beyond its `drawDistance` is left to its own selection, which culls it. */
  isOutOfRange(slot: number, camera: View): boolean {
    if (!this.#hasDrawDistance) return false;
    object.box.read(this.boxes, slot * Box.size);
    return this.members[slot]!.selector.isOutOfRange(object, camera);
  }

  /** Whether a budget lets the present pass draw a member from a tier. */
  affords(tier: Tier, slot: number, camera: CameraView, isBeforeSurvey: boolean): boolean {
    const { node, source, selector } = this.members[slot]!;
    return source.selection.affordsProxy(node, camera, selector.trianglesAt(tier.levels[slot]), isBeforeSurvey);
  }

  isOutside(slot: number, frustum: Frustum): boolean {
    return frustum.sideOf(object.box.read(this.boxes, slot * Box.size)) === OUTSIDE;
  }

  remove(member: Member): void {
    this.members[member.slot] = member.cell = null;
    this.memberCount--;
  }

  dispose(): void {
    this.#maker?.dispose();
    for (const { proxy } of this.tiers) proxy?.residency.remove(proxy);
  }
}
