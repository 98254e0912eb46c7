import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { DrawEntry } from "../../selection/draw-list.js";
import { countOf, primitiveOf, primitiveOfMesh, trianglesIn } from "../geometry/read-mesh.js";
import type { Batch, MeshDrawer, Player } from "../internals/draw-hooks.js";
import { bindAttributes, type LevelBuffer } from "../internals/level-buffer.js";
import { addActiveIndices, bindSource, drawSource, notifyBeforeDraw, sourceLinesOf } from "../internals/members.js";
import { drawRanges, multiDrawOf } from "../internals/multi-draw.js";
import { BundleGuard, setFirstInstance } from "../internals/webgpu.js";
import type { DrawLedger } from "./ledger.js";

const WIREFRAME = Constants.MATERIAL_WireFrameFillMode;

/** What some frames asked for, and what reached the engine. */
export class DrawTotals {
  sourceTriangles = 0;
  drawnTriangles = 0;
  sourceDraws = 0;
  draws = 0;
  culled = 0;
  merged = 0;
  impostors = 0;
}

function sourceTrianglesOf({ mesh, subMesh, fillMode }: Batch): number {
  return fillMode === Constants.MATERIAL_PointFillMode ? 0 : trianglesIn(countOf(mesh, subMesh), primitiveOf(fillMode));
}

/** The start and the end of each range that one call draws. */
const ranges: number[] = [];

/** Fills `ranges` with the entries from `first` on that a single copy draws from one buffer, and counts them. */
function gatherRanges({ list, isSingle, fillMode }: Batch, first: number): number {
  const { entries, length } = list;
  const { indexBuffer } = entries[first];
  if (length === 1 || !isSingle || !indexBuffer || fillMode === WIREFRAME) return 1;
  let count = 0;
  for (let at = first; at < length && entries[at].indexBuffer === indexBuffer; at++, count++) {
    ranges[count * 2] = entries[at].indexStart;
    ranges[count * 2 + 1] = entries[at].indexStart + entries[at].indexCount;
  }
  return count;
}

/** Plays draw lists in place of Babylon's draw calls. It decides nothing. */
export class DrawListPlayer implements Player {
  /** Since the frame began. */
  readonly totals = new DrawTotals();
  /** Those that record the present frame. */
  readonly ledgers: DrawLedger[] = [];
  readonly #bundles = new WeakMap<Mesh, BundleGuard>();
  /** Draws several ranges in one call, where the engine can. */
  multiDraw: WEBGL_multi_draw | null = null;

  constructor(private readonly engine: AbstractEngine) {
    this.onContextLost();
  }

  onContextLost(): void {
    this.multiDraw = multiDrawOf(this.engine);
  }

  play(batch: Batch, instanceCount: number | undefined, drawer: MeshDrawer): void {
    if (this.ledgers.length === 0) return this.#play(batch, instanceCount, drawer);
    const { draws, drawnTriangles } = this.totals;
    this.#play(batch, instanceCount, drawer);
    this.#record(batch.mesh, this.totals.draws - draws, this.totals.drawnTriangles - drawnTriangles);
  }

  /** Counts what has been drawn of merged cells. */
  addMerged(draws: number, triangles: number): void {
    this.totals.draws += draws;
    this.totals.drawnTriangles += triangles;
    this.#record(null, draws, triangles);
  }

  #record(mesh: Mesh | null, draws: number, triangles: number): void {
    for (const ledger of this.ledgers) ledger.add(this.engine.currentRenderPassId, mesh, draws, triangles);
  }

  #play(batch: Batch, instanceCount: number | undefined, drawer: MeshDrawer): void {
    const { mesh, subMesh, list, isInstanced } = batch;
    const { totals } = this;
    const asked = isInstanced ? batch.copyCount : mesh.forcedInstanceCount || instanceCount || 1;
    const sourceTriangles = sourceTrianglesOf(batch);
    totals.sourceTriangles += sourceTriangles * asked;
    totals.sourceDraws++;
    if (!batch.hasList || (!isInstanced && instanceCount)) {
      notifyBeforeDraw(mesh);
      return this.#drawInFull(batch, drawer, instanceCount, sourceTriangles * asked);
    }

    // Copies that are drawn one by one come here one at a time, and each plays the entries that it is in.
    const first = batch.copiesDrawn;
    const end = (batch.copiesDrawn += asked);
    let indices = -subMesh.indexCount * (instanceCount ?? 1);
    let covered = first;
    let substituted: DrawEntry<LevelBuffer> | null = null;
    totals.culled += asked;
    notifyBeforeDraw(mesh);
    if (!mesh.geometry) return;
    for (let at = batch.entriesDrawn; at < list.length && list.entries[at].firstInstance < end; at++) {
      const entry = list.entries[at];
      const entryEnd = entry.firstInstance + entry.instanceCount;
      const copies = isInstanced ? entry.instanceCount : 1;
      totals.culled -= Math.max(0, Math.min(end, entryEnd) - Math.max(covered, entry.firstInstance));
      covered = Math.max(covered, Math.min(end, entryEnd));
      if (entry.indexBuffer === list.substitute?.indexBuffer) {
        substituted = entry;
        continue;
      }
      try {
        this.#bind(batch, drawer, entry);
      } catch (error) {
        drawer.fail(error);
        batch.hasList = false;
        drawer.isRebound = true;
        return this.#drawInFull(batch, drawer, instanceCount, sourceTriangles * asked);
      }
      const rangeCount = this.multiDraw ? gatherRanges(batch, at) : 1;
      if (rangeCount > 1) totals.draws += drawRanges(this.engine, this.multiDraw, ranges, 0, rangeCount);
      else this.#draw(batch, entry);
      let { indexCount } = entry;
      for (let more = 1; more < rangeCount; more++) indexCount += list.entries[++at].indexCount;
      if (entryEnd <= end) batch.entriesDrawn = at + 1;
      totals.drawnTriangles += (entry.indexBuffer ? indexCount / 3 : sourceTriangles) * copies;
      indices += (entry.indexBuffer ? indexCount : subMesh.indexCount) * copies;
    }
    if (substituted) indices += this.#drawSubstitute(batch, drawer, substituted);
    addActiveIndices(mesh.getScene(), indices);
  }

  skip({ mesh, subMesh, copyCount, isInstanced }: Batch): void {
    this.totals.sourceTriangles += trianglesIn(countOf(mesh, subMesh), primitiveOfMesh(mesh)) * copyCount;
    this.totals.sourceDraws += isInstanced ? 1 : copyCount;
    this.totals.culled += copyCount;
  }

  /** Call when a mesh is no longer managed. */
  forget(mesh: Mesh): void {
    this.#bundles.get(mesh)?.release();
  }

  /** Returns the indices that it drew. */
  #drawSubstitute(batch: Batch, drawer: MeshDrawer, entry: DrawEntry<LevelBuffer>): number {
    const substitute = batch.list.substitute!;
    try {
      substitute.bind(batch);
      this.#bind(batch, drawer, entry);
      this.#draw(batch, entry);
    } catch (error) {
      drawer.fail(error);
    } finally {
      substitute.unbind(batch);
    }
    this.totals.impostors += entry.instanceCount;
    this.totals.drawnTriangles += (entry.indexCount / 3) * entry.instanceCount;
    return entry.indexCount * entry.instanceCount;
  }

  #drawInFull(batch: Batch, drawer: MeshDrawer, instanceCount: number | undefined, triangles: number): void {
    const { mesh, subMesh, fillMode } = batch;
    const engine = mesh.getEngine();
    if (drawer.isRebound) bindSource(mesh, subMesh, batch.effect, fillMode, batch.isInstanced);
    drawer.isRebound = false;
    if (engine.isWebGPU) this.#bundles.get(mesh)?.enter(engine, null, true);
    drawSource(mesh, subMesh, fillMode, instanceCount);
    this.totals.drawnTriangles += triangles;
    this.totals.draws++;
  }

  #bind(batch: Batch, drawer: MeshDrawer, { indexBuffer, firstInstance }: DrawEntry<LevelBuffer>): void {
    const { mesh, subMesh, fillMode } = batch;
    const first = batch.isInstanced ? firstInstance : 0;
    if (indexBuffer) {
      indexBuffer.bind(batch, first);
    } else if (first === 0 && !batch.copies) {
      if (drawer.isRebound) bindSource(mesh, subMesh, batch.effect, fillMode, batch.isInstanced);
    } else if (fillMode === WIREFRAME) {
      bindAttributes(mesh.getEngine(), batch, sourceLinesOf(mesh, subMesh), undefined, first);
    } else {
      batch.sourceArrays!.bind(batch, mesh.isUnIndexed ? null : mesh.geometry!.getIndexBuffer(), undefined, first);
    }
    drawer.isRebound = indexBuffer !== null || first > 0 || batch.copies !== null;
  }

  #draw(batch: Batch, entry: DrawEntry<LevelBuffer>): void {
    const engine = batch.mesh.getEngine();
    this.totals.draws++;
    if (!engine.isWebGPU) return drawEntry(batch, entry);
    let bundles = this.#bundles.get(batch.mesh);
    if (!engine.compatibilityMode) {
      if (!bundles) this.#bundles.set(batch.mesh, (bundles = new BundleGuard()));
      bundles.enter(engine, entry, !batch.isInstanced && batch.instances.length === 0 && batch.list.length === 1);
    }
    try {
      setFirstInstance(engine, batch.isInstanced ? entry.firstInstance : 0);
      drawEntry(batch, entry);
    } finally {
      setFirstInstance(engine, 0);
      bundles?.leave();
    }
  }
}

function drawEntry({ mesh, subMesh, fillMode, isInstanced }: Batch, entry: DrawEntry<LevelBuffer>): void {
  const { indexBuffer, indexStart, indexCount } = entry;
  const instanceCount = isInstanced ? entry.instanceCount : undefined;
  // Babylon's own draw would refuse a level of a mesh that has no index buffer.
  if (!indexBuffer) drawSource(mesh, subMesh, fillMode, instanceCount);
  else if (fillMode === WIREFRAME)
    mesh.getEngine().drawElementsType(WIREFRAME, indexStart * 2, indexCount * 2, instanceCount);
  else mesh.getEngine().drawElementsType(Constants.MATERIAL_TriangleFillMode, indexStart, indexCount, instanceCount);
}
