import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { copyInto } from "../../base/copy-data.js";
import { finishInSlices, type Work } from "../../base/work.js";
import type { DecimationOptions } from "../../decimation/options.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { exactLevel, type SourceFaces } from "../../progressive/cut.js";
import type { Level, StoredLevels } from "../../progressive/levels.js";
import type { Rule } from "../../selection/zones.js";
import type { BuildQueue } from "../../workers/build-queue.js";
import { GeometryBounds } from "../geometry/bounds.js";
import type { MeshShape } from "../geometry/mesh-shape.js";
import { readMesh } from "../geometry/read-mesh.js";
import type { Siblings } from "../geometry/siblings.js";
import { readUploaded, recoverArraysOnWebGpu } from "../geometry/uploaded-data.js";
import { outsideDraws } from "../internals/draw-hooks.js";
import { LevelBuffer } from "../internals/level-buffer.js";
import type { AssetBuild } from "./asset-build.js";
import { ExtendedVertices } from "./extended-vertices.js";
import { LodChain, packLevels, type CutLevel, type DrawLevel } from "./lod-chain.js";

/** What a build needs from those who draw it. */
export interface BuildClient {
  readonly shape: MeshShape;
  /** A mesh that has the geometry now. Throws if none is left. */
  source(): Mesh;
  /** The rules that its levels are selected by. */
  rules(): Iterable<Rule>;
  /** Whether any of them draws triangles in the source's order. */
  needsSourceOrder(): boolean;
  /** Higher is built sooner. */
  priority(): number;
  onProgress(): void;
  /** The build has ended, well or badly, or has a new chain. */
  onChanged(): void;
}

export interface BuildServices {
  queue: BuildQueue;
  siblings: Siblings;
}

function buffersOf(levels: readonly DrawLevel[]): LevelBuffer[] {
  return [...new Set(levels.flatMap(({ buffer }) => [buffer!, buffer!.inSourceOrder ?? buffer!]))];
}

/** One build of one geometry: it gets the levels made, keeps the exact ones up to date, and owns their buffers. */
export class LodBuild implements AssetBuild {
  /** Null until the build has given something to draw. */
  chain: LodChain | null = null;
  /** As built, for baking and for cutting exact levels. */
  stored: (StoredLevels & { key: string | null }) | null = null;
  error: string | null = null;
  progress = 0;
  /** Set while building or cutting. It never rejects. */
  work: Promise<void> | null = null;
  readonly isOptional: boolean;

  readonly #services: BuildServices;
  readonly #client: BuildClient;
  readonly #options: DecimationOptions;
  readonly #abort = new AbortController();
  /** A copy, since the mesh may let go of its own indices or use their array again. */
  #faces: SourceFaces = {};
  #vertices: ExtendedVertices | null = null;
  /** The levels of the build, and exact ones that came later, each in its own buffer. */
  #packed: DrawLevel[] = [];
  #later: DrawLevel[] = [];
  #needsReview = false;

  constructor(services: BuildServices, client: BuildClient, options: DecimationOptions) {
    this.#services = services;
    this.#client = client;
    this.#options = options;
    this.isOptional = !!options.viewPosition;
    this.review();
  }

  get isSettled(): boolean {
    return this.stored !== null || this.error !== null;
  }

  get buffers(): LevelBuffer[] {
    return buffersOf([...this.#packed, ...this.#later]);
  }

  get gpuBytes(): number {
    return this.buffers.reduce((sum, buffer) => sum + buffer.gpuBytes, this.#vertices?.gpuBytes ?? 0);
  }

  get cpuBytes(): number {
    const sequence = this.stored?.sequence;
    const held: unknown[] = Object.values({ ...sequence, ...sequence?.extraVertices, ...this.#faces });
    held.push(...this.buffers.map((buffer) => buffer.indices));
    const arrays = [...new Set(held)].filter(ArrayBuffer.isView);
    return arrays.reduce((sum, array) => sum + array.byteLength, this.#vertices?.bytes ?? 0);
  }

  /** Has the exact levels checked against the client's rules, soon. */
  review(): void {
    if (this.#abort.signal.aborted || (this.isSettled && !this.chain)) return;
    this.#needsReview = true;
    this.work ??= this.#catchUp();
  }

  /** A copy of the source's triangles, for a worker to take. */
  *readFaces(): Work<SourceFaces> {
    const { indices, subMeshes } = this.#faces;
    return { indices: indices && (yield* copyInto(new Uint32Array(indices.length), indices)), subMeshes };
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
    if (!this.chain) this.#faces = {};
    if (isFirst && !this.#abort.signal.aborted) this.#client.onChanged();
    // If a level cannot be cut, a finer one goes on being drawn.
    while (this.#needsReview && this.chain) {
      await this.#replaceExactLevels().catch(() => undefined);
      await this.#addSourceOrder([...this.#packed, ...this.#later]).catch(() => undefined);
    }
    this.work = null;
  }

  async #build(): Promise<void> {
    const { signal } = this.#abort;
    const geometry = this.#client.shape.geometry!;
    if (geometry.getEngine().isWebGPU) await recoverArraysOnWebGpu(geometry);
    const { cuts, ...stored } = await this.#services.queue.build({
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
    if (cuts.length > 0) {
      await this.#readAddedVertices(stored);
      const exact = await this.#cut(stored, this.#wantedLevels(stored, stored.levels));
      this.#packed = await this.#pack([...cuts.map((cut, at) => ({ level: stored.levels[at + 1], cut })), ...exact]);
      await finishInSlices(this.#upload(), { signal });
      signal.throwIfAborted();
      this.#makeChain(stored);
    }
    this.stored = stored;
  }

  *#read(): Work<MeshData> {
    const client = this.#client;
    const geometry = client.shape.geometry!;
    const shared = yield* this.#services.siblings.sharedVerticesOf(client.source());
    const [bounds, data] = yield* readUploaded(geometry, function* () {
      const bounds = client.shape.bounds ?? (yield* GeometryBounds.read(client.source()));
      return [bounds, yield* readMesh(client.source())] as const;
    });
    client.shape.bounds ??= bounds;
    const { indices, subMeshes, positions } = data;
    const Indices = positions.length > 3 * 0xffff ? Uint32Array : Uint16Array;
    this.#faces = { indices: indices && (yield* copyInto(new Indices(indices.length), indices)), subMeshes };
    return shared.length ? { ...data, sharedVertices: shared.slice() } : data;
  }

  async #readAddedVertices({ sequence }: StoredLevels): Promise<void> {
    if (sequence.extraVertices.blends.length === 0) return;
    const { ExtendedVertices } = await import("./extended-vertices.js");
    const read = (): Work<ExtendedVertices> => ExtendedVertices.read(this.#client.source(), sequence);
    this.#vertices = await finishInSlices(readUploaded(this.#client.shape.geometry!, read), {
      signal: this.#abort.signal,
    });
  }

  *#upload(): Work<void> {
    for (const buffer of this.buffers) yield void buffer.upload();
    if (this.#vertices) yield* this.#vertices.upload();
  }

  /** The exact levels that the rules ask for, less those that `present` has. */
  #wantedLevels(stored: StoredLevels, present: readonly Level[]): Level[] {
    const planned = stored.levels.map(({ triangleCount }) => 1 - triangleCount / stored.levels[0].triangleCount);
    // A collapse removes two triangles.
    const grain = 2 / stored.levels[0].triangleCount;
    const reductions = new Set([...this.#client.rules()].flatMap((rule) => rule.reductionsToCut(planned, grain)));
    const wanted = [...reductions].map((reduction) => exactLevel(stored, reduction));
    const byCount = new Map(wanted.map((level) => [level.triangleCount, level]));
    for (const level of present) byCount.delete(level.triangleCount);
    return [...byCount.values()];
  }

  #cut({ sequence }: StoredLevels, levels: Level[]): Promise<CutLevel[]> {
    const controls = { signal: this.#abort.signal };
    const cutOne = async (level: Level): Promise<CutLevel> => ({
      level,
      cut: await this.#services.queue.cut(sequence, () => this.readFaces(), level.step, controls),
    });
    return Promise.all(levels.map(cutOne));
  }

  #pack(parts: CutLevel[]): Promise<DrawLevel[]> {
    const work = packLevels(this.#client.shape.geometry!.getEngine(), parts, this.#vertices);
    return finishInSlices(work, { signal: this.#abort.signal });
  }

  /** Gives each buffer of `levels` its twin in the source's order, if a client needs that. */
  async #addSourceOrder(levels: DrawLevel[]): Promise<void> {
    const missing = levels.filter(({ buffer }) => !buffer!.inSourceOrder).sort((a, b) => a.step - b.step);
    if (missing.length === 0 || !this.#client.needsSourceOrder()) return;
    const controls = { signal: this.#abort.signal };
    const steps = missing.map(({ step }) => step);
    const { queue } = this.#services;
    const cuts = await queue.cutInSourceOrder(this.stored!.sequence, () => this.readFaces(), steps, controls);
    for (const buffer of buffersOf(missing)) {
      const indices = buffer.indices.slice();
      for (const [at, level] of missing.entries()) {
        if (level.buffer === buffer) await finishInSlices(copyInto(indices, cuts[at], level.starts[0]), controls);
      }
      buffer.inSourceOrder = new LevelBuffer(buffer.engine, indices, buffer.vertices);
    }
  }

  /** Old exact levels stay until the new ones are there, so that dragging a slider never falls back to a finer level. */
  async #replaceExactLevels(): Promise<void> {
    this.#needsReview = false;
    const stored = this.stored!;
    const wanted = this.#wantedLevels(stored, [stored.levels[0], ...this.#packed]);
    const kept = this.#later.filter((level) => wanted.some(({ step }) => step === level.step));
    const missing = wanted.filter((level) => !kept.some(({ step }) => step === level.step));
    if (missing.length === 0 && kept.length === this.#later.length) return;

    const added = await Promise.all((await this.#cut(stored, missing)).map((part) => this.#pack([part])));
    await this.#addSourceOrder(added.flat());
    this.#abort.signal.throwIfAborted();
    for (const buffer of buffersOf(this.#later.filter((level) => !kept.includes(level)))) buffer.release();
    this.#later = [...kept, ...added.flat()];
    for (const [level] of added) level.buffer!.upload();
    this.#makeChain(stored);
    this.#client.onChanged();
  }

  #makeChain({ levels }: StoredLevels): void {
    const radius = this.#client.shape.bounds!.rest.halfDiagonal || 1;
    this.chain = LodChain.of(levels[0].triangleCount, [...this.#packed, ...this.#later], radius);
  }

  release(contextLost = false): void {
    outsideDraws(() => {
      for (const buffer of this.buffers) buffer.release(contextLost);
      this.#vertices?.release(contextLost);
    });
  }

  dispose(): void {
    this.#abort.abort();
    this.release();
    this.chain = null;
  }
}
