/**
 * A worker needs the decimator as text, and the main thread needs it as code. So that the library holds it once, and
 * needs no eval, all that a worker may run is bundled into one self-contained function, the kernel. The main thread
 * calls it, and a worker is started from its `toString()`.
 *
 * This loader puts the kernel in place of `worker-script.ts`, and exports from it whatever the other modules use.
 */
import { bundleScript, workerEntry } from "./bundle-worker.js";
import { scanModules } from "./module-graph.js";

export default function kernelLoader() {
  const imports = new Map([["serveTasks", workerEntry], ...scanModules().kernelImports]);
  const names = [...imports.keys()];
  const lines = names.map((name) => `import { ${name} } from ${JSON.stringify(imports.get(name))};`);
  const { code, files } = bundleScript(`${lines.join("\n")}\nkernelExports = [${names}];`);
  for (const file of files) this.addDependency(file);
  return [
    `function createKernel() {\nlet kernelExports;\n${code}return kernelExports;\n}`,
    "let kernel;",
    "const fromKernel = (at) => (kernel ??= createKernel())[at];",
    `export const workerScript = async () => '"use strict";(' + createKernel + ")()[0]()";`,
    ...names.map((name, at) => `export const ${name} = /*#__PURE__*/ fromKernel(${at});`),
  ].join("\n");
}
