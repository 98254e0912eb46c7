import type { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import type { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { GeometryBounds } from "../../geometry/bounds.js";
import { morphTargetsOf } from "../../geometry/read-mesh.js";
import { animatableHooks, boneHooks, morphTargetHooks, nodeHooks, stepHooks } from "../../internals/animation.js";
import type { FeatureMesh, FeatureScene, FeatureStats, Posing } from "../feature.js";
import type { Channel } from "./channel.js";
import { addMorphExtents, addSkinExtents, targetOf, type Joint } from "./joints.js";
import { MeshPoser } from "./mesh-poser.js";
import { Rig, type Clock } from "./rig.js";

/** What poses a mesh. */
type Deformer = Skeleton | MorphTargetManager;

/** A mesh that has deformers, as it was when it was last checked. */
interface Member {
  deformers: Deformer[];
  /** All that its rigs were made from. */
  facts: unknown[];
  mayRest: boolean;
  bounds: GeometryBounds | null;
}

const isSkeleton = (deformer: Deformer): deformer is Skeleton => "bones" in deformer;

function jointOf(target: object): Joint | null {
  return (nodeHooks.ownerOf(target) ?? boneHooks.ownerOf(target) ?? morphTargetHooks.ownerOf(target)) as Joint | null;
}

/** Makes the rigs of a scene's meshes, hands them their clips, and counts the steps of its animations. */
export class SceneRigs implements Clock {
  readonly scene: Scene;
  step = 0;
  isStepping = false;
  hasNews = true;

  readonly #members = new Map<FeatureMesh, Member>();
  readonly #users = new Map<Deformer, Set<FeatureMesh>>();
  readonly #rigOf = new Map<Deformer, Rig>();
  readonly #rigs = new Map<Rig, Deformer[]>();
  /** Their rigs are made before the next step. */
  readonly #pending = new Set<Deformer>();
  #made = 0;
  #hasFailed = false;
  #animatableCount = 0;

  constructor(
    private readonly host: FeatureScene,
    private readonly isWanted: (managed: FeatureMesh) => boolean,
  ) {
    this.scene = host.scene;
    stepHooks.add(this.scene, this);
  }

  get frame(): number {
    return this.host.passes.frame;
  }

  update(managed: FeatureMesh): void {
    const { mesh, selection } = managed;
    const { skeleton, morphTargetManager: morphs } = mesh;
    if (this.#hasFailed || !mesh.geometry || (!skeleton && !morphs)) return this.remove(managed);
    const mayRest = !selection.isIdle && this.isWanted(managed);
    const { bounds } = selection.shape;
    const facts = [mayRest, bounds, skeleton, skeleton?.bones.length, morphs, morphs?.numTargets];
    if (this.#members.get(managed)?.facts.every((fact, at) => fact === facts[at])) return;
    this.remove(managed);
    const deformers = [skeleton, morphs].filter((deformer) => !!deformer);
    this.#members.set(managed, { deformers, facts, mayRest, bounds });
    for (const deformer of deformers) {
      this.#dissolve(deformer);
      this.#users.set(deformer, (this.#users.get(deformer) ?? new Set<FeatureMesh>()).add(managed));
    }
  }

  remove(managed: FeatureMesh): void {
    for (const deformer of this.#members.get(managed)?.deformers ?? []) {
      this.#dissolve(deformer);
      const users = this.#users.get(deformer)!;
      users.delete(managed);
      if (users.size === 0) this.#users.delete(deformer);
    }
    this.#members.delete(managed);
  }

  beforeStep(): void {
    try {
      if (this.#pending.size > 0) this.#makeRigs();
      if (this.hasNews || this.scene.animatables.length !== this.#animatableCount) this.#adoptClips();
    } catch (error) {
      this.host.warn(`every character is posed in every frame: ${error}`);
      this.#hasFailed = true;
      return this.dispose();
    }
    this.step++;
    this.isStepping = true;
  }

  afterStep(): void {
    this.isStepping = false;
    for (const rig of this.#rigs.keys()) rig.afterStep();
  }

  posingOf(managed: FeatureMesh): Posing | undefined {
    const member = this.#members.get(managed);
    if (!member?.mayRest) return;
    if (!member.deformers.every((deformer) => this.#mayRest(deformer)))
      return { poseInterval: 1, whyAlwaysPosed: "it is posed together with a mesh that has no animationLod" };
    const rigs = member.deformers
      .flatMap((deformer) => this.#rigOf.get(deformer) ?? [])
      .filter((rig) => rig.isAnimated);
    if (rigs.length === 0) return;
    const whyAlwaysPosed = rigs.find(({ whyAwake }) => whyAwake)?.whyAwake;
    return {
      poseInterval: Math.min(...rigs.map(({ interval }) => interval)),
      ...(whyAlwaysPosed && { whyAlwaysPosed }),
    };
  }

  addStats(stats: FeatureStats): void {
    for (const rig of this.#rigs.keys()) {
      stats.animated += +rig.isAnimated;
      stats.posed += +(rig.isAnimated && rig.posedIn === this.step);
    }
  }

  dispose(): void {
    for (const managed of [...this.#members.keys()]) this.remove(managed);
    for (const animatable of this.scene.animatables) animatableHooks.remove(animatable);
    stepHooks.remove(this.scene);
  }

  #adoptClips(): void {
    const { animatables } = this.scene;
    for (const animatable of animatables) {
      const channel = animatableHooks.ownerOf(animatable) as Channel | null;
      if (channel && !(channel.rig as Rig).isDisposed) continue;
      const joint = animatable.target instanceof Object ? jointOf(animatable.target) : null;
      if (joint) (joint.rig as Rig).adopt(animatable, joint);
      else if (channel) animatableHooks.remove(animatable);
    }
    this.#animatableCount = animatables.length;
    this.hasNews = false;
  }

  #mayRest(deformer: Deformer): boolean {
    const users = this.#users.get(deformer);
    return !!users && [...users].every((managed) => this.#members.get(managed)!.mayRest);
  }

  #dissolve(deformer: Deformer): void {
    const rig = this.#rigOf.get(deformer);
    this.#pending.add(deformer);
    if (!rig) return;
    rig.dispose();
    for (const each of this.#rigs.get(rig)!) {
      this.#rigOf.delete(each);
      this.#pending.add(each);
      for (const managed of this.#users.get(each) ?? []) this.#givePoser(managed);
    }
    this.#rigs.delete(rig);
  }

  #makeRigs(): void {
    for (const deformer of this.#pending) {
      if (!this.#rigOf.has(deformer) && this.#mayRest(deformer)) this.#makeRig(deformer);
    }
    this.#pending.clear();
    this.hasNews = true;
  }

  /** The skins of one glTF model often share their joints, and must then rest together. */
  #makeRig(first: Deformer): void {
    const deformers = [first];
    for (const target of isSkeleton(first) ? first.bones.map(targetOf) : morphTargetsOf(first)) {
      const rig = jointOf(target)?.rig as Rig | undefined;
      if (!rig) continue;
      const others = this.#rigs.get(rig);
      // It belongs to another scene.
      if (!others) return;
      deformers.push(...others);
      this.#dissolve(others[0]);
    }
    const morphTargets = new Set(deformers.flatMap((each) => (isSkeleton(each) ? [] : morphTargetsOf(each))));
    const rig = new Rig(deformers.filter(isSkeleton), [...morphTargets], this, this.#made++);
    this.#rigs.set(rig, deformers);
    for (const deformer of deformers) {
      this.#rigOf.set(deformer, rig);
      for (const managed of this.#users.get(deformer)!) {
        const { bounds } = this.#members.get(managed)!;
        if (isSkeleton(deformer)) addSkinExtents(bounds!, deformer.bones, rig.joints);
        else addMorphExtents(bounds!, morphTargetsOf(deformer), rig.joints);
        this.#givePoser(managed);
      }
    }
  }

  #givePoser(managed: FeatureMesh): void {
    const { deformers } = this.#members.get(managed)!;
    const rigs = deformers.flatMap((deformer) => this.#rigOf.get(deformer) ?? []);
    managed.selection.poser = rigs.length > 0 ? new MeshPoser(managed, rigs, rigs.length < deformers.length) : null;
    managed.selection.poseStamp = -1;
  }
}
