import type { Animatable } from "@babylonjs/core/Animations/animatable.core.js";
import type { Animation } from "@babylonjs/core/Animations/animation.js";
import type { IAnimationKey } from "@babylonjs/core/Animations/animationKey.js";
import type { RuntimeAnimation } from "@babylonjs/core/Animations/runtimeAnimation.js";
import { Quaternion, Vector3, type Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { motionOf, timeUntil, type KeyMotion, type Playhead } from "../../../features/animation/key-motion.js";
import { animatableHooks, readPlayback, runtimesOf, type AnimatableOwner } from "../../internals/animation.js";
import type { Joint, JointHost } from "./joints.js";

/** `Animation.ANIMATIONLOOPMODE_YOYO` and `AnimationKeyInterpolation.STEP`. Importing them would bring all of it. */
const [YOYO, STEP] = [4, 1];

type Speed = "turning" | "sliding" | "growing";
type Motions = [Speed, KeyMotion][];

const speedOfProperty: Record<string, Speed | undefined> = {
  position: "sliding",
  rotation: "turning",
  rotationQuaternion: "turning",
  scaling: "growing",
  influence: "growing",
};
/** Three Euler angles together turn by up to this many times the length of their change. */
const EULER_TURN = Math.sqrt(3);

const motionsByKeys = new WeakMap<IAnimationKey[], { count: number; motions: Motions | null }>();

function numbersOf(value: number | { asArray(): ArrayLike<number> }): number[] {
  return typeof value === "number" ? [value] : Array.from(value.asArray());
}

function readKeys(keys: IAnimationKey[], valueOf: (key: IAnimationKey) => number[]): KeyMotion {
  return motionOf(
    keys.map((key, at) => {
      const tangents = [key.outTangent, keys[at + 1]?.inTangent];
      const isCurved = tangents.every((tangent) => tangent !== undefined);
      return {
        frame: key.frame,
        value: valueOf(key),
        isHeld: key.interpolation === STEP,
        tangent: isCurved ? Math.max(...tangents.map((tangent) => Math.hypot(...numbersOf(tangent)))) : null,
      };
    }),
  );
}

function readMotions({ targetProperty }: Animation, keys: IAnimationKey[]): Motions | null {
  if (keys.some(({ value, easingFunction }) => easingFunction || typeof value === "function")) return null;
  if (targetProperty === "_matrix") {
    const parts = { growing: new Vector3(), turning: new Quaternion(), sliding: new Vector3() };
    const read = (speed: Speed, { value }: IAnimationKey): number[] => {
      (value as Matrix).decompose(parts.growing, parts.turning, parts.sliding);
      return parts[speed].asArray();
    };
    return (Object.keys(parts) as Speed[]).map((speed) => [speed, readKeys(keys, (key) => read(speed, key))]);
  }
  const speed = speedOfProperty[targetProperty];
  const scale = targetProperty === "rotation" ? EULER_TURN : 1;
  return speed ? [[speed, readKeys(keys, ({ value }) => numbersOf(value).map((each) => each * scale))]] : null;
}

/** Null if its speed cannot be known from its keys. */
function motionsOf(animation: Animation): Motions | null {
  const keys = animation.getKeys();
  let known = motionsByKeys.get(keys);
  if (known?.count !== keys.length)
    motionsByKeys.set(keys, (known = { count: keys.length, motions: readMotions(animation, keys) }));
  return animation.getEasingFunction() ? null : known.motions;
}

/** What a channel needs of its rig. */
export interface ChannelHost extends JointHost {
  /** Decides whether the rig rests in this step, when its first channel comes up. */
  rests(time: number): boolean;
  notePlayed(channel: Channel): void;
  /** Poses the rig if it is behind, and in the next step too. */
  wake(): void;
}

/** One of Babylon's animatables that moves a joint. */
export class Channel implements AnimatableOwner {
  /** The last step that it left out. */
  skippedIn = -1;
  /** How it was played last. These are plain fields, so a change is only seen by comparing. */
  #from = 0;
  #to = 0;
  #loops = false;
  #isAdditive = false;

  constructor(
    readonly animatable: Animatable,
    readonly joint: Joint,
    readonly rig: ChannelHost,
  ) {}

  skips(time: number): boolean {
    const { rig, animatable } = this;
    if (rig.isBusy) return false;
    const rests = rig.rests(time);
    const isAsBefore =
      animatable.loopAnimation === this.#loops &&
      animatable.toFrame === this.#to &&
      animatable.fromFrame === this.#from &&
      animatable.isAdditive === this.#isAdditive;
    if (!isAsBefore) {
      rig.wake();
      this.#from = animatable.fromFrame;
      this.#to = animatable.toFrame;
      this.#loops = animatable.loopAnimation;
      this.#isAdditive = animatable.isAdditive;
      return false;
    }
    if (!rests || this.joint.isPlayed) return false;
    this.skippedIn = rig.clock.step;
    return true;
  }

  onPlayed(isRunning: boolean): void {
    if (this.rig.isBusy) return;
    if (isRunning || !this.animatable.disposeOnEnd) this.rig.notePlayed(this);
    if (!isRunning) this.rig.replan();
  }

  beforeRead(): void {
    if (!this.rig.isBusy && !this.joint.isPlayed && this.rig.isBehind) this.playFromNowOn();
  }

  beforeHandOver(): void {
    if (!this.rig.isBusy && !this.joint.isAlwaysPlayed) this.playFromNowOn();
  }

  beforeChange(): void {
    this.rig.wake();
  }

  playFromNowOn(): void {
    this.rig.catchUp();
    this.joint.isAlwaysPlayed = true;
  }

  /** Swaps its fields with those that it was last played with, for the steps from before the game changed them. */
  swapFields(): void {
    const { animatable } = this;
    const { fromFrame, toFrame, loopAnimation, isAdditive } = animatable;
    animatable.fromFrame = this.#from;
    animatable.toFrame = this.#to;
    animatable.loopAnimation = this.#loops;
    animatable.isAdditive = this.#isAdditive;
    this.#from = fromFrame;
    this.#to = toFrame;
    this.#loops = loopAnimation;
    this.#isAdditive = isAdditive;
  }

  /**
   * Right after a step: adds its speeds to its joint's, and gives the milliseconds until it loops, ends, jumps or fires
   * an event. If it must be played in every step, it gives the reason, as a phrase for users.
   */
  plan(): number | string {
    const { animatable, joint } = this;
    const { weight, paused } = animatable;
    const { ProcessPausedAnimatables: playsUnweighted } = animatable.constructor as typeof Animatable;
    if (paused || (weight === 0 && !playsUnweighted)) return Infinity;
    let quiet = Infinity;
    for (const runtime of runtimesOf(animatable)) {
      const { target, loopMode, isBlendingIn, events } = readPlayback(runtime);
      if (isBlendingIn) return "a clip is blending in";
      const motions = target === animatable.target ? motionsOf(runtime.animation) : null;
      if (!motions) return "a clip is eased, or moves only a part of a transform";
      const playhead = loopMode === YOYO ? null : this.#playheadOf(runtime);
      if (!playhead) return "a clip swings, runs from a later frame to an earlier, or follows another model's";
      quiet = Math.min(quiet, timeUntil(playhead, events));
      for (const [speed, motion] of motions) {
        joint[speed] += motion.speed * Math.abs(playhead.rate * weight);
        quiet = Math.min(quiet, timeUntil(playhead, motion.jumps));
      }
    }
    return quiet;
  }

  #playheadOf(runtime: RuntimeAnimation): Playhead | null {
    const { fromFrame, toFrame, speedRatio, syncRoot, loopAnimation } = this.animatable;
    const { firstKey, lastKey } = readPlayback(runtime);
    const from = fromFrame < firstKey || fromFrame > lastKey ? firstKey : fromFrame;
    const to = toFrame < firstKey || toFrame > lastKey ? lastKey : toFrame;
    if (to < from) return null;
    const playhead = { frame: runtime.currentFrame, from, to, rate: 0 };
    if (!syncRoot) return { ...playhead, rate: (runtime.animation.framePerSecond * speedRatio) / 1000 };
    const master = animatableHooks.ownerOf(syncRoot) as Channel | null;
    const [lead] = runtimesOf(syncRoot);
    if (master?.rig !== this.rig || !lead || !loopAnimation || syncRoot.syncRoot || speedRatio <= 0) return null;
    const leading = master.#playheadOf(lead);
    if (!leading || leading.rate < 0) return null;
    return { ...playhead, rate: (leading.rate * (to - from)) / (syncRoot.toFrame - syncRoot.fromFrame) };
  }
}
