import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { copyInSlices } from "../../base/copy-data.js";
import { finishInSlices, type Work } from "../../base/work.js";
import type { SourceFaces } from "../../mesh/source-corners.js";
import type { SetRequest, CutJob } from "../../progressive/cut-sets.js";
import { indexTypeFor } from "../../progressive/cut.js";
import type { Level } from "../../progressive/levels.js";
import type { PackedLevels } from "../../progressive/packed-levels.js";
import type { BuildQueue } from "../../workers/build-queue.js";
import type { MeshShape } from "../geometry/mesh-shape.js";
import { isVertexAttribute, copyTriangles } from "../geometry/read-mesh.js";
import { recoverArraysOnWebGpu, readUploaded } from "../geometry/uploaded-data.js";
import type { LevelBuffer } from "../internals/level-buffer.js";
import type { DrawLevel } from "./lod-chain.js";
import { readSourceAttributes, encodeVertices } from "./own-vertices.js";
import { Forms, type Resident, type Contents, type Residency } from "./residency.js";

/** In bytes. A geometry whose levels take no more keeps them all, since a buffer for each would cost more than it saves. */
const TINY_BYTES = 32 * 2 ** 10;
/** In bytes. So does one of up to this size, which then never waits for a level, while the scene's allowance lasts. */
const SMALL_BYTES = 512 * 2 ** 10;
const ALLOWANCE_BYTES = 6 * 2 ** 20;
/** A larger one always holds a few coarse levels, for after a camera cut: from this share of its triangles down. */
const FINEST_RUNG = 1 / 16;
/** Each of those has at most this share of the triangles of the one before. */
const RUNG_RATIO = 1 / 4;
/** In triangles and vertices. Cutting less takes less time than asking a worker to. */
const TINY_CUT = 6000;

/** What a store needs from those who draw it. */
export interface StoreClient {
  readonly shape: MeshShape;
  /** A mesh that has the geometry now. Throws if none is left. */
  source(): Mesh;
}

interface Request {
  set: SetRequest;
  resident: Resident;
}

/** One build's packed sequence. It cuts from that, and from the mesh's own arrays, whatever a view needs. */
export class LevelStore {
  /** Whether all its levels stay on the GPU. `placeAll` decides it. */
  keepsAll = false;
  #copies: Pick<CutJob, "source" | "attributes"> | null = null;
  #keptBytes = 0;
  readonly #forms = new Set<Forms>();
  /** The cut that has not started yet. Requests join it, so that one play of the sequence serves them all. */
  #next: { requests: Request[]; contents: Promise<Contents[]> } | null = null;

  constructor(
    readonly packed: PackedLevels,
    private readonly client: StoreClient,
    private readonly queue: BuildQueue,
    private readonly residency: Residency,
    private readonly signal: AbortSignal,
  ) {}

  get buffers(): LevelBuffer[] {
    return [...this.#forms].flatMap((forms) => forms.buffers);
  }

  get isTiny(): boolean {
    return this.client.shape.triangleCount + this.packed.extraVertexCount < TINY_CUT;
  }

  /** Gives the build's levels, and `exact` ones, their buffers. Those that always stay share the coarsest level's. */
  placeAll(exact: Level[]): DrawLevel[] {
    const { residency } = this;
    this.signal.throwIfAborted();
    const [source, ...planned] = this.packed.levels;
    const all = [...planned, ...exact].sort((a, b) => a.step - b.step);
    // The exact levels of a gentle ramp are each nearly as large as the source, and outweigh the others.
    const bytes = this.#bytesOf(all);
    this.keepsAll = bytes <= TINY_BYTES || (bytes <= SMALL_BYTES && residency.keptBytes + bytes <= ALLOWANCE_BYTES);
    residency.keptBytes += this.#keptBytes = this.keepsAll ? bytes : 0;
    let most = source.triangleCount * FINEST_RUNG;
    const pinned = all.filter((level) => {
      if (!this.keepsAll && level.triangleCount > most && level !== all.at(-1)) return false;
      most = level.triangleCount * RUNG_RATIO;
      return true;
    });
    const others = all.filter((level) => !pinned.includes(level));
    return [...others.flatMap((level) => this.place([level], false)), ...this.place(pinned, true)];
  }

  /** Gives levels, whose steps rise, one buffer. */
  place(levels: Level[], isPinned: boolean): DrawLevel[] {
    const steps = levels.map(({ step }) => step);
    const forms = new Forms(this.residency, this.#bytesOf(levels), isPinned, (form, resident) =>
      this.cut({ steps, form }, resident),
    );
    this.#forms.add(forms);
    return levels.map((level, at) => ({ ...level, forms, firstStart: at * this.client.shape.partCount }));
  }

  remove(forms: Forms): void {
    if (this.#forms.delete(forms)) forms.dispose();
  }

  /** Makes what `resident` is to hold. */
  async cut(set: SetRequest, resident: Resident): Promise<Contents> {
    if (!this.#next) {
      const requests: Request[] = [];
      const priority = (): number => +requests.some(({ resident }) => resident.drawnFrame >= this.residency.frame - 1);
      this.#next = { requests, contents: this.residency.inTurn(() => this.#cutAll(requests), priority, this.signal) };
    }
    const at = this.#next.requests.push({ set, resident }) - 1;
    return (await this.#next.contents)[at];
  }

  /** Runs `read` on the geometry as the GPU has it, also if the mesh has let go of its arrays or used them again. */
  async reader<Result>(read: (mesh: Mesh) => Work<Result>): Promise<() => Work<Result>> {
    const geometry = this.client.shape.geometry!;
    if (geometry.getEngine().isWebGPU) await recoverArraysOnWebGpu(geometry);
    return () => readUploaded(geometry, () => read(this.client.source()));
  }

  /** For an engine that cannot read its buffers back, where the mesh may yet let go of its arrays. */
  async keepCopies(source: SourceFaces): Promise<void> {
    const read = this.packed.extraVertexCount > 0 && (await this.reader(readSourceAttributes));
    this.#copies = { source, attributes: read ? await finishInSlices(read(), { signal: this.signal }) : null };
  }

  dispose(): void {
    for (const forms of this.#forms) this.remove(forms);
    this.residency.keptBytes -= this.#keptBytes;
  }

  async #cutAll(requests: Request[]): Promise<Contents[]> {
    this.#next = null;
    const { packed, signal } = this;
    const copies = this.#copies;
    const readSource = copies
      ? (): Work<typeof copies> => copyInSlices(copies)
      : await this.reader(function* (mesh) {
          return {
            source: yield* copyTriangles(mesh),
            attributes: packed.extraVertexCount > 0 ? yield* readSourceAttributes(mesh) : null,
          };
        });
    function* read(): Work<CutJob> {
      return {
        ...(yield* readSource()),
        ...(yield* copyInSlices({ bytes: packed.bytes, sets: requests.map(({ set }) => set) })),
      };
    }
    const contents: Contents[] = [];
    for (const { vertices, ...set } of await this.queue.runSoon("cutSets", read, { signal, isTiny: this.isTiny })) {
      const attributes = vertices && (await finishInSlices(encodeVertices(this.client.source(), vertices), { signal }));
      contents.push({ ...set, attributes: attributes ?? [] });
    }
    return contents;
  }

  /** An estimate, which takes each level to have as many vertices for its triangles as the source. */
  #bytesOf(levels: Level[]): number {
    const { geometry, triangleCount } = this.client.shape;
    const { extraVertexCount } = this.packed;
    const vertexCount = geometry!.getTotalVertices();
    const triangles = levels.reduce((sum, level) => sum + level.triangleCount, 0);
    const indexBytes = triangles * 3 * indexTypeFor(vertexCount).BYTES_PER_ELEMENT;
    if (extraVertexCount === 0) return indexBytes;
    const buffers = Object.values(geometry!.getVertexBuffers()!).filter((each) => each && isVertexAttribute(each));
    const vertices = Math.min(vertexCount + extraVertexCount, Math.ceil((triangles * vertexCount) / triangleCount));
    return buffers.reduce((sum, buffer) => sum + vertices * buffer.getSize() * 4, indexBytes);
  }
}
