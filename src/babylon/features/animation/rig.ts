import type { Animatable } from "@babylonjs/core/Animations/animatable.core.js";
import type { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { PLAN_STEPS, RETRY_STEPS } from "../../../features/animation/tuning.js";
import {
  animatableHooks,
  boneHooks,
  morphTargetHooks,
  nodeHooks,
  playInStep,
  replay,
  skeletonHooks,
} from "../../internals/animation.js";
import { Channel, type ChannelHost } from "./channel.js";
import { Joint, markTrunk, targetOf } from "./joints.js";

/** The steps of one scene's animations. */
export interface Clock {
  readonly scene: Scene;
  readonly step: number;
  readonly isStepping: boolean;
  readonly frame: number;
  /** Set when a clip may have been started. */
  hasNews: boolean;
}

/** In milliseconds: what rounding may take off the time until something happens in a clip. */
const ROUNDING = 0.01;

/**
 * Skeletons that share joints, or a set of morph targets, with the clips that move them. A rig may rest: its clips are
 * then left out of the scene's steps, and it is behind. It catches up as soon as anything could tell.
 */
export class Rig implements ChannelHost {
  /** By each object that stands for them. */
  readonly joints = new Map<object, Joint>();
  isBehind = false;
  isBusy = false;
  isDisposed = false;
  /** The last step that it was posed for. */
  posedIn = -1;
  /** Why it is posed in every step, as a phrase for users. */
  whyAwake: string | null = null;

  readonly #roots: Joint[] = [];
  readonly #stops: (() => void)[] = [];
  /** How often its joints may have changed, and how often a skeleton has been prepared. */
  #touches = 0;
  #uploads = 0;
  /** Set from a step that it left out until its skeletons have followed. */
  #hasRested = false;
  #fault: string | null = null;
  /** In the order that the scene played them. */
  #channels: Channel[] = [];
  #played: Channel[] = [];
  /** The steps in which it was last planned, and from which it may be again. */
  #plannedIn = 0;
  #planFrom = 0;
  #decidedIn = -1;
  #isGathering = false;
  /** In the scene's animation time: that of its pose, of the last step, of the one before, and of the next happening. */
  #posedTime = 0;
  #time = 0;
  #earlierTime = 0;
  #quietUntil = -Infinity;
  /** The fastest that a vertex moves, in the posed mesh's units in a millisecond. */
  #speed = 0;
  /** The last frame in which a pass showed it, and how many times the limit one unit then covered. */
  #seenIn = -Infinity;
  #size = 0;

  /** `phase` spreads the rigs of a crowd over the frames. */
  constructor(
    readonly skeletons: readonly Skeleton[],
    readonly morphTargets: readonly MorphTarget[],
    readonly clock: Clock,
    private readonly phase: number,
  ) {
    for (const skeleton of skeletons) this.#addSkeleton(skeleton);
    for (const target of morphTargets) this.#hook(morphTargetHooks, target, new Joint(this, null));
    for (const joint of new Set(this.joints.values())) {
      const parent = joint.bone?.getParent();
      joint.parent = (parent && this.joints.get(parent)) || null;
      (joint.parent?.children ?? this.#roots).push(joint);
    }
    for (const root of this.#roots) if (root.bone?.getTransformNode()) markTrunk(root);
  }

  /** Rises whenever the pose that is drawn may have changed. */
  get version(): number {
    return this.skeletons.length > 0 ? this.#uploads : this.#touches;
  }

  /** Whether a clip moved it in the last step, or would have. */
  get isAnimated(): boolean {
    return this.#decidedIn === this.clock.step;
  }

  /** How far a vertex may be from where the clips have it, in the posed mesh's units. */
  get lag(): number {
    return this.isBehind ? this.#speed * (this.#time - this.#posedTime) : 0;
  }

  /** In steps. It is `Infinity` while no pass shows it. */
  get interval(): number {
    if (this.#quietUntil === -Infinity) return 1;
    if (this.#seenIn < this.clock.frame) return Infinity;
    return 1 + Math.floor(1 / (this.#size * this.#speed * Math.abs(this.#time - this.#earlierTime)) || 0);
  }

  /** A pass is about to show it, with one unit covering `size` times the limit. */
  show(size: number): void {
    const { frame } = this.clock;
    this.#size = this.#seenIn === frame ? Math.max(this.#size, size) : size;
    this.#seenIn = frame;
  }

  /** Whether its pose will not do for such a pass. What has just come into view has no lag at all. */
  isTooLateFor(size: number): boolean {
    return this.isBehind && (this.#seenIn < this.clock.frame - 1 || !(this.lag * size <= 1));
  }

  adopt(animatable: Animatable, joint: Joint): void {
    this.wake();
    animatableHooks.add(animatable, new Channel(animatable, joint, this));
  }

  rests(time: number): boolean {
    const { step } = this.clock;
    if (this.#decidedIn === step) return this.isBehind;
    if (!(time >= this.#time && time < this.#quietUntil)) {
      // A callback may read any joint, and finds the later ones as the step before left them.
      this.#replay();
      this.#quietUntil = -Infinity;
    }
    this.#decidedIn = step;
    this.#earlierTime = this.#time;
    this.#time = time;
    this.isBehind = step - this.#plannedIn < PLAN_STEPS && (step + this.phase) % this.interval !== 0;
    this.#isGathering = !this.isBehind;
    this.#played.length = 0;
    if (this.isBehind) this.#hasRested = true;
    else this.#notePosed();
    return this.isBehind;
  }

  notePlayed(channel: Channel): void {
    if (this.#isGathering) this.#played.push(channel);
  }

  afterStep(): void {
    if (!this.#isGathering) return;
    this.#isGathering = false;
    [this.#channels, this.#played] = [this.#played, this.#channels];
    const { step } = this.clock;
    const isDue = this.#quietUntil === -Infinity || step - this.#plannedIn >= PLAN_STEPS;
    if (isDue && step >= this.#planFrom) this.#plan();
  }

  noteTouch(): void {
    this.#touches++;
    // A callback of another rig may be starting a clip, which this step will play.
    if (this.clock.isStepping && !this.isAnimated) this.replan();
  }

  /** It waits for a step without changes, so that a cross-fade is not planned in every frame. */
  replan(): void {
    this.#quietUntil = -Infinity;
    this.#planFrom = this.clock.step + 2;
    this.clock.hasNews = true;
  }

  wake(): void {
    this.#replay();
    this.replan();
  }

  catchUp(): void {
    this.#replay();
    if (!this.#hasRested || this.isBusy) return;
    this.#hasRested = false;
    for (const skeleton of this.skeletons) skeleton.prepare(true);
  }

  /** Hooks that are left on its animatables do nothing from now on. */
  dispose(): void {
    this.catchUp();
    this.isDisposed = this.isBusy = true;
    for (const stop of this.#stops) stop();
    for (const { animatable } of this.#channels) animatableHooks.remove(animatable);
  }

  /** Plays what its clips have left out. Nothing happens in them meanwhile, or it would not have rested. */
  #replay(): void {
    if (!this.isBehind || this.isBusy) return;
    const { scene, step, isStepping } = this.clock;
    const isMidStep = isStepping && this.#decidedIn === step;
    const waiting = this.#channels.filter(({ joint }) => !joint.isPlayed);
    const animatables = waiting.map(({ animatable }) => animatable);
    this.isBehind = false;
    this.isBusy = true;
    for (const channel of waiting) channel.swapFields();
    try {
      replay(scene, animatables, isMidStep ? this.#earlierTime : this.#time);
      // The step plays the rest when it comes to them.
      for (const each of isMidStep ? waiting : []) if (each.skippedIn === step) playInStep(each.animatable, this.#time);
    } finally {
      for (const channel of waiting) channel.swapFields();
      this.isBusy = false;
    }
    this.#notePosed();
  }

  #notePosed(): void {
    this.#posedTime = this.#time;
    this.posedIn = this.clock.step;
    this.#touches++;
  }

  /** Works out how fast it moves, and for how long nothing happens in its clips. */
  #plan(): void {
    const joints = [...this.joints.values()];
    for (const joint of joints) joint.turning = joint.sliding = joint.growing = 0;
    const isObserved =
      this.skeletons.some((skeleton) => skeleton.onBeforeComputeObservable.hasObservers()) ||
      // The first is its manager.
      this.morphTargets.some((target) => target.onInfluenceChanged.observers.length > 1);
    this.whyAwake = this.#fault ?? (isObserved ? "the game observes each of its poses" : null);
    let quiet = Infinity;
    for (const channel of this.#channels) {
      const plan = channel.plan();
      if (typeof plan === "string") this.whyAwake ??= plan;
      else quiet = Math.min(quiet, plan);
    }
    // Until then, its bones have no matrices.
    if (this.#uploads === 0) for (const skeleton of this.skeletons) skeleton.prepare(true);
    this.isBusy = true;
    const speeds = this.#roots.map((root) => root.measure());
    this.isBusy = false;
    this.#speed = this.skeletons.length > 0 ? Math.max(0, ...speeds) : speeds.reduce((a, b) => a + b, 0);
    this.#quietUntil = this.whyAwake ? -Infinity : this.#time + quiet - ROUNDING;
    if (this.whyAwake) this.#planFrom = this.clock.step + RETRY_STEPS;
    this.#plannedIn = this.clock.step;
  }

  #addSkeleton(skeleton: Skeleton): void {
    for (const bone of skeleton.bones) {
      const target = targetOf(bone);
      const joint = this.joints.get(target) ?? new Joint(this, bone);
      this.#hook(boneHooks, bone, joint);
      if (target instanceof AbstractMesh) this.#fault = "one of its bones follows a mesh";
      else if (!this.joints.has(target)) this.#hook(nodeHooks, target, joint);
    }
    const prepared = { touches: -1, frame: -1 };
    skeletonHooks.add(skeleton, {
      // The game may also write into a vector that it has kept, which no hook sees.
      isStale: () => prepared.touches !== this.#touches || (!this.isBehind && prepared.frame !== this.clock.frame),
      prepare: (update, isForced) => {
        if (isForced) this.#replay();
        const wasBusy = this.isBusy;
        this.isBusy = true;
        try {
          update();
        } finally {
          this.isBusy = wasBusy;
        }
        this.#uploads++;
        prepared.touches = this.#touches;
        prepared.frame = this.clock.frame;
        if (!this.isBehind && this.skeletons.length === 1) this.#hasRested = false;
      },
      beforeRead: () => this.catchUp(),
    });
    this.#stops.push(() => skeletonHooks.remove(skeleton));
  }

  #hook(hooks: typeof nodeHooks, object: object, joint: Joint): void {
    this.joints.set(object, joint);
    hooks.add(object, joint);
    this.#stops.push(() => hooks.remove(object));
  }
}
