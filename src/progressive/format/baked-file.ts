import type { Work } from "../../base/work.js";
import { hash } from "./hash.js";

/** As in PNG, the first byte and the line ends show up a transfer that treated the file as text. */
const MAGIC = "\x89LOD\r\n\x1a\n";
const VERSION = 3;
const VERSION_AT = 8;
const LENGTH_AT = 12;
const CHECKSUM_AT = 16;
const HEADER_BYTES = 32;
const HASH_BYTES = 16;
const ENTRY_HEADER_BYTES = HASH_BYTES + 4;

/** The encoded levels of one mesh, or what a feature has stored for it. */
export interface BakedEntry {
  key: string;
  bytes: Uint8Array;
}

/** Where an entry's bytes lie in its file. */
export interface EntryRange {
  key: string;
  start: number;
  end: number;
}

function writeHash(file: Uint8Array, at: number, digits: string): void {
  for (let byte = 0; byte < HASH_BYTES; byte++) file[at + byte] = parseInt(digits.slice(byte * 2, byte * 2 + 2), 16);
}

function readHash(file: Uint8Array, at: number): string {
  return Array.from(file.subarray(at, at + HASH_BYTES), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function checksumOf(file: Uint8Array): Work<string> {
  return hash([file.subarray(0, CHECKSUM_AT), file.subarray(HEADER_BYTES)]);
}

export function* writeBakedFile(entries: readonly BakedEntry[]): Work<Uint8Array> {
  const file = new Uint8Array(
    entries.reduce((sum, { bytes }) => sum + ENTRY_HEADER_BYTES + bytes.length, HEADER_BYTES),
  );
  const view = new DataView(file.buffer);
  file.set(Array.from(MAGIC, (letter) => letter.charCodeAt(0)));
  view.setUint32(VERSION_AT, VERSION, true);
  view.setUint32(LENGTH_AT, file.length, true);
  let at = HEADER_BYTES;
  for (const { key, bytes } of entries) {
    writeHash(file, at, key);
    view.setUint32(at + HASH_BYTES, bytes.length, true);
    file.set(bytes, at + ENTRY_HEADER_BYTES);
    at += ENTRY_HEADER_BYTES + bytes.length;
    yield;
  }
  writeHash(file, CHECKSUM_AT, yield* checksumOf(file));
  return file;
}

/** What people load by mistake, known by how it starts. */
const lookalikes: [RegExp, string][] = [
  [/^(\xef\xbb\xbf)?\s*</, "an HTML page, such as a server's error or fallback page"],
  [/^glTF/, "a glTF model"],
  [/^version https:..git-lfs/, "a Git LFS pointer"],
  [/^.{1,3}LOD/, "one that was damaged by being handled as text"],
];

function checkHeader(file: Uint8Array, view: DataView): void {
  const opening = String.fromCharCode(...file.subarray(0, HEADER_BYTES));
  if (file.length === 0) throw new Error("the file is empty");
  if (!MAGIC.startsWith(opening.slice(0, MAGIC.length))) {
    const kind = lookalikes.find(([start]) => start.test(opening))?.[1];
    throw new Error(`this is not a baked levels file${kind ? ` but ${kind}` : ": its magic number is wrong"}`);
  }
  if (file.length < HEADER_BYTES) throw new Error(`the file is truncated: it has only ${file.length} bytes`);
  const version = view.getUint32(VERSION_AT, true);
  if (version > VERSION) {
    throw new Error(`the file has format version ${version}, newer than ${VERSION}; update babylon-progressive-lod`);
  }
  if (version === 0) throw new Error("the file is damaged: its format version is 0");
  const length = view.getUint32(LENGTH_AT, true);
  if (file.length !== length) {
    throw new Error(`the file is ${file.length < length ? "truncated" : "damaged"}: ${file.length} bytes of ${length}`);
  }
}

/** Checks the file and lists its entries. Throws an error that names what is wrong with it. */
export function* readBakedFile(file: Uint8Array): Work<EntryRange[]> {
  const view = new DataView(file.buffer, file.byteOffset, file.length);
  checkHeader(file, view);
  if (readHash(file, CHECKSUM_AT) !== (yield* checksumOf(file))) {
    throw new Error("the file is damaged: its checksum is wrong");
  }
  const entries: EntryRange[] = [];
  for (let at = HEADER_BYTES; at < file.length; yield) {
    const start = at + ENTRY_HEADER_BYTES;
    const end = start > file.length ? start : start + view.getUint32(at + HASH_BYTES, true);
    if (end > file.length) throw new Error("the file is damaged: an entry runs past its end");
    entries.push({ key: readHash(file, at), start, end });
    at = end;
  }
  return entries;
}
