import { geometryChanges, instanceChanges } from "./changes.js";
import { materials } from "./materials.js";
import { modes, webGlModes, webGpuModes } from "./modes.js";
import { passes } from "./passes.js";
import { compare } from "./play.js";

const cases = {
  ...passes,
  ...materials,
  ...modes,
  ...webGlModes,
  ...webGpuModes,
  ...geometryChanges,
  ...instanceChanges,
};

export async function play(name: string, webgpu: boolean, withPictures = false) {
  const { pictures, ...result } = await compare(cases[name], webgpu);
  return { ...result, pictures: withPictures ? pictures : [] };
}

export * from "./trials.js";

export function names(): string[] {
  return Object.keys(cases);
}
