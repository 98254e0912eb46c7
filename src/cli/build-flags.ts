import { optionRules, type OptionRule } from "../decimation/option-rules.js";

/** Options that the plugin's `build` does not take. */
export const coreOnlyOptions = ["viewPosition", "pack", "returnQuadrics", "onProgress", "signal"];

export interface BuildFlag {
  /** In kebab case, without the dashes in front. */
  flag: string;
  option: string;
  rule: OptionRule;
}

export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The build options that fit on a command line. Lists need the options file. */
export const buildFlags: BuildFlag[] = Object.entries(optionRules)
  .filter(([option]) => !coreOnlyOptions.includes(option))
  .filter(([, { kind }]) => ["number", "choice", "boolean", "symmetry"].includes(kind))
  .map(([option, rule]) => ({ flag: kebabCase(option), option, rule }));

/** What is not understood stays text, so that the error can quote it. */
export function flagValue(text: string): unknown {
  if (text === "null") return null;
  return text.trim() !== "" && !Number.isNaN(Number(text)) ? Number(text) : text;
}
