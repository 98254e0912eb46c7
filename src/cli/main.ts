import { createRequire } from "node:module";
import { helpText, parseCommand, UsageError } from "./arguments.js";
import { bake } from "./bake.js";
import { printable } from "./report.js";

const FAILURE = 1;
const MISUSE = 2;

async function main(args: string[]): Promise<void> {
  const command = await parseCommand(args);
  if (command === "help") console.log(helpText());
  else if (command === "version") console.log(ownVersion());
  else await bake(command);
}

function ownVersion(): string {
  const load = createRequire(import.meta.url);
  return (load("babylon-progressive-lod/package.json") as { version: string }).version;
}

// A reader such as `head` may leave early, which is no reason to lose the bake.
process.stdout.on("error", () => {});
// A handler runs only between tasks, so a signal cannot land in the middle of writing a file.
process.on("SIGINT", () => process.exit(130));
process.on("SIGTERM", () => process.exit(143));

main(process.argv.slice(2)).catch((error: Error) => {
  const isMisuse = error instanceof UsageError;
  const hint = isMisuse ? 'Run "progressive-lod --help" for usage.\n' : "";
  // Other models may still be building, and are of no use now.
  process.stderr.write(`progressive-lod: ${printable(error.message)}\n${hint}`, () =>
    process.exit(isMisuse ? MISUSE : FAILURE),
  );
});
