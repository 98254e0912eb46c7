import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import type { Scene } from "@babylonjs/core/scene.js";

/** A plain material that is cheap to shade. `gloss` is the strength of its highlight, 0 to 1. */
export function matte(name: string, color: string, scene: Scene, gloss = 0): StandardMaterial {
  const material = new StandardMaterial(name, scene);
  material.diffuseColor = Color3.FromHexString(color);
  material.specularColor.setAll(gloss);
  return material;
}
