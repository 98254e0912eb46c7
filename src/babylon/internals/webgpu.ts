import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { WebGPUEngine } from "@babylonjs/core/Engines/webgpuEngine.js";
import type { WebGPUPipelineContext } from "@babylonjs/core/Engines/WebGPU/webgpuPipelineContext.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { overrides } from "./overrides.js";

type PipelineCache = WebGPUEngine["_cacheRenderPipeline"];
type BoundBuffer = PipelineCache["vertexBuffers"][number];

/** All that the engine reads of a vertex buffer once it has the pipeline. */
const shifted: { effectiveBuffer: unknown; byteOffset: number; _validOffsetRange: false }[] = [];
let firstInstance = 0;

function shiftInstanceBuffers(buffers: BoundBuffer[]): void {
  for (let slot = 0; slot < buffers.length; slot++) {
    const buffer = buffers[slot];
    if (!buffer.getIsInstanced()) continue;
    const standIn = (shifted[slot] ??= { effectiveBuffer: null, byteOffset: 0, _validOffsetRange: false });
    standIn.effectiveBuffer = buffer.effectiveBuffer;
    standIn.byteOffset =
      (buffer._validOffsetRange ? 0 : buffer.byteOffset) + firstInstance * buffer.effectiveByteStride;
    buffers[slot] = standIn as unknown as BoundBuffer;
  }
}

/** It stays on an engine once it is there, since taking it off after each draw would be slow. */
const shifting = /* @__PURE__ */ overrides<PipelineCache, true>(["getRenderPipeline"], (base) => ({
  getRenderPipeline(this: PipelineCache, ...parameters) {
    const pipeline = base.getRenderPipeline.apply(this, parameters);
    if (firstInstance > 0) shiftInstanceBuffers(this.vertexBuffers);
    return pipeline;
  },
}));

/**
 * Makes WebGPU draws start at an instance, until it is called with 0. The offset is added after the pipeline has been
 * chosen: given earlier, it would make each row of a matrix take one of the device's eight vertex buffer slots.
 */
export function setFirstInstance(engine: AbstractEngine, first: number): void {
  if (first === firstInstance) return;
  const cache = (engine as WebGPUEngine)._cacheRenderPipeline;
  firstInstance = first;
  if (!shifting.ownerOf(cache)) shifting.add(cache, true);
  for (let slot = 0; !first && slot < shifted.length; slot++) if (shifted[slot]) shifted[slot].effectiveBuffer = null;
}

/** Babylon tells the draw context this before each draw of its own. */
export function setInstancing(engine: AbstractEngine, useInstancing: boolean): void {
  if (engine._currentDrawContext) engine._currentDrawContext.useInstancing = useInstancing;
}

/** Early releases of Babylon 8 have one for all passes. */
export function hasInstanceBufferPerPass(mesh: Mesh): boolean {
  return mesh._instanceDataStorage.renderPasses !== undefined;
}

/** The part of WebGPU's draw context that remembers a draw. */
interface DrawContext {
  fastBundle?: unknown;
  indirectDrawBuffer?: unknown;
}

interface IndexSlice {
  indexBuffer: unknown;
  indexStart: number;
  indexCount: number;
}

/** Outside its compatibility mode, the WebGPU engine replays a recorded draw, range and all. This stops stale ones. */
export class BundleGuard {
  /** What the bundle of each context draws, where that is not the source. Null if it must not be played again. */
  readonly #recorded = new Map<DrawContext, IndexSlice | null>();
  #context: DrawContext | null = null;
  #indirectBuffer: unknown;

  /** Call before each draw. `slice` is null for the source, and `isAlone` says that the mesh makes no other draw. */
  enter(engine: AbstractEngine, slice: IndexSlice | null, isAlone: boolean): void {
    const context = engine._currentDrawContext as DrawContext;
    if (isAlone && !slice?.indexBuffer) {
      if (this.#recorded.delete(context)) context.fastBundle = undefined;
      return;
    }
    const last = this.#recorded.get(context);
    const isSame =
      last?.indexBuffer === slice!.indexBuffer &&
      last?.indexStart === slice!.indexStart &&
      last.indexCount === slice!.indexCount;
    if (!isAlone || !isSame) {
      context.fastBundle = undefined;
      this.#recorded.set(context, isAlone ? { ...slice! } : null);
    }
    // The context has one indirect buffer, which cannot hold a different range for each of several draws.
    this.#context = context;
    this.#indirectBuffer = context.indirectDrawBuffer;
    context.indirectDrawBuffer = undefined;
  }

  leave(): void {
    if (this.#context) this.#context.indirectDrawBuffer = this.#indirectBuffer;
    this.#context = null;
  }

  release(): void {
    for (const context of this.#recorded.keys()) context.fastBundle = undefined;
    this.#recorded.clear();
  }
}

export type Compilation = "pending" | "done" | "failed";

const compilations = /* @__PURE__ */ new WeakMap<Effect, Compilation>();

/** On WebGPU, Babylon calls an effect ready before the browser has looked at it, and a bad one loses the whole frame. */
export function compilationOf(effect: Effect): Compilation {
  if (!effect.isReady()) return effect.getCompilationError() ? "failed" : "pending";
  if (!effect.getEngine().isWebGPU) return "done";
  if (!compilations.has(effect)) {
    const { vertexStage, fragmentStage } = (effect.getPipelineContext() as WebGPUPipelineContext).stages!;
    compilations.set(effect, "pending");
    Promise.all([vertexStage, fragmentStage!].map(({ module }) => module.getCompilationInfo()))
      .then(
        (stages) => stages.every(({ messages }) => messages.every(({ type }) => type !== "error")),
        () => false,
      )
      .then(
        (isSound) => compilations.set(effect, isSound ? "done" : "failed"),
        () => undefined,
      );
  }
  return compilations.get(effect)!;
}
