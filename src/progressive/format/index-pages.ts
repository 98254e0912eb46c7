import type { Work } from "../../base/work.js";
import { indexTypeFor } from "../cut.js";
import { demand } from "./check-levels.js";
import { ColumnWriter, ColumnReader } from "./columns.js";

/** The indices in a page: 32,768 triangles, which unpack in about two milliseconds. It is part of the baked format. */
export const PAGE_INDICES = 3 * 2 ** 15;

/** A long list of indices, packed in pages that can each be unpacked alone. */
export interface IndexPages {
  bytes: Uint8Array;
  /** Per page, and one more: where it starts in `bytes`. */
  offsets: Uint32Array;
  indexCount: number;
  vertexCount: number;
}

/** The triangles of parts of a mesh, as ranges of such a list. */
export interface RegionTriangles {
  pages: IndexPages;
  /** Four numbers for each range, in order of submesh: its region, its submesh, its start and its end. */
  ranges: Uint32Array;
}

export function* packPages(indices: Uint16Array | Uint32Array, vertexCount: number): Work<IndexPages> {
  const pages: Uint8Array[] = [];
  const offsets = [0];
  for (let start = 0; start < indices.length; start += PAGE_INDICES) {
    const writer = new ColumnWriter();
    yield* writer.write(new Uint32Array(indices.subarray(start, start + PAGE_INDICES)));
    offsets.push(offsets[pages.length] + pages[pages.push(writer.finish()) - 1].length);
  }
  const bytes = new Uint8Array(offsets[pages.length]);
  pages.forEach((page, at) => bytes.set(page, offsets[at]));
  return { bytes, offsets: Uint32Array.from(offsets), indexCount: indices.length, vertexCount };
}

export function* unpackPage(
  { bytes, offsets, indexCount, vertexCount }: IndexPages,
  page: number,
): Work<Uint16Array | Uint32Array> {
  const reader = new ColumnReader(bytes.subarray(offsets[page], offsets[page + 1]));
  const indices = yield* reader.read(Math.min(PAGE_INDICES, indexCount - page * PAGE_INDICES));
  let highest = 0;
  for (let at = 0; at < indices.length; at++) if (indices[at] > highest) highest = indices[at];
  demand(highest < vertexCount, "an index is out of range");
  return indexTypeFor(vertexCount) === Uint32Array ? indices : new Uint16Array(indices);
}
