import js from "@eslint/js";
import typescript from "typescript-eslint";
import path from "node:path";
import { rules } from "./tools/lint/imports.js";

// A row may import only from the rows before it.
const withoutBabylon = [
  "base",
  "spatial",
  "mesh",
  "topology",
  "decimation",
  "progressive",
  "selection",
  "features",
  "workers",
];
const inBabylon = ["internals", "geometry", "levels", "select", "draw", "features", "scene", "debug"];
const rows = [...withoutBabylon, ...inBabylon.map((folder) => `babylon/${folder}`)]
  .map((folder) => [folder])
  .concat([["inspector", "cli"]]);

// Each folder in these is one feature. The lists are where the workers, the scene component and reduceMesh load them.
const features = {
  homes: ["features", "babylon/features"],
  lists: ["workers/on-demand.ts", "babylon/features/list.ts", "babylon/geometry/thin-foliage.ts"],
};
const root = path.join(import.meta.dirname, "src");

export default typescript.config(
  { ignores: ["dist/", "build/", "coverage/"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ["**/*.js"],
    languageOptions: { globals: { process: "readonly", console: "readonly", URL: "readonly" } },
  },
  {
    files: ["src/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    files: ["src/**"],
    ignores: ["src/babylon/internals/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "MemberExpression[property.name=/^_/]",
          message: "Only src/babylon/internals touches Babylon's private members.",
        },
      ],
    },
  },
  {
    files: ["src/decimation/loop/*hooks.ts"],
    rules: { "@typescript-eslint/no-unused-vars": "off", "require-yield": "off" },
  },
  // The translated routines are appended to these.
  { files: ["tools/wasm/*.ts"], rules: { "@typescript-eslint/no-unused-vars": "off" } },
  { files: ["test/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  {
    files: ["src/**"],
    plugins: { imports: { rules } },
    rules: {
      "imports/folder-order": ["error", { root, rows }],
      "imports/features-apart": ["error", { root, ...features }],
      "imports/no-circles": "error",
    },
  },
  {
    files: withoutBabylon.map((folder) => `src/${folder}/**`),
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "^@babylonjs/", message: "This folder knows no Babylon." }] },
      ],
    },
  },
);
