import type { NumberArray } from "./number-array.js";
import { finish, inChunks, type Work } from "./work.js";

/** Items copied between two pauses. */
const COPY_CHUNK = 1 << 17;

type Numbers = Pick<Int32Array, "set">;

/** Fills `target` from `source`, a little at a time. */
export function* copyInto<Target extends Numbers>(target: Target, source: NumberArray, offset = 0): Work<Target> {
  const copyRange = (start: number, end: number): void => {
    const part = Array.isArray(source) ? source.slice(start, end) : (source as Int32Array).subarray(start, end);
    target.set(part, offset + start);
  };
  if (source.length <= COPY_CHUNK) target.set(source, offset);
  else yield* inChunks(source.length, copyRange, COPY_CHUNK);
  return target;
}

/** A deep copy of plain data. Unlike `structuredClone`, it pauses, keeps functions, and copies only a view's own part. */
export function* copyInSlices<Data>(data: Data): Work<Data> {
  if (typeof data !== "object" || data === null) return data;
  if (ArrayBuffer.isView(data)) {
    const array = data as unknown as Int32Array;
    return (yield* copyInto(new (array.constructor as Int32ArrayConstructor)(array.length), array)) as Data;
  }
  if (Array.isArray(data) && typeof data[0] !== "object") return data.slice() as Data;
  const entries: [string, unknown][] = Object.entries(data);
  for (const entry of entries) entry[1] = yield* copyInSlices(entry[1]);
  return (Array.isArray(data) ? entries.map(([, item]) => item) : Object.fromEntries(entries)) as Data;
}

export function copyData<Data>(data: Data): Data {
  return finish(copyInSlices(data));
}
