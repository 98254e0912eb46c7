import { afterAll, expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

const root = realpathSync(mkdtempSync(path.join(tmpdir(), "lod-imports-")));
afterAll(() => rmSync(root, { recursive: true }));

/** In a process of its own, since ESLint and TypeScript are slow to load under Jest. */
function lint(files: Record<string, string>): Record<string, string[]> {
  rmSync(root, { recursive: true });
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), text);
  }
  const script = `import { ESLint } from "eslint";
    import typescript from "typescript-eslint";
    import { rules } from "./tools/lint/imports.js";
    const root = ${JSON.stringify(root)};
    const order = { root, rows: [["low"], ["plain"], ["extras"], ["high/inner"], ["high/left", "high/right"]] };
    const features = { root, homes: ["plain", "extras"], lists: ["extras/list.ts"] };
    const overrideConfig = { files: ["**/*.ts"], languageOptions: { parser: typescript.parser },
      plugins: { imports: { rules } }, rules: { "imports/folder-order": [2, order], "imports/no-circles": 2,
        "imports/features-apart": [2, features] } };
    console.log(JSON.stringify(await new ESLint({ cwd: root, overrideConfigFile: true, overrideConfig }).lintFiles(".")));`;
  const output = execFileSync(process.execPath, ["--input-type=module", "--eval", script], { encoding: "utf8" });
  const results: { filePath: string; messages: { message: string }[] }[] = JSON.parse(output);
  const faulty = results.filter(({ messages }) => messages.length > 0);
  return Object.fromEntries(
    faulty.map((it) => [path.basename(it.filePath), it.messages.map(({ message }) => message)]),
  );
}

test("imports go down the order of folders and form no circle, type imports included", () => {
  const faults = lint({
    "index.ts": 'export * from "./high/left/down.js";',
    "low/leaf.ts": "export type Leaf = 1;",
    "high/inner/leaf.ts": "export type Leaf = 1;",
    "high/left/down.ts": 'import "../../low/leaf.js"; import "../inner/leaf.js";',
    "low/up.ts": 'import type { Leaf } from "../high/inner/leaf.js";',
    "high/inner/late.ts": 'await import("../left/down.js");',
    "high/right/across.ts": 'export * from "../left/down.js";',
    "high/stray.ts": 'import "../low/leaf.js";',
    "low/hen.ts": 'import type { Egg } from "./egg.js";',
    "low/egg.ts": 'export type Egg = import("./hen.js").Hen;',
  });
  expect(faults).toEqual({
    "up.ts": ["low/ may not import from high/inner/."],
    "late.ts": ["high/inner/ may not import from high/left/."],
    "across.ts": ["high/right/ may not import from high/left/."],
    "stray.ts": ["This file's folder has no place in the order of folders."],
    "hen.ts": ["This import closes a circle: egg.ts → hen.ts."],
    "egg.ts": ["This import closes a circle: hen.ts → egg.ts."],
  });
});

test("a feature is imported only by its own folders and by the list", () => {
  const faults = lint({
    "plain/fog/maths.ts": "export type Fog = 1;",
    "extras/interface.ts": "export type Extra = 1;",
    "extras/fog/feature.ts": 'import "../../plain/fog/maths.js"; import "../interface.js";',
    "extras/list.ts": 'import "./fog/feature.js";',
    "extras/rain/neighbour.ts": 'await import("../fog/feature.js");',
    "high/inner/core.ts": 'import type { Fog } from "../../plain/fog/maths.js"; import "../../extras/list.js";',
  });
  const fault = ["Only the lists of features may import from the feature fog/."];
  expect(faults).toEqual({ "neighbour.ts": fault, "core.ts": fault });
});
