/** Writes the declarations of the entry points and of what those refer to. Internal modules get none. */
import { rmSync } from "node:fs";
import path from "node:path";
import ts from "typescript";
import { sourceFolder } from "./bundle/module-graph.js";
import { resolve } from "./bundle/source.js";

const root = path.dirname(sourceFolder);
const outDir = path.join(root, "dist/types");
const entries = Object.values(resolve.alias);
const { config } = ts.readConfigFile(path.join(root, "tsconfig.json"), ts.sys.readFile);
const program = ts.createProgram(entries, {
  ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
  ...{ noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true, stripInternal: true },
  ...{ paths: undefined, rootDir: sourceFolder, outDir },
});

rmSync(outDir, { recursive: true, force: true });
const sources = new Set(entries.map((file) => program.getSourceFile(file)));
for (const source of sources) {
  const { diagnostics } = program.emit(source, (file, text) => {
    ts.sys.writeFile(file, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (!fileName.startsWith(".")) continue;
      const base = path.resolve(path.dirname(source.fileName), fileName).replace(/\.js$/, "");
      sources.add(program.getSourceFile(`${base}.ts`) ?? program.getSourceFile(`${base}.tsx`));
    }
  });
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}
