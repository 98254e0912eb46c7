let text: Promise<string> | undefined;

/**
 * The text of a function that returns `[serveTasks]`. This version bundles it on demand, so that tests and benchmarks
 * run from source in Node. Every bundle replaces this module: see `.webpack/stand-ins.js`.
 */
export async function kernelText(): Promise<string> {
  const bundler = new URL("../../.webpack/self-contained.js", import.meta.url).href;
  const { kernelFunction } = (await import(bundler)) as { kernelFunction(): Promise<string> };
  return (text ??= kernelFunction());
}
