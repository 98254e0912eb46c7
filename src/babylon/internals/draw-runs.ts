import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import { countOf, primitiveOf, trianglesIn } from "../read-faces.js";
import { bindRun } from "./bind-run.js";
import type { DrawLevel, DrawPlan } from "./draw-plan.js";

const WIREFRAME = Constants.MATERIAL_WireFrameFillMode;

/** Stands in for the submesh in Babylon's draw, so that the user's is never changed. */
const slice = { indexStart: 0, indexCount: 0, _linesIndexCount: 0 };

function sourceIndexBuffer(mesh: Mesh, { subMesh, fillMode }: DrawPlan): DataBuffer | null {
  if (fillMode === WIREFRAME) return subMesh._getLinesIndexBuffer(mesh.getIndices()!, mesh.getEngine());
  return mesh.isUnIndexed ? null : mesh.geometry!.getIndexBuffer();
}

/** Binds what one run needs. Babylon has bound the source already, and says so with `sourceIsBound`. */
export function bindLevel(mesh: Mesh, plan: DrawPlan, level: DrawLevel, first: number, sourceIsBound: boolean): void {
  const { buffer, starts } = level;
  const { effect, part, sortedBuffers } = plan;
  if (!buffer) {
    if (sourceIsBound && first === 0 && !sortedBuffers) return;
    bindRun(mesh, effect, sourceIndexBuffer(mesh, plan), undefined, first, sortedBuffers);
  } else if (plan.fillMode === WIREFRAME) {
    const count = starts[part + 1] - starts[part];
    if (count)
      bindRun(mesh, effect, buffer.linesOf(starts[part], count), buffer.vertices?.buffers, first, sortedBuffers);
  } else if (plan.batching === "oneByOne" && buffer.engine.getCaps().vertexArrayObject) {
    buffer.bindVertexArray(effect, mesh.geometry!.getVertexBuffers()!);
  } else {
    bindRun(mesh, effect, buffer.upload(), buffer.vertices?.buffers, first, sortedBuffers);
  }
}

/** Draws a level that has been bound, and returns the triangles saved. */
export function drawLevel(mesh: Mesh, plan: DrawPlan, level: DrawLevel, instances: number | undefined): number {
  const { subMesh, fillMode, part } = plan;
  if (!level.buffer) {
    Mesh.prototype._draw.call(mesh, subMesh, fillMode, instances);
    return 0;
  }
  const count = level.starts[part + 1] - level.starts[part];
  const unindexed = mesh._unIndexed;
  if (count > 0) {
    slice.indexStart = level.starts[part];
    slice.indexCount = count;
    slice._linesIndexCount = count * 2;
    mesh._unIndexed = false;
    try {
      const listMode = fillMode === WIREFRAME ? WIREFRAME : Constants.MATERIAL_TriangleFillMode;
      Mesh.prototype._draw.call(mesh, slice as SubMesh, listMode, instances);
    } finally {
      mesh._unIndexed = unindexed;
    }
  }
  const copies = instances || 1;
  mesh.getScene()._activeIndices.addCount((count - subMesh.indexCount) * copies, false);
  return (trianglesIn(countOf(mesh, subMesh), primitiveOf(fillMode)) - count / 3) * copies;
}
