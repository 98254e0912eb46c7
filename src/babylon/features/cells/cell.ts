import { planTiers, type TierPlan } from "../../../features/cells/tiers.js";
import { LEAST_SHARING } from "../../../features/cells/tuning.js";
import { Box } from "../../../selection/box.js";
import { OUTSIDE, type Frustum } from "../../../selection/view.js";
import { Resident } from "../../levels/residency.js";
import type { FeatureScene } from "../feature.js";
import type { Member } from "./member.js";
import { ProxyMaker } from "./proxy-maker.js";

export interface Tier extends TierPlan {
  /** Null if too few members are in it to be worth one. */
  readonly proxy: Resident | null;
}

const scratch = /* @__PURE__ */ new Box();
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

  isOutside(slot: number, frustum: Frustum): boolean {
    return frustum.sideOf(scratch.read(this.boxes, slot * Box.size)) === OUTSIDE;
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
