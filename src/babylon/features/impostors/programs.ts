import type { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import { DrawWrapper } from "@babylonjs/core/Materials/drawWrapper.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { isDrawnInstanced, shadowDefinesOf } from "../../internals/borrowed-material.js";
import { casterEffect, impostorEffect } from "./shaders.js";

/** A scene's impostor shaders, by the shader of Babylon's that each stands in for. Null is for one that has none. */
export class Programs {
  readonly #byBase = new Map<Effect, DrawWrapper | null>();
  /** Held so that the engine keeps them until a shadow map asks. */
  readonly #prepared = new Set<Effect>();

  forMaterial(base: Effect): DrawWrapper | null {
    return this.#byBase.has(base) ? this.#byBase.get(base)! : this.#add(base, () => impostorEffect(base));
  }

  forShadow(base: Effect, generator: ShadowGenerator, subMesh: SubMesh, isInstanced: boolean): DrawWrapper | null {
    if (this.#byBase.has(base)) return this.#byBase.get(base)!;
    const isPlain = !generator.customShaderOptions && !base.defines.includes("CLIPPLANE");
    return this.#add(base, () => (isPlain ? casterFor(generator, subMesh, isInstanced) : null));
  }

  /** Starts, as each is asked for, on those that a submesh will be drawn with, whose material has the shader `base`. */
  *prepare(base: Effect, subMesh: SubMesh): Generator<Effect> {
    const mesh = subMesh.getRenderingMesh();
    const generators = mesh.getScene().lights.flatMap((light) => [...(light.getShadowGenerators()?.values() ?? [])]);
    for (const generator of generators as ShadowGenerator[]) {
      if (!generator.onBeforeShadowMapRenderMeshObservable || generator.customShaderOptions) continue;
      const caster = casterFor(generator, subMesh, isDrawnInstanced(mesh));
      if (!caster) continue;
      if (this.#prepared.has(caster)) caster.dispose();
      this.#prepared.add(caster);
      yield caster;
    }
    const own = this.forMaterial(base)?.effect;
    if (own) yield own;
  }

  /** Lets go of those whose own shader has gone, or of all. */
  release(isAll: boolean): void {
    for (const [base, wrapper] of this.#byBase)
      if ((isAll || base.isDisposed) && this.#byBase.delete(base)) wrapper?.dispose(true);
    for (const effect of isAll ? this.#prepared : []) if (this.#prepared.delete(effect)) effect.dispose();
  }

  #add(base: Effect, make: () => Effect | null): DrawWrapper | null {
    this.#byBase.set(base, null);
    try {
      const effect = make();
      this.#byBase.set(base, effect && Object.assign(new DrawWrapper(base.getEngine()), { effect }));
    } catch {
      // Its source has been cleared, or is not Babylon's. The pass draws the mesh's own levels.
    }
    return this.#byBase.get(base)!;
  }
}

function casterFor(generator: ShadowGenerator, subMesh: SubMesh, isInstanced: boolean): Effect | null {
  const mesh = subMesh.getRenderingMesh();
  const defines = shadowDefinesOf(generator, subMesh, isInstanced);
  if (isInstanced) defines.push("#define INSTANCES", ...(mesh.hasThinInstances ? ["#define THIN_INSTANCES"] : []));
  return casterEffect(mesh.getEngine(), defines, generator.shaderLanguage);
}
