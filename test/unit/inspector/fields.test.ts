import { expect, test } from "@jest/globals";
import { optionRules } from "../../../src/decimation/option-rules.js";
import { checkOption } from "../../../src/decimation/resolve-options.js";
import { buildGroups } from "../../../src/inspector/controls/build-fields.js";
import * as fields from "../../../src/inspector/controls/setting-fields.js";
import { roundUp } from "../../../src/inspector/numbers.js";
import { defaultLodSettings } from "../../../src/selection/settings.js";

const buildFields = Object.values(buildGroups).flatMap(Object.entries);

test("every setting has a control", () => {
  const { qualitySettings, costSettings, zoneSettings, budgetSettings, otherLabels } = fields;
  const shown = [
    ...fields.sceneQualitySettings,
    ...qualitySettings,
    ...costSettings,
    ...zoneSettings,
    ...budgetSettings,
    ...Object.keys(otherLabels),
    "minTriangles",
    "build",
  ];
  expect(shown.sort()).toEqual(Object.keys(defaultLodSettings).sort());
});

test("every build option that is a plain value has a control, unless it means nothing for a Babylon mesh", () => {
  const plain = Object.entries(optionRules).filter(([, { kind }]) =>
    ["number", "choice", "boolean", "symmetry"].includes(kind),
  );
  const missing = plain.map(([name]) => name).filter((name) => !buildFields.some(([shown]) => shown === name));
  expect(missing).toEqual(["returnQuadrics", "pack"]);
});

test("both states of each check box are valid", () => {
  for (const [name, { optional }] of buildFields.filter(([, field]) => field.optional)) {
    for (const value of [optional.on, optional.off]) expect(() => checkOption(name as never, value)).not.toThrow();
  }
});

test("slider ends are round numbers at any scale", () => {
  expect([0.0031, 0.3, 1, 71, 100, 101, 2e6].map(roundUp)).toEqual([0.005, 0.5, 1, 100, 100, 200, 2e6]);
});
