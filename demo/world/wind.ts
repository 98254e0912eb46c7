import type { Material } from "@babylonjs/core/Materials/material.js";
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import type { UniformBuffer } from "@babylonjs/core/Materials/uniformBuffer.js";

/** The furthest that the wind moves a vertex, in mesh units. */
export const SWAY = 0.4;

/** Bends thin instances in the vertex shader, more with height, in gusts that cross the land. */
export class Wind extends MaterialPluginBase {
  seconds = 0;

  constructor(material: Material) {
    super(material, "Wind", 200, undefined, true, true);
  }

  override getClassName(): string {
    return "Wind";
  }

  override getUniforms(): ReturnType<MaterialPluginBase["getUniforms"]> {
    return { ubo: [{ name: "windSeconds", size: 1, type: "float" }], vertex: "uniform float windSeconds;" };
  }

  override bindForSubMesh(uniforms: UniformBuffer): void {
    uniforms.updateFloat("windSeconds", this.seconds);
  }

  override getCustomCode(shader: string): Record<string, string> | null {
    const bend = `#ifdef INSTANCES
      float gust = 1.4 * windSeconds + 0.07 * world3.x + 0.04 * world3.z;
      float lever = min(1.0, position.y * position.y / 120.0);
      positionUpdated.xz += ${SWAY} * lever * vec2(0.8 * sin(gust), 0.5 * sin(1.7 * gust + 0.4 * position.y));
      #endif`;
    return shader === "vertex" ? { CUSTOM_VERTEX_UPDATE_POSITION: bend } : null;
  }
}
