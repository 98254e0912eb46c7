/** Compiles the routines that a file exports to WebAssembly. The result is a `Compiled`; docs/webassembly.md has more. */
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import path from "node:path";
import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";
import ts from "typescript";
import { reach } from "./reach.js";
import { Translator } from "./translate.js";
import { Types } from "./types.js";

const runtime = ["runtime.ts", "simd.ts"].map((file) => readFileSync(path.join(import.meta.dirname, file))).join("\n");
const given = [
  "Int",
  "NumberArray",
  "Work",
  "inChunks",
  ...Array.from(runtime.matchAll(/^function (\w+)/gm), ([, name]) => name),
];

/** The routines as one AssemblyScript module. */
function translate(entry) {
  const options = { target: "es2022", moduleResolution: "bundler", module: "esnext", strict: true, types: [] };
  const program = ts.createProgram([entry], ts.convertCompilerOptionsFromJson(options).options);
  const checker = program.getTypeChecker();
  const routines = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))
    .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol).valueDeclaration)
    .filter(ts.isFunctionDeclaration);
  const reached = reach(program, routines, (name) => given.includes(name));
  const types = new Types(checker, reached);
  const translator = new Translator(types, reached);
  const atTop = [...reached].filter((node) => ts.isSourceFile(node.parent) || ts.isVariableDeclaration(node));
  // A constant is reached before those that it is made of, and has to come after them.
  const declarations = atTop
    .sort((a, b) => depth(checker, a) - depth(checker, b))
    .map((it) => translator.declaration(it));
  const exported = routines.map(({ name }, at) => `export { ${name.text} as r${at} };`);
  const signatures = routines.map(({ name, parameters, type }) => [
    name.text,
    [parameters.map((parameter) => types.layout(parameter.type)), types.layout(type)],
  ]);
  const source = [runtime, ...declarations, ...exported].join("\n");
  return { source, words: translator.words, signatures: Object.fromEntries(signatures) };
}

/** How many constants deep a constant's value is. */
function depth(checker, node) {
  let deepest = 0;
  const visit = (child) => {
    const symbol = ts.isIdentifier(child) ? checker.getSymbolAtLocation(child) : undefined;
    const used = symbol && (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
    if (used?.valueDeclaration) deepest = Math.max(deepest, 1 + depth(checker, used.valueDeclaration));
    ts.forEachChild(child, visit);
  };
  if (node.initializer) visit(node.initializer);
  return deepest;
}

/** AssemblyScript asks its runtime for the memory of an object. */
const allocator = `import { allocate } from "./routines";
@global function __alloc(bytes: usize): usize { return allocate(bytes, 0); }`;

async function assemble(source) {
  const files = { "routines.ts": source, "allocator.ts": allocator };
  let binary;
  const flags = [
    "--runtime",
    "./allocator",
    "--enable",
    "simd",
    "--noAssert",
    "--use",
    "abort=",
    "--memoryBase",
    "1024",
  ];
  // Every field is marked as assigned, which these two remark on.
  flags.push("--disableWarning", "233", "--disableWarning", "906");
  const { error, stderr } = await asc.main(["routines.ts", "--outFile", "routines.wasm", "--debug", ...flags], {
    readFile: (name) => files[path.basename(name)] ?? null,
    writeFile: (name, contents) => void (binary = contents),
    listFiles: () => [],
  });
  if (error) throw new Error(`The routines do not compile to WebAssembly:\n${stderr}`);
  return binary;
}

function optimize(binary, keepNames) {
  const module = binaryen.readBinary(binary);
  const { Features } = binaryen;
  module.setFeatures(
    Features.SIMD128 |
      Features.BulkMemory |
      Features.BulkMemoryOpt |
      Features.NontrappingFPToInt |
      Features.SignExt |
      Features.MutableGlobals,
  );
  binaryen.setDebugInfo(keepNames);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(1);
  binaryen.setAlwaysInlineMaxSize(24);
  binaryen.setLowMemoryUnused(true);
  module.optimize();
  // Asyncify lets a call stop at `pause` and carry on later. It changes only the functions that were generators.
  binaryen.setPassArgument("asyncify-imports", "routines.pause");
  module.runPasses(["asyncify"]);
  module.optimize();
  return module.emitBinary();
}

/** With `keepNames`, a profiler can name the functions. */
export async function compile(entry, keepNames = false) {
  const { source, words, signatures } = translate(entry);
  const binary = Buffer.from(optimize(await assemble(source), keepNames)).toString("hex");
  return { binary, words, signatures };
}
