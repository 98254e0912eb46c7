import { Animation } from "@babylonjs/core/Animations/animation.js";
import { AnimationEvent } from "@babylonjs/core/Animations/animationEvent.js";
import { AnimationGroup } from "@babylonjs/core/Animations/animationGroup.js";
import { SineEase } from "@babylonjs/core/Animations/easing.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { presets, type ProgressiveLod } from "../../../src/index.js";
import { addCharacter, type Character } from "../../support/characters.js";
import { useStages, type NullStage } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const [NEAR, FAR, BEHIND] = [new Vector3(0, -1, 4), new Vector3(0, 0, 300), new Vector3(0, 0, -50)];
/** At a distance of one unit. */
const PIXELS_PER_UNIT = 500 / Math.tan(0.4);

interface Game extends Character {
  stage: NullStage;
  lod: ProgressiveLod | null;
  log(...values: unknown[]): void;
}
/** Sets a game up, and gives what it does before each frame. */
type Script = (game: Game) => ((frame: number) => void) | void;

const rounded = (value: unknown): unknown =>
  typeof value === "number" ? +value.toFixed(4) + 0 : value instanceof Vector3 ? value.asArray().map(rounded) : value;

function gameStage(): NullStage {
  const stage = newStage();
  Object.assign(stage.engine.getCaps(), { textureFloat: true, maxVertexTextureImageUnits: 8 });
  stage.scene.useConstantAnimationDeltaTime = true;
  return stage;
}

/** Plays a script, and notes what it logs, the uploads of the bones, and where each frame has the top of the stalk. */
async function play(script: Script, place: Vector3, hasPlugin: boolean, { frames = 200, linked = true } = {}) {
  const stage = gameStage();
  const character = addCharacter(stage.scene, place, { linked });
  const lod = hasPlugin ? await stage.start(presets.game) : null;
  await stage.scene.whenReadyAsync();
  const result = { log: [] as unknown[][], tips: [] as Vector3[], uploads: 0, lod, ...character };
  let frame = 0;
  let uploaded: Float32Array = new Float32Array(96);
  stage.engine.updateRawTexture = (texture, data) => {
    if (texture !== character.skeleton.getTransformMatrixTexture(character.mesh)?.getInternalTexture()) return;
    uploaded = (data as Float32Array).slice();
    result.uploads++;
  };
  const log = (...values: unknown[]) => void result.log.push([frame, ...values.map(rounded)]);
  const beforeFrame = script({ ...character, stage, lod, log });
  await lod?.whenReady();
  for (; frame < frames; frame++) {
    beforeFrame?.(frame);
    stage.scene.render();
    result.tips.push(Vector3.FromArray(uploaded, 52).scale(2).add(Vector3.FromArray(uploaded, 60)));
  }
  return result;
}

async function compare(script: Script, place: Vector3, options?: Parameters<typeof play>[3]) {
  const [plain, ours] = [await play(script, place, false, options), await play(script, place, true, options)];
  const lags = ours.tips.map((tip, at) => Vector3.Distance(tip, plain.tips[at]));
  return { plain, ours, lags, worstPixels: (Math.max(...lags) * PIXELS_PER_UNIT) / place.length() };
}

const sways: Script = ({ clip }) => void clip(0.05).start(true);

describe("a character that is playing a clip", () => {
  test.each([true, false])("is posed seldom far away, and stays within a pixel (linked: %s)", async (linked) => {
    const { ours, worstPixels } = await compare(sways, FAR, { linked });
    expect(ours.uploads).toBeLessThan(30);
    expect(worstPixels).toBeGreaterThan(0);
    expect(worstPixels).toBeLessThanOrEqual(1);
    expect(ours.lod!.inspect(ours.mesh).poseInterval).toBeGreaterThan(10);
  });

  test("is posed in every frame near by", async () => {
    const { ours, worstPixels } = await compare(sways, NEAR);
    expect([worstPixels, ours.lod!.inspect(ours.mesh).poseInterval]).toEqual([0, 1]);
    expect(ours.lod!.stats).toMatchObject({ animated: 1, posed: 1 });
  });

  test("is posed only where its clip loops while it is out of sight, and is right when the camera turns", async () => {
    let written = 0;
    const { ours, lags } = await compare(({ clip, stage, lod, mesh }) => {
      const { animation } = clip(0.05).start(true).targetedAnimations[3];
      const interpolate = animation.quaternionInterpolateFunction;
      animation.quaternionInterpolateFunction = (...values) => ((written += +!!lod), interpolate(...values));
      return (frame) => {
        if (frame !== 199) return;
        if (lod) expect(lod.inspect(mesh).poseInterval).toBe(Infinity);
        stage.camera.rotation.y = Math.PI;
      };
    }, BEHIND);
    expect(written).toBeLessThan(15);
    expect(ours.tips[199].x).not.toBe(0);
    expect(lags[199]).toBeLessThan(1e-6);
  });

  test("is right at once when the camera cuts to it", async () => {
    const { lags } = await compare((game) => {
      sways(game);
      return (frame) => void (frame === 110 && (game.stage.camera.position.z = 295));
    }, FAR);
    expect(lags[109]).toBeGreaterThan(1e-3);
    expect(Math.max(...lags.slice(110))).toBeLessThan(1e-6);
  });

  test("keeps its rate while a sword is in its hand or its clip's frame is read", async () => {
    const { lod, mesh } = await play(
      ({ clip, nodes, stage }) => {
        const playing = clip(0.05).start(true);
        const sword = Object.assign(new TransformNode("sword", stage.scene), { parent: nodes[1] });
        return () => void (sword.getAbsolutePosition(), playing.getCurrentFrame());
      },
      FAR,
      true,
    );
    expect([lod!.inspect(mesh).poseInterval! > 10, lod!.stats.posed]).toEqual([true, 0]);
  });

  test("does not hold a clip's jump back", async () => {
    const { lags } = await compare(({ clip }) => {
      const playing = clip(1);
      for (const { animation } of playing.targetedAnimations)
        for (const key of animation.getKeys()) key.interpolation = 1;
      playing.start(true);
    }, FAR);
    expect(Math.max(...lags)).toBeLessThan(1e-6);
  });
});

describe("the game sees no difference", () => {
  const tip = ({ nodes }: Game) => (
    nodes.slice(0, 4).forEach((node) => node.computeWorldMatrix(true)),
    nodes[3].getAbsolutePosition()
  );
  const watched = (game: Game, group: AnimationGroup) => {
    group.targetedAnimations[1].animation.addEvent(new AnimationEvent(20, () => game.log("step", tip(game))));
    group.onAnimationGroupLoopObservable.add(() => game.log("loop"));
    group.onAnimationGroupEndObservable.add(() => game.log("end", tip(game)));
    return group;
  };
  /** Reads the tip too seldom for its joints to stay pinned. */
  const at = (game: Game, actions: Record<number, () => unknown>) => (frame: number) => {
    actions[frame]?.();
    if (frame % 97 === 96) game.log(tip(game));
  };
  const scripts: Record<string, Script> = {
    "in events, loops and ends"(game) {
      const clip = watched(game, game.clip(0.05)).start(true);
      return at(game, { 170: () => (clip.loopAnimation = false) });
    },
    "between telling a clip to stop looping and the next frame"(game) {
      const clip = game.clip(0.05).start(true);
      clip.onAnimationGroupEndObservable.add(() => game.log("end"));
      return at(game, { 80: () => ((clip.loopAnimation = false), game.log(tip(game))) });
    },
    "when a clip is paused, moved, sped up, turned round and stopped"(game) {
      const clip = game.clip(0.05).start(true);
      clip.onAnimationGroupLoopObservable.add(() => game.log("loop"));
      return at(game, {
        30: () => clip.pause(),
        40: () => clip.restart(),
        55: () => clip.goToFrame(5),
        80: () => (clip.speedRatio = 1.7),
        130: () => (clip.speedRatio = -0.6),
        150: () => game.log(clip.getCurrentFrame(), clip.animatables[2].masterFrame),
        180: () => clip.stop(),
      });
    },
    "when a clip's range is changed"(game) {
      const clip = watched(game, game.clip(0.05)).start(true);
      return at(game, { 110: () => (clip.to = 40) });
    },
    "in a cross-fade of clips that keep step"(game) {
      const [walk, run] = [game.clip(0.05), watched(game, game.clip(0.1, Vector3.Right()))];
      walk.start(true).weight = 0.7;
      run.start(true).weight = 0.3;
      run.syncAllAnimationsWith(walk.animatables[2]);
      return at(game, { 120: () => ((walk.weight = 0.2), (run.weight = 0.4)) });
    },
    "in a clip that blends in, and one that is added"(game) {
      const [first, second, added] = [game.clip(0.05), game.clip(0.1, Vector3.Right()), game.clip(0.03)];
      first.start(true);
      Object.assign(second, { enableBlending: true, blendingSpeed: 0.02 });
      return at(game, {
        80: () => (first.stop(), (second.start(true).weight = 0.5)),
        160: () => (AnimationGroup.MakeAnimationAdditive(added).start(true).weight = 0.8),
      });
    },
    "when another character's event reads it and starts a clip on it"(game) {
      const [before, after] = [0, 1].map(() => addCharacter(game.stage.scene, FAR).clip());
      const flinch = game.clip(0.1, Vector3.Right());
      flinch.weight = 0.5;
      before.targetedAnimations[0].animation.addEvent(new AnimationEvent(30, () => void flinch.start(), true));
      after.targetedAnimations[0].animation.addEvent(
        new AnimationEvent(50, () => {
          game.log(tip(game));
          game.stage.scene.onAfterAnimationsObservable.addOnce(() => game.log(tip(game)));
        }),
      );
      before.start(true);
      game.clip(0.05).start(true).weight = 1;
      after.start(true, 0.3);
      return at(game, {});
    },
    "in what is attached to a bone, or below a joint"(game) {
      const [sword, hat] = ["sword", "hat"].map((name) => game.stage.addBall(1, name));
      game.clip(0.05).start(true);
      return (frame) => {
        if (frame === 40) sword.attachToBone(game.skeleton.bones[2], game.mesh);
        if (frame === 90) hat.parent = game.nodes[3];
        if (frame > 0) game.log(...[sword, hat].map((each) => each.worldMatrixFromCache.getTranslation()));
      };
    },
    "when it turns a joint further after the clips"(game) {
      game.clip(0.05).start(true);
      game.stage.scene.onAfterAnimationsObservable.add(() => {
        game.nodes[2].rotationQuaternion!.multiplyInPlace(Quaternion.RotationAxis(Vector3.Right(), 0.5));
      });
      return at(game, {});
    },
    "in a clip that moves the character itself"(game) {
      const clip = game.clip(0.05);
      const walk = new Animation("walk", "position.x", 60, Animation.ANIMATIONTYPE_FLOAT);
      walk.setKeys([0, 60].map((frame) => ({ frame, value: frame / 60 })));
      clip.addTargetedAnimation(walk, game.root);
      clip.start(true);
      return () => game.log(game.root.position);
    },
    "after the setting is turned off, or the plugin disposed"(game) {
      watched(game, game.clip(0.05)).start(true);
      return at(game, {
        50: () => game.lod?.configure(game.root, { animationLod: false }),
        70: () => game.lod?.configure(game.root, { animationLod: undefined }),
        150: () => game.lod?.dispose(),
      });
    },
  };

  test.each(Object.keys(scripts))("%s", async (name) => {
    for (const place of [BEHIND, FAR]) {
      const { plain, ours, worstPixels } = await compare(scripts[name], place);
      expect(plain.log.length).toBeGreaterThan(1);
      expect(ours.log).toEqual(plain.log);
      if (place === FAR) expect(worstPixels).toBeLessThanOrEqual(1);
    }
  });
});

test("morph targets wait too, and give their influence when asked", async () => {
  const changes: number[] = [];
  const { plain, ours } = await compare(({ mesh, stage, lod, log }) => {
    const target = MorphTarget.FromMesh(mesh);
    target.setPositions(mesh.getVerticesData("position")!.map((value) => 1.1 * value));
    (mesh.morphTargetManager = new MorphTargetManager(stage.scene)).addTarget(target);
    const swell = new Animation("swell", "influence", 60, Animation.ANIMATIONTYPE_FLOAT);
    swell.setKeys([0, 300].map((frame) => ({ frame, value: frame / 300 })));
    stage.scene.beginDirectAnimation(target, [swell], 0, 300);
    return (frame) => {
      if (lod) changes.push(mesh.morphTargetManager!.influences[0]);
      if (frame === 190) log(target.influence);
    };
  }, FAR);
  expect(ours.log).toEqual(plain.log);
  expect(new Set(changes.slice(60, 190)).size).toBeLessThan(10);
});

test("a crowd's poses are spread over the frames", async () => {
  const stage = gameStage();
  for (let at = 0; at < 24; at++) addCharacter(stage.scene, FAR).clip(0.2).start(true);
  const lod = await stage.start(presets.game);
  const posed = Array.from({ length: 40 }, () => (stage.scene.render(), lod.stats.posed)).slice(10);
  expect([Math.min(...posed) > 0, Math.max(...posed) <= 8, lod.stats.animated]).toEqual([true, true, 24]);
});

test("skins that share their joints rest together", async () => {
  const stage = gameStage();
  const { mesh, skeleton, clip } = addCharacter(stage.scene, FAR);
  mesh.clone("coat").skeleton = skeleton.clone("coat");
  clip(0.05).start(true);
  const lod = await stage.start(presets.game);
  const posed = Array.from({ length: 50 }, () => (stage.scene.render(), lod.stats.posed));
  expect([lod.stats.animated, posed.filter(Boolean).length < 12]).toEqual([1, true]);
});

test("what cannot rest is posed in every frame, with a reason", async () => {
  const reasonOf = async (script: Script) => {
    const { ours, worstPixels } = await compare(script, FAR, { frames: 40 });
    expect(worstPixels).toBe(0);
    return ours.lod!.inspect(ours.mesh).whyAlwaysPosed;
  };
  const eased: Script = ({ clip }) =>
    clip(0.05).start(true).targetedAnimations[2].animation.setEasingFunction(new SineEase());
  expect(await reasonOf(eased)).toMatch(/eased/);
  const shared: Script = (game) => (sways(game), game.lod?.configure(game.mesh.clone("coat"), { animationLod: false }));
  expect(await reasonOf(shared)).toMatch(/no animationLod/);
});

test("a fault in making a rig leaves the character playing, with a warning", async () => {
  const warnings: unknown[] = [];
  const broken: Script = (game) => {
    sways(game);
    jest.spyOn(Logger, "Warn").mockImplementation((message) => void warnings.push(message));
    if (game.lod) game.skeleton.bones[2].getTransformNode = () => ({}) as never;
  };
  expect((await compare(broken, FAR, { frames: 40 })).worstPixels).toBe(0);
  expect(warnings).toEqual([expect.stringMatching(/posed in every frame.*has no position/)]);
  jest.restoreAllMocks();
});

test("the released presets and a disposed plugin leave Babylon's objects as they are", async () => {
  const stage = gameStage();
  const { skeleton, nodes, clip } = addCharacter(stage.scene, FAR);
  const playing = clip().start(true);
  const objects = [stage.scene, skeleton, skeleton.bones[1], nodes[1], playing.animatables[1]];
  const classes = () => objects.map(Object.getPrototypeOf);
  const before = classes();
  const lod = await stage.start(presets.openWorld);
  stage.scene.render();
  expect(classes().every((each, at) => each === before[at])).toBe(true);
  lod.applyPreset(presets.game);
  await lod.whenReady();
  stage.scene.render();
  expect(Object.getPrototypeOf(skeleton)).not.toBe(Skeleton.prototype);
  lod.dispose();
  expect(classes().every((each, at) => each === before[at])).toBe(true);
});
