/** What the animation rate needs of Babylon's private members. */
import type { Animatable } from "@babylonjs/core/Animations/animatable.core.js";
import type { AnimationEvent } from "@babylonjs/core/Animations/animationEvent.js";
import type { RuntimeAnimation } from "@babylonjs/core/Animations/runtimeAnimation.js";
import type { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { guarded, overrides } from "./overrides.js";

/** The private members of a `RuntimeAnimation`, which plays one property of an `Animatable`. */
interface Playback {
  _events: AnimationEvent[];
  _enableBlending: boolean;
  _blendingFactor: number;
  _minFrame: number;
  _maxFrame: number;
  _target: unknown;
  _animationState: { loopMode: number };
}

/** Who stands between the scene and one of its animatables. */
export interface AnimatableOwner {
  /** Whether this step is left out. */
  skips(time: number): boolean;
  /** A step has been played. */
  onPlayed(isRunning: boolean): void;
  /** The game is about to read where it is in its clip. */
  beforeRead(): void;
  /** The game is about to take its runtime animations, which it can then read unseen. */
  beforeHandOver(): void;
  /** The game is about to change how it plays. */
  beforeChange(): void;
}

const CHANGES = ["goToFrame", "pause", "restart", "stop", "reset", "syncWith", "appendAnimations"] as const;
const SETTINGS = ["speedRatio", "weight"] as const;

export const animatableHooks = /* @__PURE__ */ overrides<Animatable, AnimatableOwner>(
  ["_animate", "masterFrame", "getAnimations", ...CHANGES, ...SETTINGS],
  (base) => {
    const { ownerOf } = animatableHooks;
    const hooks = {
      _animate(this: Animatable, time: number): boolean {
        const owner = ownerOf(this);
        if (owner?.skips(time)) return true;
        const isRunning = base._animate.call(this, time);
        owner?.onPlayed(isRunning);
        return isRunning;
      },
    };
    guarded(hooks, base, ["masterFrame"], (target) => ownerOf(target)?.beforeRead());
    guarded(hooks, base, ["getAnimations"], (target) => ownerOf(target)?.beforeHandOver());
    guarded(hooks, base, CHANGES, (target) => ownerOf(target)?.beforeChange());
    for (const name of SETTINGS) {
      // Games set these in every frame, mostly to what they are.
      guarded(hooks, base, [name], (target, value) => {
        if (value !== undefined && value !== target[name]) ownerOf(target)?.beforeChange();
      });
    }
    return hooks;
  },
);

/** Who is told of each step of a scene's animations. */
export interface StepOwner {
  beforeStep(): void;
  afterStep(): void;
}

/** The scene's observables will not do, since the game's own observers may come before or after ours. */
export const stepHooks = /* @__PURE__ */ overrides<Scene, StepOwner>(["_animate"], (base) => ({
  _animate(this: Scene, deltaTime) {
    const owner = replays > 0 ? null : stepHooks.ownerOf(this);
    owner?.beforeStep();
    try {
      base._animate.call(this, deltaTime);
    } finally {
      owner?.afterStep();
    }
  },
}));

let replays = 0;

/** What a step changes of the scene. The last four are not in every version. */
const STEP_STATE = [
  "_activeAnimatables",
  "_animationTime",
  "_animationTimeLast",
  "_registeredForLateAnimationBindings",
  "animationsEnabled",
  "deltaTime",
  "_animationWrites",
  "_animationWriteCount",
  "_animationStepWriteCount",
  "_animationStepEvaluated",
];

/** Plays some animatables at an earlier time, also from within a step. Only the scene's own step can blend them. */
export function replay(scene: Scene, animatables: Animatable[], time: number): void {
  const saved = STEP_STATE.map((name) => Reflect.get(scene, name));
  const blended = scene._registeredForLateAnimationBindings;
  scene._activeAnimatables = animatables;
  scene._animationTime = time;
  scene._registeredForLateAnimationBindings = new (blended.constructor as new (size: number) => typeof blended)(0);
  scene.animationsEnabled = true;
  // Root motion reads what a step wrote, and must not count these again.
  if ("_animationWrites" in scene) Object.assign(scene, { _animationWrites: [], _animationWriteCount: 0 });
  replays++;
  try {
    scene._animate(0);
  } finally {
    replays--;
    STEP_STATE.forEach((name, at) => name in scene && Reflect.set(scene, name, saved[at]));
  }
}

/** Plays one animatable as a part of the step that is under way. */
export function playInStep(animatable: Animatable, time: number): void {
  animatable._animate(time);
}

/** `getAnimations` would count as the game taking them. */
export function runtimesOf(animatable: Animatable): RuntimeAnimation[] {
  return animatable._runtimeAnimations;
}

export function readPlayback(runtime: RuntimeAnimation): {
  target: unknown;
  loopMode: number;
  firstKey: number;
  lastKey: number;
  isBlendingIn: boolean;
  /** The frames of the events that are still to fire. */
  events: number[];
} {
  const playback = runtime as unknown as Playback;
  return {
    target: playback._target,
    loopMode: playback._animationState.loopMode,
    firstKey: playback._minFrame,
    lastKey: playback._maxFrame,
    isBlendingIn: playback._enableBlending && playback._blendingFactor <= 1,
    events: playback._events.filter(({ isDone }) => !isDone).map(({ frame }) => frame),
  };
}

/** Who stands between Babylon and a skeleton. */
export interface SkeletonOwner {
  /** Whether the nodes that its bones follow may have moved since it was last prepared. */
  isStale(): boolean;
  /** Must call `update`, which computes the bones' matrices and uploads them. */
  prepare(update: () => void, isForced: boolean): void;
  /** The game is about to read all of its bones. */
  beforeRead(): void;
}

export const skeletonHooks = /* @__PURE__ */ overrides<Skeleton, SkeletonOwner>(
  ["prepare", "getTransformMatrices", "computeAbsoluteMatrices"],
  (base) => {
    const hooks = {
      prepare(this: Skeleton, isForced = false): void {
        const owner = skeletonHooks.ownerOf(this);
        if (!owner) return base.prepare.call(this, isForced);
        const state = this as unknown as { _currentRenderId: number; _isDirty: boolean };
        if (!isForced) {
          // Babylon prepares a skeleton once in each pass.
          const renderId = this.getScene().getRenderId();
          if (state._currentRenderId === renderId) return;
          state._currentRenderId = renderId;
          if (!state._isDirty && !owner.isStale()) return;
        }
        owner.prepare(() => base.prepare.call(this, true), isForced);
      },
    };
    const reads = ["getTransformMatrices", "computeAbsoluteMatrices"] as const;
    return guarded(hooks, base, reads, (skeleton) => skeletonHooks.ownerOf(skeleton)?.beforeRead());
  },
);

/** Who is told before a joint is read or changed. */
export interface JointOwner {
  /** Its own transform, or a morph target's influence. */
  beforeAccess(): void;
  /** Its place in the world, or in its skeleton. */
  beforePlace(): void;
}

function jointHooks(own: string[], placed: string[]): ReturnType<typeof overrides<object, JointOwner>> {
  const hooks = overrides<object, JointOwner>([...own, ...placed] as never[], (base) => {
    const members = guarded({}, base, own as never[], (joint) => hooks.ownerOf(joint)?.beforeAccess());
    return guarded(members, base, placed as never[], (joint) => hooks.ownerOf(joint)?.beforePlace());
  });
  return hooks;
}

export const nodeHooks = /* @__PURE__ */ jointHooks(
  ["position", "rotation", "rotationQuaternion", "scaling"],
  ["computeWorldMatrix"],
);
/** Every method that reads or changes a bone's transform starts with one of the first two. */
export const boneHooks = /* @__PURE__ */ jointHooks(["_decompose", "getLocalMatrix"], ["getFinalMatrix"]);
export const morphTargetHooks = /* @__PURE__ */ jointHooks(["influence"], []);
