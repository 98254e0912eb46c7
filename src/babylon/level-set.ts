import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { copyInto } from "../base/copy-data.js";
import type { MeshData } from "../mesh/mesh-data.js";
import type { DecimationOptions } from "../decimation/options.js";
import { finishInSlices, type Work } from "../base/work.js";
import { exactLevel, type SourceFaces } from "../progressive/cut.js";
import type { Level, StoredLevels } from "../progressive/levels.js";
import type { BuildQueue } from "../workers/build-queue.js";
import { ExtendedVertices } from "./extended-vertices.js";
import type { DrawLevel } from "./internals/draw-plan.js";
import type { LevelBuffer } from "./internals/level-buffer.js";
import { Ladder, packLevels, type CutLevel } from "./ladder.js";
import { readFaces, type Faces } from "./read-faces.js";
import { readMesh } from "./read-mesh.js";
import type { Siblings } from "./siblings.js";
import { SkinBounds } from "./skin-bounds.js";

/** What a set needs from those who draw it. */
export interface LevelClient {
  /** A mesh that has the geometry now. Throws if none is left. */
  source(): Mesh;
  /** The reductions that should each have an exact level. */
  reductions(): Iterable<number>;
  /** Higher is built sooner. */
  priority(): number;
  onProgress(): void;
  /** The build has ended, well or badly. */
  onSettled(): void;
}

export interface BuildServices {
  queue: BuildQueue;
  siblings: Siblings;
}

/** One build of one geometry: it gets the levels made, keeps the exact ones up to date, and owns their buffers. */
export class LevelSet {
  /** Null until the build has given something to draw. */
  ladder: Ladder | null = null;
  /** As built, for baking and for cutting exact levels. */
  stored: (StoredLevels & { key: string | null }) | null = null;
  error: string | null = null;
  skin: SkinBounds | null = null;
  progress = 0;
  /** Set while building or cutting. It never rejects. */
  work: Promise<void> | null = null;

  readonly #services: BuildServices;
  readonly #client: LevelClient;
  readonly #options: DecimationOptions;
  readonly #abort = new AbortController();
  #faces!: Faces;
  #radius = 1;
  #vertices: ExtendedVertices | null = null;
  /** The levels of the build, and exact ones that came later, each in its own buffer. */
  #packed: DrawLevel[] = [];
  #later: DrawLevel[] = [];
  #needsReview = false;

  constructor(services: BuildServices, client: LevelClient, options: DecimationOptions) {
    this.#services = services;
    this.#client = client;
    this.#options = options;
    this.review();
  }

  get isSettled(): boolean {
    return this.stored !== null || this.error !== null;
  }

  get #buffers(): LevelBuffer[] {
    return [...new Set([...this.#packed, ...this.#later].map((level) => level.buffer!))];
  }

  get gpuBytes(): number {
    return this.#buffers.reduce((sum, buffer) => sum + buffer.gpuBytes, this.#vertices?.gpuBytes ?? 0);
  }

  get cpuBytes(): number {
    const sequence = this.stored?.sequence;
    const held: unknown[] = Object.values({ ...sequence, ...sequence?.extraVertices });
    const arrays = [...held, ...this.#buffers.map((buffer) => buffer.indices)].filter(ArrayBuffer.isView);
    return arrays.reduce((sum, array) => sum + array.byteLength, this.#vertices?.bytes ?? 0);
  }

  /** Has the exact levels checked against what the client wants, soon. */
  review(): void {
    if (this.#abort.signal.aborted || (this.isSettled && !this.ladder)) return;
    this.#needsReview = true;
    this.work ??= this.#catchUp();
  }

  async #catchUp(): Promise<void> {
    // Waiting lets a burst of changes share one review.
    await Promise.resolve();
    const isFirst = !this.isSettled;
    try {
      if (isFirst) await this.#build();
    } catch (error) {
      this.error = error instanceof Error ? error.message : String(error);
    }
    if (isFirst && !this.#abort.signal.aborted) this.#client.onSettled();
    // If an exact level cannot be cut, the nearest finer one goes on being drawn.
    while (this.#needsReview && this.ladder) await this.#replaceExactLevels().catch(() => undefined);
    this.work = null;
  }

  async #build(): Promise<void> {
    const { signal } = this.#abort;
    const { cuts, key, sequence, levels, reason } = await this.#services.queue.build({
      name: this.#client.source().name,
      read: () => this.#read(),
      options: this.#options,
      priority: () => this.#client.priority(),
      signal,
      onProgress: (fraction) => {
        this.progress = fraction;
        this.#client.onProgress();
      },
    });
    const stored = { key, sequence, levels, reason };
    if (cuts.length > 0) {
      await finishInSlices(this.#readCompanions(stored), { signal });
      const exact = await this.#cut(stored, this.#wantedLevels(stored, levels));
      const parts = [...cuts.map((cut, at) => ({ level: levels[at + 1], cut })), ...exact];
      this.#packed = await this.#pack(parts);
      await finishInSlices(this.#upload(), { signal });
      signal.throwIfAborted();
      this.#makeLadder(stored);
    }
    this.stored = stored;
  }

  *#upload(): Work<void> {
    for (const buffer of this.#buffers) yield void buffer.upload();
    if (this.#vertices) yield* this.#vertices.upload();
  }

  *#read(): Work<MeshData> {
    const shared = yield* this.#services.siblings.sharedVerticesOf(this.#client.source());
    const data = yield* readMesh(this.#client.source());
    return shared.length ? { ...data, sharedVertices: shared.slice() } : data;
  }

  /** Reads what drawing the levels and cutting more of them will need. */
  *#readCompanions({ sequence }: StoredLevels): Work<void> {
    const { minimum, maximum } = this.#client.source().geometry!.extend;
    this.#radius = maximum.subtract(minimum).length() / 2 || 1;
    this.#faces = yield* readFaces(this.#client.source());
    this.skin = yield* SkinBounds.read(this.#client.source());
    this.#vertices = yield* ExtendedVertices.read(this.#client.source(), sequence);
  }

  /** The exact levels that are wanted, less those that `present` has. */
  #wantedLevels(stored: StoredLevels, present: readonly Level[]): Level[] {
    const wanted = [...new Set(this.#client.reductions())].map((reduction) => exactLevel(stored, reduction));
    const byCount = new Map(wanted.map((level) => [level.triangleCount, level]));
    for (const level of present) byCount.delete(level.triangleCount);
    return [...byCount.values()];
  }

  #cut({ sequence }: StoredLevels, levels: Level[]): Promise<CutLevel[]> {
    const { indices, subMeshes } = this.#faces;
    const read = function* (): Work<SourceFaces> {
      return { indices: indices && (yield* copyInto(new Uint32Array(indices.length), indices)), subMeshes };
    };
    const controls = { signal: this.#abort.signal };
    const cutOne = async (level: Level): Promise<CutLevel> => ({
      level,
      cut: await this.#services.queue.cut(sequence, read, level.step, controls),
    });
    return Promise.all(levels.map(cutOne));
  }

  #pack(parts: CutLevel[]): Promise<DrawLevel[]> {
    const work = packLevels(this.#client.source().getEngine(), parts, this.#vertices);
    return finishInSlices(work, { signal: this.#abort.signal });
  }

  /** Old exact levels stay until the new ones are there, so that dragging a slider never falls back to the ladder. */
  async #replaceExactLevels(): Promise<void> {
    this.#needsReview = false;
    const stored = this.stored!;
    const wanted = this.#wantedLevels(stored, [stored.levels[0], ...this.#packed]);
    const kept = this.#later.filter((level) => wanted.some(({ step }) => step === level.step));
    const missing = wanted.filter((level) => !kept.some(({ step }) => step === level.step));
    if (missing.length === 0 && kept.length === this.#later.length) return;

    const added = await Promise.all((await this.#cut(stored, missing)).map((part) => this.#pack([part])));
    this.#abort.signal.throwIfAborted();
    for (const level of this.#later) if (!kept.includes(level)) level.buffer!.release();
    this.#later = [...kept, ...added.flat()];
    for (const [level] of added) level.buffer!.upload();
    this.#makeLadder(stored);
  }

  #makeLadder({ levels }: StoredLevels): void {
    const reduced = [...this.#packed, ...this.#later];
    this.ladder = new Ladder(levels[0].triangleCount, reduced, this.#radius, () => this.review());
  }

  releaseVertexArrays(): void {
    for (const buffer of this.#buffers) buffer.releaseVertexArrays();
  }

  /** Frees what is on the GPU. A draw puts it back. */
  release(contextLost = false): void {
    for (const buffer of this.#buffers) buffer.release(contextLost);
    this.#vertices?.release(contextLost);
  }

  dispose(): void {
    this.#abort.abort();
    this.release();
    this.ladder = null;
  }
}
