import type { OperationName } from "./operations.js";

/** A worker runs one operation at a time, so messages need no id. */
export type Request = { name: OperationName; input: unknown } | "cancel";

export type Reply =
  | { type: "ready" }
  /** Also a sign of life, so it comes whether or not the fraction has moved. */
  | { type: "progress"; fraction: number }
  | { type: "done"; output: unknown }
  | { type: "failed"; name: string; message: string };

/** Every buffer that `value` holds at any depth, once each. */
export function buffersIn(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) found.add(value.buffer as ArrayBuffer);
  else if (value && typeof value === "object" && typeof (value as unknown[])[0] !== "number") {
    for (const item of Object.values(value)) buffersIn(item, found);
  }
  return found;
}
