/** The modules of `src/` that a bundle replaces, each with what makes its replacement. */
import { kernelFile, scanModules } from "./module-graph.js";
import { compiledModule, inSource, kernelFunction, scriptEngineFile, scriptEngineFunction } from "./self-contained.js";

const engineTextFile = inSource("workers/script-engine-text.ts");
const exportsEngine = 'export { scriptEngine } from "../progressive/engine/script-engine.js";';

/** For the demo and the tests, where the main thread runs the source as it is. */
const fromSource = {
  [inSource("progressive/engine/compiled.ts")]: compiledModule,
  [kernelFile]: async () => `export const kernelText = async () => ${JSON.stringify(await kernelFunction())};`,
  [engineTextFile]: async () =>
    `${exportsEngine} export const scriptEngineText = async () => ${JSON.stringify(await scriptEngineFunction())};`,
};

/** For the package, where the kernel exports whatever the other modules use of it. */
const packaged = {
  async [kernelFile]() {
    const { kernelImports } = scanModules();
    return [
      await kernelFunction(kernelImports),
      "let kernel;",
      "const fromKernel = (at) => (kernel ??= createKernel())[at];",
      "export const kernelText = async () => String(createKernel);",
      ...Array.from(kernelImports.keys(), (name, at) => `export const ${name} = /*#__PURE__*/ fromKernel(${at + 1});`),
    ].join("\n");
  },
  [scriptEngineFile]: async () => `export ${await scriptEngineFunction()}
    export const scriptEngine = /*#__PURE__*/ (() => createScriptEngine()[0])();`,
  [engineTextFile]: () => `${exportsEngine}
    import { createScriptEngine } from "../progressive/engine/script-engine.js";
    export const scriptEngineText = async () => String(createScriptEngine);`,
};

export const standIns = { fromSource, packaged };
