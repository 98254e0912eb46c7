import js from "@eslint/js";
import typescript from "typescript-eslint";

// A row may import only from the rows before it.
const layers = [
  ["base"],
  ["spatial"],
  ["mesh"],
  ["topology"],
  ["decimation"],
  ["progressive"],
  ["selection"],
  ["workers"],
  ["babylon"],
  ["inspector", "cli"],
];
const firstBabylonLayer = layers.findIndex(([folder]) => folder === "babylon");

const layerRules = layers.flatMap((row, depth) =>
  row.map((folder) => {
    const forbidden = layers.slice(depth).flatMap((later) => later.filter((other) => other !== folder));
    const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join("|")})/`, message: "Import only from lower layers." }];
    if (depth < firstBabylonLayer) patterns.push({ regex: "^@babylonjs/", message: "This layer knows no Babylon." });
    return { files: [`src/${folder}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
  }),
);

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
  layerRules,
);
