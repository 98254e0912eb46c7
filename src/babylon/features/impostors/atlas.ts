import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { ThinTexture } from "@babylonjs/core/Materials/Textures/thinTexture.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { bytesOf, type Layout } from "../../../features/impostors/layout.js";
import { MOST_STARTING_RATIO, MOST_WAITS, TRIANGLES_PER_FRAME } from "../../../features/impostors/tuning.js";
import { FOR_THE_CACHE } from "../../../progressive/cut-sets.js";
import type { Box } from "../../../selection/box.js";
import type { Slots } from "../../../workers/slots.js";
import { materialOf } from "../../geometry/triangle-order.js";
import { isDrawnInstanced } from "../../internals/borrowed-material.js";
import { compilationOf } from "../../internals/webgpu.js";
import type { DrawLevel } from "../../levels/lod-chain.js";
import { Resident, type Contents, type Residency } from "../../levels/residency.js";
import { Capture, QUAD, type Subject } from "./capture.js";
import type { Programs } from "./programs.js";
import { captureEffect, otherSamplersOf, shrinkEffect } from "./shaders.js";
import { SurfaceWatch } from "./surface.js";

/** What all of a scene's atlases are made with. */
export interface Studio {
  readonly residency: Residency;
  readonly programs: Programs;
  /** One capture at a time. */
  readonly turns: Slots;
  /** A render pass of our own, so that nothing of a camera's is disturbed. */
  readonly passId: number;
}

/** The level that an impostor replaces, and how many pixels across its mesh is then. */
export interface Predecessor {
  level: DrawLevel;
  pixels: number;
}

const knownEffects = /* @__PURE__ */ new WeakSet<Effect>();

/** The views of one submesh with one material. Clones share it. */
export class Atlas implements Subject {
  readonly resident: Resident;
  readonly material: Material;
  /** Null until it has been captured. */
  texture: ThinTexture | null = null;
  /** Set if its shader showed that it cannot be captured, as a phrase for users. */
  fault: string | null = null;
  /** How light its predecessor is beside it. */
  startingLight = 1;
  readonly #watch: SurfaceWatch;
  #checkedFrame = -1;

  /** `layout` has the layers that the material is likely to need. `mesh` is any that it serves, for the capture. */
  constructor(
    private readonly studio: Studio,
    readonly key: string,
    public mesh: Mesh,
    private readonly part: number,
    readonly box: Box,
    public layout: Layout,
    private readonly predecessor: Predecessor,
  ) {
    this.material = materialOf(mesh, part)!;
    this.#watch = new SurfaceWatch(this.material);
    this.resident = new Resident(studio.residency, bytesOf(layout), false, () =>
      studio.turns.run(
        () => this.#capture(),
        () => 0,
      ),
    );
  }

  get isStale(): boolean {
    return this.resident.isDisposed || this.#watch.hasChanged;
  }

  /** For draws. The material is looked at once in a frame. */
  get isReady(): boolean {
    const { frame } = this.studio.residency;
    if (this.#checkedFrame !== frame && this.isStale) return false;
    this.#checkedFrame = frame;
    return this.resident.buffer !== null;
  }

  dispose(): void {
    this.#watch.dispose();
    this.studio.residency.remove(this.resident);
  }

  async #capture(): Promise<Contents> {
    const { mesh, material, studio } = this;
    const subMesh = mesh.subMeshes[this.part];
    const inOwnPass = <Result>(action: () => Result): Result => {
      const engine = mesh.getEngine();
      const before = engine.currentRenderPassId;
      engine.currentRenderPassId = studio.passId;
      try {
        return action();
      } finally {
        engine.currentRenderPassId = before;
      }
    };
    const isReady = (): boolean => inOwnPass(() => material.isReadyForSubMesh(mesh, subMesh, isDrawnInstanced(mesh)));
    subMesh.resetDrawCache(studio.passId);
    await this.#until(isReady, mesh);
    const base = inOwnPass(() => subMesh.effect!);
    this.layout = { ...this.layout, layers: 2 + otherSamplersOf(base).length };
    const effects = this.#orFault((): [Effect, Effect] => [captureEffect(base), shrinkEffect(mesh.getEngine())]);
    const capture = new Capture(this, subMesh, material, effects);
    try {
      const all: Effect[] = [...effects];
      await this.#restIfNew(effects[0], mesh);
      for (const effect of studio.programs.prepare(base, subMesh)) {
        all.push(effect);
        await this.#restIfNew(effect, mesh);
      }
      await this.#until(() => all.every((effect) => this.#isCompiled(effect)), mesh);
      for (let row = 0, triangles = 0; row < this.layout.views; row++) {
        await this.#until(isReady, mesh);
        inOwnPass(() => capture.drawRow(row));
        triangles += (subMesh.indexCount / 3) * this.layout.views * this.layout.layers;
        if (triangles >= TRIANGLES_PER_FRAME) await studio.residency.whenNextFrame().then(() => (triangles = 0));
      }
      const { level, pixels } = this.predecessor;
      const resident = level.forms?.in(FOR_THE_CACHE);
      resident?.expect();
      const hasSettled = (): boolean => !resident || !!resident.buffer || !!resident.failure;
      const lightOf = (isLevel: boolean): Promise<number> =>
        this.#until(() => isReady() && hasSettled(), mesh).then(() => {
          const [start, end] = resident?.starts?.subarray(level.firstStart + this.part) ?? [];
          const range = isLevel && resident?.buffer ? { buffer: resident.buffer, start, end } : null;
          return inOwnPass(() => capture.lightOf(range, isLevel ? pixels : Infinity));
        });
      const ratio = (await lightOf(true)) / (await lightOf(false));
      this.startingLight = Math.min(MOST_STARTING_RATIO, Math.max(1 / MOST_STARTING_RATIO, ratio)) || 1;
    } catch (error) {
      capture.atlas.dispose();
      throw error;
    } finally {
      capture.dispose();
    }
    this.texture = capture.atlas.texture;
    const texture = { bytes: bytesOf(this.layout), dispose: () => capture.atlas.dispose() };
    return { indices: Uint16Array.from(QUAD), starts: Uint32Array.of(0, QUAD.length), attributes: [], texture };
  }

  /** A browser that cannot compile in the background stops the thread for each shader, so they get a frame each. */
  async #restIfNew(effect: Effect, mesh: Mesh): Promise<void> {
    if (knownEffects.has(effect)) return;
    knownEffects.add(effect);
    await this.studio.residency.whenNextFrame();
    this.#demandUnchanged(mesh);
  }

  #demandUnchanged(mesh: Mesh): void {
    if (this.isStale || mesh.isDisposed()) throw new Error("it changed while it was captured");
  }

  #isCompiled(effect: Effect): boolean {
    if (compilationOf(effect) !== "failed") return compilationOf(effect) === "done";
    throw new Error((this.fault = "a shader for it did not compile"));
  }

  #orFault<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      this.fault = (error as Error).message;
      throw error;
    }
  }

  async #until(isDone: () => boolean, mesh: Mesh): Promise<void> {
    for (let waits = 0; ; waits++) {
      this.#demandUnchanged(mesh);
      if (isDone()) return;
      if (waits === MOST_WAITS) throw new Error("its material is not ready");
      await this.studio.residency.whenNextFrame();
    }
  }
}
