/**
 * A stand-in that works only in Node: it bundles a worker's code when asked, so that tests and benchmarks run from
 * source. Every bundle replaces this file with the result: see `tools/bundle/stand-ins.js`.
 */

const texts = new Map<string, Promise<string>>();

/**
 * The text of a function. The kernel's returns an array that starts with `serveTasks`. That of an on-demand module takes
 * this array and returns the module's exports; in the package, the loaded `module` is what holds the function.
 */
export const programText: (name: string, module?: object) => Promise<string> = async (name) => {
  const bundler = new URL("../../tools/bundle/worker-program.js", import.meta.url).href;
  const { programText } = (await import(bundler)) as { programText(name: string): Promise<string> };
  if (!texts.has(name)) texts.set(name, programText(name));
  return texts.get(name)!;
};
