import { readFileSync } from "node:fs";

/** Each `ts` fence as a module named after its page, with blank lines in front so that line numbers are the page's. */
export function samplesOf(page: string): [file: string, code: string][] {
  const text = readFileSync(page, "utf8");
  return [...text.matchAll(/^ *```(?:ts|typescript)\r?\n([^]*?)^ *```/gm)].map(({ 1: code, index }) => {
    const line = text.slice(0, index).split("\n").length;
    return [`${page}.${line}.ts`, `${"\n".repeat(line)}${code}\nexport {};`];
  });
}
