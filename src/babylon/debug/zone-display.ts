import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { ProgressiveLod } from "../scene/progressive-lod.js";
import { zoneLegend } from "./palette.js";
import { planZones, type Band } from "./zone-plan.js";

/** A plan through the eye itself would be seen edge-on, so it lies this share of its reach lower. */
const DROP = 0.01;
const DEPTH_ALWAYS = 519;

function setBands(mesh: Mesh, bands: Band[]): void {
  const positions: number[] = [];
  const colors: number[] = [];
  const indices: number[] = [];
  for (const { zone, inner, outer, opacity } of bands) {
    const color = [...Color3.FromHexString(zoneLegend[zone].color).asArray(), opacity];
    inner.forEach(([right, forward], step) => {
      const at = positions.length / 3;
      positions.push(right, 0, forward, outer[step][0], 0, outer[step][1]);
      colors.push(...color, ...color);
      if (step > 0) indices.push(at - 2, at - 1, at, at, at - 1, at + 1);
    });
  }
  mesh.setVerticesData("position", positions);
  mesh.setVerticesData("color", colors);
  mesh.setIndices(indices);
}

/** The zones as a translucent fan that follows the LOD camera. */
export class ZoneDisplay {
  readonly #lod: ProgressiveLod;
  readonly #mesh: Mesh;
  readonly #sceneSize: number;
  readonly #world = new Matrix();
  #shape = "";

  constructor(lod: ProgressiveLod) {
    const { min, max } = lod.scene.getWorldExtends();
    const size = max.subtract(min).length();
    this.#sceneSize = Number.isFinite(size) ? size : 1;
    this.#lod = lod;

    const hidden = { doNotSerialize: true, reservedDataStore: { hidden: true } };
    const material = Object.assign(new StandardMaterial("LOD zones", lod.scene), hidden, {
      emissiveColor: Color3.White(),
      disableLighting: true,
      backFaceCulling: false,
      fogEnabled: false,
      depthFunction: DEPTH_ALWAYS,
    });
    this.#mesh = Object.assign(new Mesh("LOD zones", lod.scene), hidden, {
      material,
      hasVertexAlpha: true,
      isPickable: false,
      alwaysSelectAsActiveMesh: true,
    });
    lod.exclude(this.#mesh);
  }

  update(): void {
    const { view, settings } = this.#lod;
    this.#mesh.isVisible = view !== null;
    if (!view) return;
    const { nearThreshold, farThreshold, nearCamDistance, overlapAngleDegrees } = settings;
    const furthest = Math.max(nearThreshold, farThreshold, nearCamDistance);
    const reach = furthest > 0 && furthest < Infinity ? 1.25 * furthest : this.#sceneSize;
    const edges = [view.left, view.rightEdge].map((edge) => edge.toPrecision(3));
    const shape = [nearThreshold, farThreshold, nearCamDistance, overlapAngleDegrees, edges].join();
    if (shape !== this.#shape) setBands(this.#mesh, planZones(view, settings, reach));
    this.#shape = shape;

    Matrix.FromXYZAxesToRef(view.right, view.up, view.forward, this.#world);
    this.#world.setTranslation(view.position.subtract(view.up.scale(DROP * reach)));
    this.#mesh.freezeWorldMatrix(this.#world);
  }

  dispose(): void {
    this.#mesh.dispose(false, true);
  }
}
