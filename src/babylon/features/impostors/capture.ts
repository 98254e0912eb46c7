/** Draws the views of one submesh into an atlas, a row at a time, between frames. */
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { RenderTargetWrapper } from "@babylonjs/core/Engines/renderTargetWrapper.js";
import { DrawWrapper } from "@babylonjs/core/Materials/drawWrapper.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import { ThinTexture } from "@babylonjs/core/Materials/Textures/thinTexture.js";
import { Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { Layout } from "../../../features/impostors/layout.js";
import { SUPERSAMPLING } from "../../../features/impostors/tuning.js";
import type { Box } from "../../../selection/box.js";
import { vertexAttributesOf } from "../../geometry/read-mesh.js";
import { bindUnlit, readTarget } from "../../internals/borrowed-material.js";
import { bindAttributes, LevelBuffer } from "../../internals/level-buffer.js";
import { boundTargetOf } from "../../internals/members.js";
import { ATLAS, SIGNED_ZERO } from "./shader-code.js";

export const QUAD = [0, 1, 2, 2, 1, 3];
const CORNERS = [0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0];
const TRIANGLES = Constants.MATERIAL_TriangleFillMode;

/** A texture that can be drawn into, and that no scene lists. */
export class Target {
  readonly wrapper: RenderTargetWrapper;
  readonly texture: ThinTexture;

  /** One with mipmaps has no depth. */
  constructor(engine: AbstractEngine, width: number, height: number, generateMipMaps: boolean) {
    const samplingMode = generateMipMaps
      ? Constants.TEXTURE_TRILINEAR_SAMPLINGMODE
      : Constants.TEXTURE_BILINEAR_SAMPLINGMODE;
    const options = {
      generateMipMaps,
      generateDepthBuffer: !generateMipMaps,
      samplingMode,
      label: "ProgressiveLod impostor",
    };
    this.wrapper = engine.createRenderTargetTexture({ width, height }, options);
    this.texture = new ThinTexture(this.wrapper.texture);
    this.texture.wrapU = this.texture.wrapV = Constants.TEXTURE_CLAMP_ADDRESSMODE;
    this.texture.anisotropicFilteringLevel = 1;
  }

  dispose(): void {
    this.wrapper.dispose();
  }
}

/** What an atlas shows, and how it is laid out. */
export interface Subject {
  readonly box: Box;
  readonly layout: Layout;
}

/** One submesh of a level that is on the GPU. */
export interface LevelRange {
  buffer: LevelBuffer;
  start: number;
  end: number;
}

export function setSubject(effect: Effect, { box, layout }: Subject, isRightHanded: boolean): void {
  const radius = box.halfDiagonal;
  const texelsPerUnit = (layout.side * radius) / (2 * Math.max(box.halfX, box.halfY, box.halfZ));
  effect.setFloat4("uImpostorBall", box.x, box.y, box.z, radius);
  effect.setFloat4("uImpostorBox", box.halfX / radius, box.halfY / radius, box.halfZ / radius, isRightHanded ? -1 : 1);
  effect.setFloat4("uImpostorGrid", layout.views, layout.side, layout.layers, texelsPerUnit);
}

export class Capture {
  readonly atlas: Target;
  readonly #engine: AbstractEngine;
  readonly #row: Target;
  readonly #quad: LevelBuffer;
  readonly #wrappers: DrawWrapper[];

  /** It takes over the two effects. */
  constructor(
    private readonly subject: Subject,
    private readonly subMesh: SubMesh,
    private readonly material: Material,
    effects: [capture: Effect, shrink: Effect],
  ) {
    const engine = (this.#engine = material.getScene().getEngine());
    const { side, views, layers } = subject.layout;
    this.atlas = new Target(engine, side * views, side * views * layers, true);
    this.#row = new Target(engine, side * views * SUPERSAMPLING, side * SUPERSAMPLING, false);
    const corners = {
      kind: "position",
      type: VertexBuffer.FLOAT,
      size: 3,
      stride: 3,
      data: Float32Array.from(CORNERS),
    };
    this.#quad = new LevelBuffer(engine, Uint16Array.from(QUAD), [corners]);
    this.#wrappers = effects.map((effect) => Object.assign(new DrawWrapper(engine), { effect }));
  }

  /** For this and `lightOf`, the present render pass must be one that the material is ready in. */
  drawRow(row: number): void {
    const { views, layers } = this.subject.layout;
    this.#keepingState(() => {
      for (let layer = 0; layer < layers; layer++) {
        this.#drawViews(row, layer, 1, null);
        this.#shrink(layer * views + row, row === views - 1 && layer === layers - 1);
      }
    });
  }

  /** The mean colour of some views of a level, or of the source, where they are `pixels` across. */
  async lightOf(level: LevelRange | null, pixels: number): Promise<number> {
    const { views, side } = this.subject.layout;
    const scale = Math.min(1, pixels / (side * SUPERSAMPLING));
    this.#keepingState(() => this.#drawViews(views >> 2, 0, scale, level));
    const texels = await readTarget(this.#row.wrapper);
    let sum = 0;
    for (let at = 0; at < texels.length; at += 4) sum += texels[at] + texels[at + 1] + texels[at + 2];
    return sum / scale ** 2;
  }

  /** All but the atlas. */
  dispose(): void {
    this.#row.dispose();
    this.#quad.dispose();
    for (const wrapper of this.#wrappers) wrapper.dispose(true);
  }

  #keepingState(draw: () => void): void {
    const engine = this.#engine;
    const before = { writes: engine.getDepthWrite(), tests: engine.getDepthBuffer() };
    try {
      engine.setAlphaMode(Constants.ALPHA_DISABLE);
      draw();
    } finally {
      // On WebGPU, going back to the canvas would start a pass on it, outside any frame.
      if (boundTargetOf(engine)) engine.restoreDefaultFramebuffer();
      engine.flushFramebuffer();
      engine.setDepthWrite(before.writes);
      engine.setDepthBuffer(before.tests);
    }
  }

  #drawViews(row: number, layer: number, scale: number, level: LevelRange | null): void {
    const engine = this.#engine;
    const { subMesh, material, subject } = this;
    const mesh: Mesh = subMesh.getRenderingMesh();
    const effect = this.#wrappers[0].effect!;
    const empty = layer === 1 ? SIGNED_ZERO : 0;
    engine.bindFramebuffer(this.#row.wrapper, 0, undefined, undefined, true);
    engine.setDepthBuffer(true);
    engine.setDepthWrite(true);
    engine.clear(new Color4(empty, empty, empty, empty), true, true);
    bindUnlit(this.#wrappers[0], material, subMesh, Matrix.IdentityReadOnly as Matrix);
    setSubject(effect, subject, mesh.getScene().useRightHandedSystem);
    const buffers = Object.fromEntries(vertexAttributesOf(mesh).map((buffer) => [buffer.getKind(), buffer]));
    const from = { ...NO_INSTANCES, effect, buffers };
    if (level) level.buffer.bind(from, 0);
    else bindAttributes(engine, from, mesh.isUnIndexed ? null : mesh.geometry!.getIndexBuffer(), undefined, 0);
    for (let column = 0; column < subject.layout.views; column++) {
      effect.setFloat4("uImpostorPass", column, row, layer, scale);
      if (level) engine.drawElementsType(TRIANGLES, level.start, level.end - level.start);
      else if (mesh.isUnIndexed) engine.drawArraysType(TRIANGLES, subMesh.verticesStart, subMesh.verticesCount);
      else engine.drawElementsType(TRIANGLES, subMesh.indexStart, subMesh.indexCount);
    }

    material.unbind();
    engine.unBindFramebuffer(this.#row.wrapper, true);
  }

  #shrink(strip: number, isLast: boolean): void {
    const engine = this.#engine;
    const { views, layers } = this.subject.layout;
    const effect = this.#wrappers[1].effect!;
    const { width, height } = this.#row.wrapper;
    engine.bindFramebuffer(this.atlas.wrapper, 0, undefined, undefined, true);
    engine.enableEffect(this.#wrappers[1]);
    engine.setState(false);
    engine.setDepthBuffer(false);
    effect.setTexture(ATLAS, this.#row.texture);
    effect.setFloat4("uImpostorPass", strip, views * layers, 1 / width, 1 / height);
    this.#quad.bind({ ...NO_INSTANCES, effect, buffers: {} }, 0);
    engine.drawElementsType(TRIANGLES, 0, QUAD.length);
    // WebGL refuses to draw into a texture that is still bound.
    effect.setTexture(ATLAS, null);
    engine.unBindFramebuffer(this.atlas.wrapper, !isLast);
  }
}

const NO_INSTANCES = { instanceBuffers: undefined, bindings: undefined, copies: null, isInstanced: false };
