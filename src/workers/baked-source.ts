import { mustBe } from "../base/input-errors.js";
import { nodeModule } from "./kernel/node-module.js";

/** A baked file: its URL or its contents. */
export type BakedSource = string | URL | Blob | ArrayBuffer | ArrayBufferView;

/** By tag, since `instanceof` fails on what comes from another frame. */
function isKind(value: unknown, kind: RegExp): boolean {
  return kind.test(Object.prototype.toString.call(value));
}

export function isUrl(source: BakedSource): source is string | URL {
  return typeof source === "string" || isKind(source, /URL/);
}

async function download(url: string, signal: AbortSignal): Promise<Uint8Array> {
  const files = nodeModule("node:fs/promises");
  // Node's fetch takes neither a path nor a file URL.
  if (files && typeof location === "undefined" && !/^(https?|data|blob):/i.test(url)) {
    return new Uint8Array(await files.readFile(url.startsWith("file:") ? new URL(url) : url));
  }
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error(`the server answered HTTP ${response.status} ${response.statusText}`.trim());
  return new Uint8Array(await response.arrayBuffer());
}

/** The bytes of `source`, in a buffer of their own. */
export async function readBakedSource(source: BakedSource, signal: AbortSignal): Promise<Uint8Array> {
  if (isUrl(source)) return download(String(source), signal);
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength).slice();
  if (isKind(source, /ArrayBuffer/)) return new Uint8Array(source as ArrayBuffer).slice();
  if (isKind(source, /Blob|File/)) return new Uint8Array(await (source as Blob).arrayBuffer());
  throw mustBe("the source", "a URL, a Blob or bytes", source);
}
