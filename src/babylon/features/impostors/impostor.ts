import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { ThinEngine } from "@babylonjs/core/Engines/thinEngine.js";
import type { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { DrawWrapper } from "@babylonjs/core/Materials/drawWrapper.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { materialOf } from "../../geometry/triangle-order.js";
import { bindMaterialTo, shadowCameraOf } from "../../internals/borrowed-material.js";
import type { Batch, SubstituteDraw } from "../../internals/draw-hooks.js";
import type { LevelBuffer } from "../../internals/level-buffer.js";
import { compilationOf, setInstancing } from "../../internals/webgpu.js";
import type { Substitute } from "../../select/batch-lister.js";
import { passMaterialOf, regionPainters } from "../../select/pass-material.js";
import type { FeatureMesh, FeatureScene } from "../feature.js";
import type { Atlas } from "./atlas.js";
import { QUAD, setSubject } from "./capture.js";
import { longestSideOf } from "./family.js";
import type { Programs } from "./programs.js";
import { ATLAS } from "./shader-code.js";

const inverseView = /* @__PURE__ */ new Matrix();

/** The eye of the pass being drawn. An orthographic one is where the depth is least. */
function setEye(effect: Effect, scene: Scene): void {
  const m = scene.getViewMatrix().invertToRef(inverseView).asArray();
  const projection = scene.getProjectionMatrix().asArray();
  const sign = projection[10] < 0 === scene.getEngine().useReverseDepthBuffer ? -1 : 1;
  if (projection[11] === 0) effect.setFloat4("uImpostorEye", sign * m[8], sign * m[9], sign * m[10], 0);
  else effect.setFloat4("uImpostorEye", m[12], m[13], m[14], 1);
  effect.setFloat3("lightDataSM", m[12], m[13], m[14]);
}

/** The samples of a pixel that cover can be spread over. Its alpha then reaches the target, so that must be opaque. */
function samplesIn(scene: Scene): number {
  const engine = scene.getEngine() as ThinEngine;
  const canSpread = "setAlphaToCoverage" in engine && scene.clearColor.a === 1 && !scene.prePassRenderer?.enabled;
  return canSpread ? engine.currentSampleCount : 1;
}

/** One mesh's impostors, an atlas for each submesh. */
export class Impostor implements Substitute, SubstituteDraw {
  readonly indexCount = QUAD.length;
  readonly triangleCount: number;
  /** Those of the draw under way, as `drawFor` found them. */
  indexBuffer!: LevelBuffer;
  #atlas!: Atlas;
  #program!: DrawWrapper;
  #generator: ShadowGenerator | undefined;
  #before = { culls: false as boolean | null, isSpread: false };

  constructor(
    private readonly host: FeatureScene,
    private readonly programs: Programs,
    private readonly managed: FeatureMesh,
    readonly atlases: readonly Atlas[],
    readonly error: number,
  ) {
    this.triangleCount = (atlases.length * QUAD.length) / 3;
  }

  drawFor(batch: Batch, part: number): SubstituteDraw | null {
    const atlas = this.atlases[part];
    if (!atlas.isReady || materialOf(batch.mesh, part) !== atlas.material) return (this.managed.requestCheck(), null);
    const program = batch.isInstanced || batch.isSingle ? this.#programFor(batch) : null;
    if (!program || compilationOf(program.effect!) !== "done" || batch.fillMode !== Constants.MATERIAL_TriangleFillMode)
      return null;
    this.indexBuffer = atlas.resident.buffer!;
    this.#atlas = atlas;
    this.#program = program;
    return this;
  }

  bind(batch: Batch): void {
    const { scene } = this.host;
    const { mesh, subMesh } = batch;
    const engine = scene.getEngine() as ThinEngine;
    const effect = (batch.effect = this.#program.effect!);
    const world = (batch.isInstanced ? mesh : batch.self!).getWorldMatrix();
    const samples = this.#generator ? 1 : samplesIn(scene);
    const before = this.#before;
    before.culls = engine.depthCullingState.cull;

    before.isSpread = samples > 1;
    this.#atlas.resident.use();
    engine.enableEffect(this.#program);
    setInstancing(engine, batch.isInstanced);
    if (this.#generator) this.#bindCaster(effect, batch, world);
    else bindMaterialTo(this.#program, subMesh.getMaterial()!, subMesh, world);
    setSubject(effect, this.#atlas, scene.useRightHandedSystem);
    setEye(effect, scene);
    const { width, height } = engine.currentViewport ?? { width: 1, height: 1 };
    const isWhole = !!this.#generator;
    const [across, up] = [
      engine.getRenderWidth() * (isWhole ? 1 : width),
      engine.getRenderHeight() * (isWhole ? 1 : height),
    ];
    effect.setFloat4("uImpostorPass", across / 2, up / 2, samples, 0);
    this.#setEasing(effect);
    effect.setTexture(ATLAS, this.#atlas.texture);
    engine.depthCullingState.cull = false;
    if (samples === 1) return;
    engine.setAlphaToCoverage(true);
    engine.setAlphaMode(Constants.ALPHA_REPLACE_COLOR, true);
  }

  unbind(): void {
    const engine = this.host.scene.getEngine() as ThinEngine;
    const { culls, isSpread } = this.#before;
    engine.depthCullingState.cull = culls;
    if (!isSpread) return;
    engine.setAlphaToCoverage(false);
    engine.setAlphaMode(Constants.ALPHA_DISABLE, true);
  }

  #setEasing(effect: Effect): void {
    const { startingLight, layout, box } = this.#atlas;
    const { maxScreenError, hysteresis } = this.host.nodeSettings.of(this.managed.mesh).rule.settings;
    const texelsInPixel = (layout.side * this.error * (1 + hysteresis)) / (longestSideOf(box) * maxScreenError);
    effect.setFloat2("uImpostorEasing", this.#generator ? 0 : Math.log(startingLight), texelsInPixel);
  }

  /** Other passes, such as those for depth, glow or picking, have shaders that know nothing of a surface. */
  #programFor({ mesh, subMesh, effect, isInstanced }: Batch): DrawWrapper | null {
    const generator = (this.#generator = this.host.passes.generator as ShadowGenerator | undefined);
    if (generator) {
      const isBabylons = !!generator.onBeforeShadowMapRenderMeshObservable;
      return isBabylons ? this.programs.forShadow(effect, generator, subMesh, isInstanced) : null;
    }
    const other = passMaterialOf(mesh);
    const isOwn = (!other || regionPainters.has(other)) && subMesh.materialDefines && subMesh.effect === effect;
    return isOwn ? this.programs.forMaterial(effect) : null;
  }

  #bindCaster(effect: Effect, { mesh }: Batch, world: Matrix): void {
    const generator = this.#generator!;
    const [light, camera] = [generator.getLight(), shadowCameraOf(generator)];
    const sceneBuffer = this.host.scene.getSceneUniformBuffer();
    effect.setFloat3("biasAndScaleSM", generator.bias, generator.normalBias, generator.depthScale);
    effect.setFloat2(
      "depthValuesSM",
      light.getDepthMinZ(camera),
      light.getDepthMinZ(camera) + light.getDepthMaxZ(camera),
    );
    sceneBuffer.bindToEffect(effect, "Scene");
    sceneBuffer.bindUniformBuffer();
    mesh.getMeshUniformBuffer().bindToEffect(effect, "Mesh");
    mesh.transferToEffect(world);
  }
}
