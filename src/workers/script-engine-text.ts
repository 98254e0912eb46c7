export { scriptEngine } from "../progressive/engine/script-engine.js";

/** The text of a function that returns `[scriptEngine]`. It is made and replaced as `kernelText` is. */
export async function scriptEngineText(): Promise<string> {
  const bundler = new URL("../../.webpack/self-contained.js", import.meta.url).href;
  const { scriptEngineFunction } = (await import(bundler)) as { scriptEngineFunction(): Promise<string> };
  return scriptEngineFunction();
}
