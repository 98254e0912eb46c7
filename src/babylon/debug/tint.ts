import type { Material } from "@babylonjs/core/Materials/material.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { Zone } from "../../selection/zones.js";
import { unregisterInstancedBuffer } from "../internals/members.js";
import { TOO_SMALL } from "../scene/managed-mesh.js";
import type { ProgressiveLod } from "../scene/progressive-lod.js";
import { regionPainters } from "../select/pass-material.js";
import { cellColor, keptColor, zoneLegend, type TintMode } from "./palette.js";
import { createTintMaterial, TINT_KIND } from "./tint-material.js";

interface TintedMesh {
  /** The material that each pass had before ours. */
  displaced: Map<number, Material | undefined>;
  thinColors?: Float32Array;
}

/** The passes that draw to the screen. Shadows, mirrors and picking keep the user's materials. */
function screenPasses(scene: Scene): number[] {
  const cameras = scene.cameras.flatMap((camera) => [camera, ...camera.rigCameras]);
  const passes = cameras.map((camera) => (camera.outputRenderTarget ?? camera).renderPassId);
  const graphPass = scene.frameGraph?.findMainObjectRenderer?.()?.objectRenderer.renderPassId;
  return graphPass === undefined ? passes : [...passes, graphPass];
}

/** Colours every active mesh and instance, through a material for the render pass: `mesh.material` is not touched. */
export class Tint {
  readonly #lod: ProgressiveLod;
  readonly #material: Material;
  readonly #tinted = new Map<Mesh, TintedMesh>();
  readonly #color = new Color3();

  constructor(
    lod: ProgressiveLod,
    public mode: TintMode,
  ) {
    this.#lod = lod;
    this.#material = createTintMaterial(lod.scene, (mesh) => this.#colorOf(mesh));
    regionPainters.set(this.#material, (zone, reduction) => {
      if (this.mode === "cell") return;
      this.#material.getEffect()?.setColor3("meshTint", this.#colorFor(zone, reduction, this.#color));
    });
  }

  update(): void {
    const lod = this.#lod;
    const active = new Set(lod.meshes.filter((mesh) => this.#shows(mesh)));
    for (const mesh of this.#tinted.keys()) if (!active.has(mesh)) this.#restore(mesh);
    const passes = screenPasses(lod.scene);
    for (const mesh of active) {
      const tinted = this.#tinted.get(mesh) ?? { displaced: new Map() };
      this.#tinted.set(mesh, tinted);
      for (const pass of passes) {
        if (tinted.displaced.has(pass)) continue;
        tinted.displaced.set(pass, mesh.getMaterialForRenderPass(pass));
        mesh.setMaterialForRenderPass(pass, this.#material);
      }
      if (mesh.hasThinInstances) this.#colorThinInstances(mesh, tinted);
      else if (mesh.hasInstances || mesh.instancedBuffers) this.#colorInstances(mesh);
    }
  }

  dispose(): void {
    for (const mesh of this.#tinted.keys()) this.#restore(mesh);
    this.#material.dispose();
  }

  /** A mesh without levels may still be merged. Lines, splats and the like cannot be drawn with our material. */
  #shows(mesh: Mesh): boolean {
    const lod = this.#lod;
    const { state, reason, cell } = lod.inspect(mesh);
    if (state === "active" || this.mode !== "cell") return state === "active";
    return !!cell || !!reason?.startsWith(TOO_SMALL) || mesh.instances.some((instance) => lod.inspect(instance).cell);
  }

  #colorOf(mesh: AbstractMesh, thinIndex?: number, result = this.#color): Color3 {
    const { zone, reduction, cell } = this.#lod.inspect(mesh, thinIndex);
    return this.mode === "cell" ? cellColor(cell?.id, result) : this.#colorFor(zone, reduction, result);
  }

  #colorFor(zone: Zone, reduction: number, result: Color3): Color3 {
    return this.mode === "zone" ? result.fromHexString(zoneLegend[zone].color) : keptColor(1 - reduction, result);
  }

  #colorInstances(mesh: Mesh): void {
    if (!mesh.instancedBuffers?.[TINT_KIND]) mesh.registerInstancedBuffer(TINT_KIND, 3);
    const sourceColor = (mesh.instancedBuffers[TINT_KIND] ??= new Color3());
    this.#colorOf(mesh, undefined, sourceColor);
    for (const instance of mesh.instances) {
      const values = instance.instancedBuffers;
      // A new instance starts out sharing its source's value.
      if (!values[TINT_KIND] || values[TINT_KIND] === sourceColor) values[TINT_KIND] = new Color3();
      this.#colorOf(instance, undefined, values[TINT_KIND]);
    }
  }

  #colorThinInstances(mesh: Mesh, tinted: TintedMesh): void {
    const count = mesh.thinInstanceCount;
    const colors = tinted.thinColors?.length === count * 3 ? tinted.thinColors : new Float32Array(count * 3);
    for (let index = 0; index < count; index++) this.#colorOf(mesh, index).toArray(colors, index * 3);
    if (colors === tinted.thinColors) mesh.thinInstanceBufferUpdated(TINT_KIND);
    else mesh.thinInstanceSetBuffer(TINT_KIND, (tinted.thinColors = colors), 3, false);
  }

  #restore(mesh: Mesh): void {
    const { displaced, thinColors } = this.#tinted.get(mesh)!;
    this.#tinted.delete(mesh);
    if (mesh.isDisposed()) return;
    for (const [pass, material] of displaced) mesh.setMaterialForRenderPass(pass, material);
    if (thinColors) mesh.thinInstanceSetBuffer(TINT_KIND, null);
    unregisterInstancedBuffer(mesh, TINT_KIND);
  }
}
