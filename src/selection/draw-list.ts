/** One draw call: a range of an index buffer, for a range of a batch's instances. */
export interface DrawEntry<IndexBuffer> {
  /** Null for the mesh's own triangles, as Babylon would draw them. */
  indexBuffer: IndexBuffer | null;
  indexStart: number;
  indexCount: number;
  firstInstance: number;
  instanceCount: number;
}

/** What selection hands to drawing. Entries are in order of instance, and an instance in none of them is not drawn. */
export class DrawList<IndexBuffer, Substitute = { indexBuffer: IndexBuffer; indexCount: number }> {
  /** The first `length` count. The others are kept, so that filling the list allocates nothing. */
  readonly entries: DrawEntry<IndexBuffer>[] = [];
  length = 0;
  /** How the triangles must be written: `FOR_THE_CACHE`, `IN_SOURCE_ORDER` as when they blend, or `AS_LINES`. */
  form = 0;
  /** The triangles of the chain's substitute, if this draw can have it. */
  substitute: Substitute | null = null;

  add(indexBuffer: IndexBuffer | null, indexStart: number, indexCount: number, first: number, count: number): void {
    if (indexCount === 0 || count === 0) return;
    let entry = this.length > 0 ? this.entries[this.length - 1] : null;
    const isSameRange =
      entry?.indexBuffer === indexBuffer && entry.indexStart === indexStart && entry.indexCount === indexCount;
    if (isSameRange && entry!.firstInstance + entry!.instanceCount === first) {
      entry!.instanceCount += count;
      return;
    }
    entry = this.entries[this.length++] ??= { indexBuffer, indexStart, indexCount, firstInstance: 0, instanceCount: 0 };
    entry.indexBuffer = indexBuffer;
    entry.indexStart = indexStart;
    entry.indexCount = indexCount;
    entry.firstInstance = first;
    entry.instanceCount = count;
  }

  /** Also lets go of the buffers. */
  clear(): void {
    this.substitute = null;
    while (this.length > 0) this.entries[--this.length].indexBuffer = null;
  }
}
