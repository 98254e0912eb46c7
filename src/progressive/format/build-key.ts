import { isList } from "../../base/input-errors.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import type { NumberArray } from "../../base/number-array.js";
import { defaultSettings, type DecimationOptions } from "../../decimation/options.js";
import type { Work } from "../../base/work.js";
import { hash } from "./hash.js";

/** Options that do not change the levels. */
const unkeyed = ["onProgress", "signal", "pack", "returnQuadrics"];

/** Lists of indices, which 32-bit floats cannot hold exactly. */
const indexLists = ["indices", "sharedVertices"];

/** How a list of numbers is hashed; undefined if it is as good as absent. */
type Encode = (path: string, list: NumberArray) => ArrayBufferView | undefined;

const encodeMeshList: Encode = (path, list) => {
  const Words = indexLists.includes(path) ? Uint32Array : Float32Array;
  return list.length === 0 ? undefined : list instanceof Words ? list : new Words(list);
};

/**
 * `value` as a row of labelled parts, in an order that does not depend on how it was written. What is absent or null
 * leaves no trace, so a field that a later release adds changes no key until it is used.
 */
function* partsOf(path: string, value: unknown, encode: Encode): Generator<ArrayBufferView> {
  const label = (text: unknown): Uint8Array => new TextEncoder().encode(`${path}=${text};`);
  if (value === undefined || value === null) return;
  if (typeof value !== "object") yield label(value);
  else if (isList(value) && typeof value[0] !== "object") {
    const numbers = encode(path, value);
    if (numbers) yield* [label(`[${value.length}]`), numbers];
  } else {
    for (const name of Object.keys(value).sort()) {
      yield* partsOf(path ? `${path}.${name}` : name, (value as Record<string, unknown>)[name], encode);
    }
  }
}

/** Only options that differ from their defaults count, so an option that a later release adds changes no key. */
export function hashOptions(options: DecimationOptions): Work<string> {
  const defaults: Record<string, unknown> = defaultSettings;
  const chosen = Object.entries(options).filter(([name, value]) => value !== defaults[name] && !unkeyed.includes(name));
  return hash(partsOf("", Object.fromEntries(chosen), (_, list) => new Float64Array(list)));
}

/** What the levels of `mesh` are stored under. `optionsKey` comes from `hashOptions`. */
export function buildKey(mesh: MeshData, optionsKey: string): Work<string> {
  return hash(partsOf("", { ...mesh, options: optionsKey }, encodeMeshList));
}
