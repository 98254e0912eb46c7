import * as B from "@babylonjs/core";
import { translations } from "../../../support/babylon-meshes.js";
import { merged, moved, perVertex, type TestMesh } from "../../../support/mesh-edits.js";
import { surface } from "../../../support/meshes.js";
import type { Scenario, Stage } from "./stage.js";

/** A pleated curtain whose folds hide each other. Its author has listed the triangles from the back to the front. */
function curtain(alpha = 1): TestMesh {
  const pleats = surface(24, 120, (u, v) => [0.8 * Math.sin(19 * v) + 0.1 * Math.sin(5 * u), 2 * u - 1, 1 - 2 * v]);
  return {
    ...pleats,
    colors: perVertex(pleats, ([, , z]) => [0.5 + z / 2, 0.5 + Math.sin(5 * z) / 2, 0.5 - z / 2, alpha]),
  };
}

function hang(stage: Stage, data = curtain(), properties: Partial<B.StandardMaterial> = {}): B.Mesh {
  return Object.assign(stage.add(data, [0, 0, 4.5]), {
    material: stage.glow({ backFaceCulling: false, ...properties }),
  });
}

export const blending: Record<string, Scenario> = {
  async "blending by vertex alpha"(stage) {
    hang(stage, curtain(0.8)).hasVertexAlpha = true;
    await stage.start();
  },

  async "blending by an opacity texture, on thin instances with optimal placement"(stage) {
    const mesh = hang(stage, curtain(), { opacityTexture: stage.swatch(255, 255, 255, 200) });
    mesh.thinInstanceSetBuffer("matrix", translations([-1, 1].map((side) => [1.5 * side, 0, 1 + side])));
    await stage.start({ build: { placement: "optimal" } });
  },

  async "blending of one of two clones, which fades later"(stage) {
    const mesh = hang(stage);
    mesh.clone("solid").position.x = 2.5;
    await stage.start();
    mesh.visibility = 0.8;
  },

  async "blending of one of two sub-materials"(stage) {
    const halves = [-1, 1].map((side) => moved(curtain(), ([x, y, z]) => [x + 1.1 * side, y, z]));
    const mesh = hang(stage, merged(halves));
    const count = halves[0].indices.length;
    mesh.subMeshes = [];
    for (const part of [0, 1]) B.SubMesh.CreateFromIndices(part, part * count, count, mesh);
    const subMaterials = [mesh.material, stage.glow({ backFaceCulling: false, alpha: 0.8 })];
    mesh.material = Object.assign(new B.MultiMaterial("halves", stage.scene), { subMaterials });
    await stage.start();
  },

  async "an opaque material that writes no depth"(stage) {
    hang(stage, curtain(), { disableDepthWrite: true });
    await stage.start();
  },
};
