export { scriptBackend } from "../progressive/backend/script-backend.js";

/** The text of a function that returns `[scriptBackend]`. It is made and replaced as `kernelText` is. */
export async function scriptBackendText(): Promise<string> {
  const bundler = new URL("../../.webpack/self-contained.js", import.meta.url).href;
  const { scriptBackendFunction } = (await import(bundler)) as { scriptBackendFunction(): Promise<string> };
  return scriptBackendFunction();
}
