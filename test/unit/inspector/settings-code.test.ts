import { expect, test } from "@jest/globals";
import { matchingPreset, settingsCode } from "../../../src/inspector/settings-code.js";
import { defaultLodSettings, presets, type LodSettings } from "../../../src/selection/settings.js";

const settingsWith = (changes: Partial<LodSettings>): LodSettings => ({ ...defaultLodSettings, ...changes });

/** Runs the code, and gives the settings that the constructor would end up with. */
function paste(code: string): LodSettings {
  let given = {};
  class ProgressiveLod {
    constructor(_: unknown, options = {}) {
      given = options;
    }
  }
  new Function("ProgressiveLod", "presets", "scene", code)(ProgressiveLod, presets);
  return settingsWith(given);
}

test("the defaults need no options, frozen or not", () => {
  expect(settingsCode(settingsWith({ frozen: true }))).toBe("new ProgressiveLod(scene);");
});

test.each<Partial<LodSettings>>([
  presets.screenError,
  { ...presets.game, maxShadowError: 1.5 },
  { ...presets.sPolyReduce, build: { placement: "endpoint" }, triangleBudget: 5000 },
  {
    maxScreenError: Infinity,
    enabled: false,
    outViewCurve: [
      [0, 0.25],
      [0.5, 1],
    ],
  },
  { build: { symmetry: { plane: [1, 0, 0, -2] }, region: [1, 2], maxAngleChangeDegrees: 20 } },
])("pasted code gives the same settings: %j", (changes) => {
  expect(paste(settingsCode(settingsWith(changes)))).toEqual(settingsWith(changes));
});

test("functions, methods and typed arrays survive pasting", () => {
  const changes = {
    inViewCurve: (t: number) => t * t,
    outViewCurve(t: number) {
      return t / 2;
    },
    build: { vertexWeights: new Float32Array([0, 0.5]) },
  };
  const pasted = paste(settingsCode(settingsWith(changes))) as unknown as typeof changes;
  expect([pasted.inViewCurve(0.5), pasted.outViewCurve(0.2), pasted.build.vertexWeights]).toEqual([
    0.25,
    0.1,
    [0, 0.5],
  ]);
});

test("a preset is recognised whatever the budget, and only while all its values hold", () => {
  expect(matchingPreset(settingsWith({ ...presets.screenError, triangleBudget: 9, build: {} }))).toBe("screenError");
  expect(matchingPreset(settingsWith({ ...presets.screenError, hysteresis: 0 }))).toBeUndefined();
});

test("merging tells the game preset from the open world's", () => {
  const game = settingsWith({ ...presets.openWorld, merge: true, impostors: true, animationLod: true });
  expect([
    matchingPreset(game),
    matchingPreset({ ...game, merge: false, impostors: false, animationLod: false }),
  ]).toEqual(["game", "openWorld"]);
  expect(matchingPreset({ ...game, maxShadowError: 1 })).toBeUndefined();
  expect(settingsCode(game)).toBe("new ProgressiveLod(scene, {\n  ...presets.game,\n});");
});
