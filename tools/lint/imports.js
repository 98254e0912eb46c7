/**
 * ESLint rules for the direction of imports. Type imports count, since they tie files together for a reader just the
 * same; the usual plugins' checks for circles pass over them.
 */
import { existsSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import ts from "typescript";

/** The source file that an import means, if it is relative. */
function resolve(importer, request) {
  const stem = path.resolve(path.dirname(importer), request).replace(/\.js$/, "");
  return request.startsWith(".") ? [`${stem}.ts`, `${stem}.tsx`].find(existsSync) : undefined;
}

const known = new Map();

function importsOf(file) {
  const { mtimeMs } = statSync(file);
  if (known.get(file)?.mtimeMs !== mtimeMs) {
    const { importedFiles } = ts.preProcessFile(readFileSync(file, "utf8"));
    known.set(file, { mtimeMs, files: importedFiles.flatMap(({ fileName }) => resolve(file, fileName) ?? []) });
  }
  return known.get(file).files;
}

/** The shortest chain of imports from `start` to `end`, if there is one. */
function findChain(start, end) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (file === end) return chain;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
}

/** A rule that reports whatever `check(importer, imported, option)` returns for an import. */
function importRule(check) {
  const create = (context) => ({
    "ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType"({ source }) {
      const imported = typeof source?.value === "string" && resolve(context.filename, source.value);
      const message = imported && check(context.filename, imported, context.options[0]);
      if (message) context.report({ node: source, message });
    },
  });
  return { meta: { type: "problem", schema: false }, create };
}

export const rules = {
  /** The option has the `root` folder, and `rows` of folders in it. A folder may import only from earlier rows. */
  "folder-order": importRule((importer, imported, { root, rows }) => {
    const folderOf = (file) => rows.flat().find((folder) => file.startsWith(path.join(root, folder, path.sep)));
    const rowOf = (folder) => rows.findIndex((row) => row.includes(folder));
    const [from, to] = [importer, imported].map(folderOf);
    if (!from && path.dirname(importer) !== root) return "This file's folder has no place in the order of folders.";
    if (from && to && from !== to && rowOf(to) >= rowOf(from)) return `${from}/ may not import from ${to}/.`;
  }),

  /** Each folder in one of the option's `homes` is a feature. Only the `lists`, and folders of its name, may import it. */
  "features-apart": importRule((importer, imported, { root, homes, lists }) => {
    const featureOf = (file) => {
      const places = homes.map((home) => path.relative(path.join(root, home), file).split(path.sep));
      return places.find(([first, second]) => first !== ".." && second)?.[0];
    };
    const feature = featureOf(imported);
    if (!feature || feature === featureOf(importer) || lists.some((list) => importer === path.join(root, list))) return;
    return `Only the lists of features may import from the feature ${feature}/.`;
  }),

  "no-circles": importRule((importer, imported) => {
    const chain = findChain(imported, importer)?.map((file) => path.relative(path.dirname(importer), file));
    return chain && `This import closes a circle: ${chain.join(" → ")}.`;
  }),
};
