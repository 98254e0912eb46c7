import type { Light } from "@babylonjs/core/Lights/light.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Cargo } from "../../internals/draw-hooks.js";
import type { FeatureScene } from "../feature.js";
import { Runs } from "./runs.js";
import type { Source } from "./source.js";

/** What Babylon's own materials read of a mesh, beside its lights and its attributes. */
function flagsOf(mesh: Mesh): number {
  return +mesh.receiveShadows + 2 * +mesh.applyFog + 4 * +mesh.useVertexColors + 8 * +mesh.nonUniformScaling;
}

/** All that a camera's pass sets up for a mesh but its matrix. One member is drawn as usual, and carries the others. */
export class Look<Member, Cell> implements Cargo {
  passId = -1;
  readonly runs: Runs;
  /** The last evaluation in which it had members, the one that carries them, and their cells. */
  usedAt = -1;
  carrier: Member | null = null;
  readonly cells: Cell[] = [];
  /** Set once it has been forgotten. */
  isRetired = false;
  readonly #flags: number;
  readonly #lights: readonly Light[];

  constructor(
    readonly key: string,
    mesh: Mesh,
    host: FeatureScene,
  ) {
    this.runs = new Runs(host);
    this.#flags = flagsOf(mesh);
    this.#lights = [...mesh.lightSources];
  }

  /** What else is in the key cannot change without the member leaving its cell. */
  static keyOf({ source, isMirrored }: { source: Source; isMirrored: boolean }): string {
    const { mesh, material, layout } = source;
    const lights = mesh.lightSources.map(({ uniqueId }) => uniqueId);
    const state = [mesh.sideOrientation, isMirrored, mesh.hasVertexAlpha, mesh.renderingGroupId];
    return [material.uniqueId, layout, state, flagsOf(mesh), lights].join();
  }

  fits(mesh: Mesh): boolean {
    const lights = mesh.lightSources;
    if (this.isRetired || flagsOf(mesh) !== this.#flags || lights.length !== this.#lights.length) return false;
    for (let at = 0; at < lights.length; at++) if (lights[at] !== this.#lights[at]) return false;
    return true;
  }

  draw(effect: Effect): void {
    this.runs.draw(effect);
  }
}
