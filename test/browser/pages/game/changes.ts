import * as B from "@babylonjs/core";
import { colorOf, placeOf, type GameCase } from "./world.js";

const stretched = (mesh: B.Mesh): Float32Array =>
  Float32Array.from(mesh.getVerticesData("position")!, (value, at) => (at % 3 === 1 ? value * 1.5 : value * 0.6));

/** After each of these, the old levels would show the old mesh. */
export const geometryChanges: Record<string, GameCase> = {
  setIndices: {
    change: ({ sources }) => sources.forEach((mesh) => mesh.setIndices(mesh.getIndices()!.slice(0, 4 * 1176))),
  },
  "new submeshes": {
    change({ meshes }) {
      for (const mesh of meshes) {
        mesh.releaseSubMeshes();
        B.SubMesh.CreateFromIndices(0, 1176, 4 * 1176, mesh);
        mesh.synchronizeInstances();
      }
    },
  },
  "replaced vertex data": {
    lod: { build: { placement: "midpoint" } },
    change({ sources, thin }) {
      for (const mesh of sources) mesh.setVerticesData("position", stretched(mesh));
      thin.thinInstanceRefreshBoundingInfo(true);
    },
  },
  "updated vertex data": {
    lod: { build: { placement: "midpoint" } },
    setUp({ sources, thin }) {
      for (const mesh of sources) mesh.markVerticesDataAsUpdatable("position");
      thin.thinInstanceRefreshBoundingInfo(true);
    },
    change: ({ sources }) => sources.forEach((mesh) => mesh.getVertexBuffer("position")!.update(stretched(mesh))),
  },
  "makeGeometryUnique and a baked transform": {
    lod: { build: { placement: "midpoint" } },
    change({ meshes, thin }) {
      for (const mesh of meshes) mesh.makeGeometryUnique().bakeTransformIntoVertices(B.Matrix.Scaling(-0.6, 1.5, 1));
      thin.thinInstanceRefreshBoundingInfo(true);
    },
  },
};

export const instanceChanges: Record<string, GameCase> = {
  "instances that move, come and go": {
    change({ instanced }) {
      instanced.instances[0].dispose();
      instanced.instances[1].position.set(0, 7, 3);
      const added = instanced.createInstance("added");
      added.position.set(3, 9, 20);
      added.instancedBuffers.instanceColor = colorOf(6);
    },
  },
  "thin instances that are rewritten": {
    change({ thin }) {
      thin.thinInstanceSetMatrixAt(2, B.Matrix.Translation(0, 7, 3));
      thin.thinInstanceSetAttributeAt("color", 4, colorOf(6).asArray());
      thin.thinInstanceCount = 5;
    },
    probe: ({ matrices, colors }) => [[...matrices], [...colors]],
  },
  "thin instances that are updated in part, from another array": {
    change({ thin }) {
      thin.thinInstancePartialBufferUpdate("matrix", Float32Array.from(B.Matrix.Translation(0, 7, 3).asArray()), 32);
      thin.thinInstancePartialBufferUpdate("color", Float32Array.of(1, 1, 1, 1), 4);
    },
    probe: ({ matrices, colors }) => [[...matrices], [...colors]],
  },
  "thin instances that are added, and a mesh that moves": {
    change({ thin }) {
      const added = thin.thinInstanceAdd(B.Matrix.Translation(0, 9, 12));
      thin.thinInstanceSetAttributeAt("color", added, colorOf(6).asArray());
      thin.position.z = 6;
    },
  },
  "picking with a ray": {
    setUp: ({ thin }) => (thin.thinInstanceEnablePicking = true),
    probe: ({ scene }) =>
      [0, 1, 2].flatMap((row) =>
        [0, 2, 3].map((copy) => {
          const hit = scene.pickWithRay(
            new B.Ray(placeOf(row, copy).addInPlaceFromFloats(0.1, 5, 0.2), B.Vector3.Down()),
          )!;
          return [hit.pickedMesh!.name, hit.faceId, hit.thinInstanceIndex, hit.distance];
        }),
      ),
  },
};
