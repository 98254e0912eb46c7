/** The files of `src/` that a bundle replaces, each with what makes its replacement. */
import path from "node:path";
import { onDemandFiles, programTextFile, scanKernel, scanPackage } from "./module-graph.js";
import { compiledFile, compiledModule, kernelFunction, moduleFunction, programText } from "./worker-program.js";

/** For the demo and the tests, where the main thread runs the source as it is. */
const fromSource = {
  [compiledFile]: compiledModule,
  async [programTextFile]() {
    const kernel = scanKernel();
    const texts = {};
    for (const name of ["kernel", ...onDemandFiles().keys()]) texts[name] = await programText(name, kernel);
    return `const texts = ${JSON.stringify(texts)};\nexport const programText = async (name) => texts[name];`;
  },
};

/** The package's `kernel.js`. It exports whatever the other files use of the kernel's sources. */
async function packagedKernel() {
  const { kernel, exported } = scanPackage();
  const placeOf = ({ name, file }) => kernel.values.findIndex((value) => value.name === name && value.file === file);
  return [
    await kernelFunction(kernel),
    "let values;",
    "export const kernelValues = () => (values ??= createKernel());",
    "const fromKernel = (at) => kernelValues()[at];",
    "export const programText = async (name, module) => String(module ? module.createModule : createKernel);",
    ...exported.map((value) => `export const ${value.name} = /*#__PURE__*/ fromKernel(${placeOf(value)});`),
  ].join("\n");
}

/** An on-demand module with the exports that it has in the source, and `createModule` for `programText`. */
async function packagedModule(file) {
  const { names, text } = await moduleFunction(file, scanPackage().kernel);
  const kernelPath = path.relative(path.dirname(file), programTextFile).replaceAll(path.sep, "/");
  return [
    `import { kernelValues } from "./${kernelPath.replace(/ts$/, "js")}";`,
    `export ${text}`,
    "let values;",
    "const fromModule = (name) => (values ??= createModule(kernelValues()))[name];",
    ...names.map((name) => `export const ${name} = /*#__PURE__*/ fromModule("${name}");`),
  ].join("\n");
}

const packaged = {
  [programTextFile]: packagedKernel,
  ...Object.fromEntries(Array.from(onDemandFiles().values(), (file) => [file, () => packagedModule(file)])),
};

export const standIns = { fromSource, packaged };
