import { demand } from "./check-levels.js";

/** A tag of four ASCII letters, then the length of the content. */
const TAG_BYTES = 4;
const HEAD_BYTES = 8;

/** `columns`, followed by each section. */
export function appendSections(columns: Uint8Array, sections: Record<string, Uint8Array>): Uint8Array {
  const entries = Object.entries(sections);
  const bytes = new Uint8Array(entries.reduce((sum, [, { length }]) => sum + HEAD_BYTES + length, columns.length));
  bytes.set(columns);
  let at = columns.length;
  for (const [tag, content] of entries) {
    if (!/^[A-Za-z]{4}$/.test(tag)) throw new Error(`A section's tag must be four ASCII letters, not "${tag}".`);
    bytes.set(new TextEncoder().encode(tag), at);
    new DataView(bytes.buffer).setUint32(at + TAG_BYTES, content.length, true);
    bytes.set(content, at + HEAD_BYTES);
    at += HEAD_BYTES + content.length;
  }
  return bytes;
}

/** Copies of the sections that fill `bytes`, by tag. */
export function readSections(bytes: Uint8Array): Record<string, Uint8Array> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const sections: Record<string, Uint8Array> = {};
  for (let at = 0; at < bytes.length;) {
    const start = at + HEAD_BYTES;
    const end = start > bytes.length ? start : start + view.getUint32(at + TAG_BYTES, true);
    demand(end <= bytes.length, "a section runs past the end");
    sections[String.fromCharCode(...bytes.subarray(at, at + TAG_BYTES))] = new Uint8Array(bytes.subarray(start, end));
    at = end;
  }
  return sections;
}
