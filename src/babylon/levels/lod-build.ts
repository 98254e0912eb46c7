import { copyInSlices } from "../../base/copy-data.js";
import { finishInSlices, finish, type Work } from "../../base/work.js";
import { dependsOnView, type DecimationOptions } from "../../decimation/options.js";
import { checkMeshSize } from "../../mesh/check-mesh.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import type { ClipPoses } from "../../mesh/skin-poses.js";
import type { SourceFaces } from "../../mesh/source-corners.js";
import { FOR_THE_CACHE } from "../../progressive/cut-sets.js";
import type { BakedEntry } from "../../progressive/format/baked-file.js";
import { hash } from "../../progressive/format/hash.js";
import type { Level } from "../../progressive/levels.js";
import type { Rule } from "../../selection/zones.js";
import type { BuildQueue } from "../../workers/build-queue.js";
import type { Build } from "../../workers/obtain-levels.js";
import { GeometryBounds } from "../geometry/bounds.js";
import { readClipPoses } from "../geometry/clip-poses.js";
import { isFromAModel } from "../geometry/loading-models.js";
import { readMesh } from "../geometry/read-mesh.js";
import type { Siblings } from "../geometry/siblings.js";
import type { Tiles } from "../geometry/tiles.js";
import { recoverArraysOnWebGpu, readUploaded } from "../geometry/uploaded-data.js";
import type { LevelBuffer } from "../internals/level-buffer.js";
import { canReadBack } from "../internals/members.js";
import type { AssetBuild } from "./asset-build.js";
import { LevelStore, type StoreClient } from "./level-store.js";
import { LodChain, type DrawLevel } from "./lod-chain.js";
import type { Residency } from "./residency.js";

/** What a build needs from those who draw it. */
export interface BuildClient extends StoreClient {
  /** The rules that its levels are selected by. */
  rules(): Iterable<Rule>;
  /** A bit for each form that they draw triangles in. */
  forms(): number;
  /** Higher is built sooner. */
  priority(): number;
  onProgress(): void;
  /** The build has ended, well or badly, or has a new chain. */
  onChanged(): void;
}

export interface BuildServices {
  queue: BuildQueue;
  siblings: Siblings;
  tiles: Tiles;
  residency: Residency;
}

/** One build of one geometry: it gets the levels made, and keeps the exact ones up to date. */
export class LodBuild implements AssetBuild {
  /** Both are null until the build has given something to draw. */
  chain: LodChain | null = null;
  store: LevelStore | null = null;
  /** As built. */
  stored: Build | null = null;
  error: string | null = null;
  progress = 0;
  work: Promise<void> | null = null;
  readonly isOptional: boolean;

  readonly #services: BuildServices;
  readonly #client: BuildClient;
  readonly #options: DecimationOptions;
  readonly #abort = new AbortController();
  /** The levels of the build, and exact ones that came later, each in its own buffer. */
  #first: DrawLevel[] = [];
  #later: DrawLevel[] = [];
  /** The reductions that the exact levels were found for. */
  #reviewed = "";
  #needsReview = false;
  #scriptBytes = 0;
  #contentKey: Promise<string> | undefined;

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

  /** Whether most of it is leaves or blades, which levels thin out and grow. */
  get isLeafy(): boolean {
    return this.stored?.sections?.LEAF !== undefined;
  }

  get buffers(): LevelBuffer[] {
    return this.store?.buffers ?? [];
  }

  get bakedEntry(): BakedEntry | null {
    return this.stored?.key ? { key: this.stored.key, bytes: this.stored.bytes } : null;
  }

  /** The key for what a feature makes from these very levels. Two builds of one mesh can differ, as those in parts do. */
  async keyFor(purpose: string): Promise<string> {
    const text = (value: string): Uint8Array => new TextEncoder().encode(value);
    this.#contentKey ??= finishInSlices(hash([text(String(this.stored!.key)), this.stored!.bytes]));
    return finish(hash([text(`${purpose} ${await this.#contentKey}`)]));
  }

  /** Asks for the levels that always stay, in case they were lost or are needed in another form. */
  expectPinned(forms: number): void {
    // What is kept whole is ready for a mesh that stops blending, too.
    this.#first.at(-1)?.forms!.expect(forms | (this.store!.keepsAll ? 1 << FOR_THE_CACHE : 0));
  }

  /** Has the exact levels checked against the client's rules, soon. */
  review(): void {
    if (this.#abort.signal.aborted || (this.isSettled && !this.chain)) return;
    this.#needsReview = true;
    this.work ??= this.#catchUp();
  }

  /** Counts a change in the script memory that lives as long as this build. */
  addScriptBytes(change: number): void {
    if (this.#abort.signal.aborted) return;
    this.#scriptBytes += change;
    this.#services.residency.scriptBytes += change;
  }

  dispose(): void {
    this.addScriptBytes(-this.#scriptBytes);
    this.#abort.abort();
    this.store?.dispose();
    this.chain = null;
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
    if (isFirst && !this.#abort.signal.aborted) this.#client.onChanged();
    // If a level cannot be cut, a finer one goes on being drawn.
    while (this.#needsReview && this.chain) await this.#replaceExactLevels().catch(() => undefined);
    this.work = null;
  }

  async #build(): Promise<void> {
    const { signal } = this.#abort;
    const { queue, residency, tiles } = this.#services;
    const geometry = this.#client.shape.geometry!;
    checkMeshSize(this.#client.shape.triangleCount);
    if (geometry.getEngine().isWebGPU) await recoverArraysOnWebGpu(geometry);
    tiles.expect(geometry);
    let faces: SourceFaces | undefined;
    const keepFaces = canReadBack(geometry.getEngine()) ? null : (copy: SourceFaces): unknown => (faces = copy);
    const built = await queue.build({
      name: this.#client.source().name,
      isFromAModel: isFromAModel(this.#client.source()),
      isTile: () => tiles.has(geometry),
      read: () => this.#read(keepFaces),
      readPoses: () => this.#readPoses(),
      options: this.#options,
      priority: () => this.#client.priority(),
      signal,
      onProgress: (fraction) => {
        this.progress = fraction;
        this.#client.onProgress();
      },
    });
    signal.throwIfAborted();
    if (built.levels.length > 1) {
      this.store = new LevelStore(built, this.#client, queue, residency, signal);
      if (faces) await this.store.keepCopies(faces);
      this.#first = this.store.placeAll(await this.#findExactLevels(this.#wantedReductions(), built.levels));
      this.expectPinned(this.#client.forms());
      await this.#whenCut(this.#first.slice(-1));
      this.#makeChain();
    }
    signal.throwIfAborted();
    this.stored = built;
    this.addScriptBytes(built.bytes.length);
  }

  *#read(keepFaces: ((copy: SourceFaces) => unknown) | null): Work<MeshData> {
    const client = this.#client;
    const geometry = client.shape.geometry!;
    const shared = yield* this.#services.siblings.sharedVerticesOf(client.source());
    const [bounds, data] = yield* readUploaded(geometry, function* () {
      const bounds = client.shape.bounds ?? (yield* GeometryBounds.read(client.source()));
      return [bounds, yield* readMesh(client.source())] as const;
    });
    client.shape.bounds ??= bounds;
    keepFaces?.(yield* copyInSlices({ indices: data.indices, subMeshes: data.subMeshes }));
    return shared.length ? { ...data, sharedVertices: shared.slice() } : data;
  }

  *#readPoses(): Work<ClipPoses | null> {
    // The builds for each view share one weight of the skin's error, so all must be measured alike.
    if (dependsOnView(this.#options) || this.#options.poseWeight === 0) return null;
    return yield* readClipPoses(this.#client.source(), this.#client.shape.bounds!.joints);
  }

  /** Those that the rules ask for and that lie between two of the build's levels. */
  #wantedReductions(): number[] {
    const { levels } = this.store!.packed;
    const planned = levels.map(({ triangleCount }) => 1 - triangleCount / levels[0].triangleCount);
    // A collapse removes two triangles.
    const grain = 2 / levels[0].triangleCount;
    const reductions = new Set([...this.#client.rules()].flatMap((rule) => rule.reductionsToCut(planned, grain)));
    return [...reductions].filter((reduction) => reduction > 0 && reduction < planned.at(-1)!).sort();
  }

  /** Leaves out those that `present` has. */
  async #findExactLevels(reductions: number[], present: readonly Level[]): Promise<Level[]> {
    const { packed, isTiny } = this.store!;
    const { signal } = this.#abort;
    const read = (): Work<{ bytes: Uint8Array; reductions: number[] }> =>
      copyInSlices({ bytes: packed.bytes, reductions });
    const wanted =
      reductions.length > 0 ? await this.#services.queue.runSoon("findExactLevels", read, { signal, isTiny }) : [];
    signal.throwIfAborted();
    this.#reviewed = String(reductions);
    const byCount = new Map(wanted.map((level) => [level.triangleCount, level]));
    for (const level of present) byCount.delete(level.triangleCount);
    return [...byCount.values()];
  }

  async #whenCut(levels: DrawLevel[]): Promise<void> {
    // What has been asked for starts in the next microtask.
    await Promise.resolve();
    await Promise.all(levels.flatMap(({ forms }) => forms!.residents.map((resident) => resident?.work)));
    this.#abort.signal.throwIfAborted();
  }

  /** Old exact levels stay until the new ones are there, so that dragging a slider never falls back to a finer level. */
  async #replaceExactLevels(): Promise<void> {
    this.#needsReview = false;
    const store = this.store!;
    const reductions = this.#wantedReductions();
    if (String(reductions) === this.#reviewed) return;
    const wanted = await this.#findExactLevels(reductions, [store.packed.levels[0], ...this.#first]);
    const kept = this.#later.filter((level) => wanted.some(({ step }) => step === level.step));
    const missing = wanted.filter((level) => !kept.some(({ step }) => step === level.step));
    if (missing.length === 0 && kept.length === this.#later.length) return;
    const added = missing.flatMap((level) => store.place([level], store.keepsAll));
    const isForced = [...this.#client.rules()].some(({ settings }) => settings.forcedReduction !== null);
    for (const { forms } of store.keepsAll || isForced ? added : []) forms!.expect(this.#client.forms());
    await this.#whenCut(added);
    for (const level of this.#later) if (!kept.includes(level)) store.remove(level.forms!);
    this.#later = [...kept, ...added];
    this.#makeChain();
    this.#client.onChanged();
  }

  #makeChain(): void {
    const radius = this.#client.shape.bounds!.rest.halfDiagonal || 1;
    this.chain = LodChain.of(this.store!.packed.levels[0].triangleCount, [...this.#first, ...this.#later], radius);
  }
}
