import { readFileSync } from "node:fs";
import { expect, test } from "@jest/globals";
import { optionRules } from "../../../src/decimation/option-rules.js";

test.each(["build-options", "tool-parameters"])("docs/%s.md names every option", (page) => {
  const text = readFileSync(new URL(`../../../docs/${page}.md`, import.meta.url), "utf8");
  expect(Object.keys(optionRules).filter((name) => !new RegExp(`[\`.]${name}[\`(]`).test(text))).toEqual([]);
});
