import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import { countOf, primitiveOf, trianglesIn } from "../read-faces.js";
import { bindRun } from "./bind-run.js";
import type { DrawLevel, DrawPlan } from "./draw-plan.js";

export const WIREFRAME = Constants.MATERIAL_WireFrameFillMode;

/** The public getter would create the observable for every mesh. */
interface WithDrawObservers {
  _internalMeshDataInfo: { _onBeforeDrawObservable?: Observable<Mesh> | null };
}

function sourceIndexBuffer(mesh: Mesh, { subMesh, fillMode }: DrawPlan): DataBuffer | null {
  if (fillMode === WIREFRAME) return subMesh._getLinesIndexBuffer(mesh.getIndices()!, mesh.getEngine());
  return mesh.isUnIndexed ? null : mesh.geometry!.getIndexBuffer();
}

/** Binds what one run needs. */
export function bindLevel(mesh: Mesh, plan: DrawPlan, level: DrawLevel, first: number): void {
  const { buffer, starts } = level;
  const { effect, part, sortedBuffers } = plan;
  if (!buffer) {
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
  if (count > 0) {
    (mesh as unknown as WithDrawObservers)._internalMeshDataInfo._onBeforeDrawObservable?.notifyObservers(mesh);
    // Babylon's own draw would refuse a mesh that has no index buffer.
    const engine = mesh.getEngine();
    if (fillMode === WIREFRAME) engine.drawElementsType(WIREFRAME, 0, count * 2, instances);
    else engine.drawElementsType(Constants.MATERIAL_TriangleFillMode, level.starts[part], count, instances);
  }
  const copies = instances || 1;
  mesh.getScene()._activeIndices.addCount((count - subMesh.indexCount) * copies, false);
  return (trianglesIn(countOf(mesh, subMesh), primitiveOf(fillMode)) - count / 3) * copies;
}
