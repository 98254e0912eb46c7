let script: string | undefined;

/**
 * The text of a worker's script. This version bundles it on demand, so that tests and benchmarks run from source in
 * Node. Every webpack build replaces this module: see `.webpack/`.
 */
export async function workerScript(): Promise<string> {
  const bundler = new URL("../../.webpack/bundle-worker.js", import.meta.url).href;
  const { bundleWorker } = (await import(bundler)) as { bundleWorker(): { code: string } };
  return (script ??= bundleWorker().code);
}
