/** The modules of `src/` that a bundle replaces, each with what makes its replacement. */
import { kernelFile, scanModules } from "./module-graph.js";
import {
  compiledModule,
  inSource,
  kernelFunction,
  scriptBackendFile,
  scriptBackendFunction,
} from "./self-contained.js";

const backendTextFile = inSource("workers/script-backend-text.ts");
const exportsBackend = 'export { scriptBackend } from "../progressive/backend/script-backend.js";';

/** For the demo and the tests, where the main thread runs the source as it is. */
const fromSource = {
  [inSource("progressive/backend/compiled.ts")]: compiledModule,
  [kernelFile]: async () => `export const kernelText = async () => ${JSON.stringify(await kernelFunction())};`,
  [backendTextFile]: async () =>
    `${exportsBackend} export const scriptBackendText = async () => ${JSON.stringify(await scriptBackendFunction())};`,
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
  [scriptBackendFile]: async () => `export ${await scriptBackendFunction()}
    export const scriptBackend = /*#__PURE__*/ (() => createScriptBackend()[0])();`,
  [backendTextFile]: () => `${exportsBackend}
    import { createScriptBackend } from "../progressive/backend/script-backend.js";
    export const scriptBackendText = async () => String(createScriptBackend);`,
};

export const standIns = { fromSource, packaged };
