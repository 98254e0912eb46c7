import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { checkMeshSize } from "../mesh/check-mesh.js";
import { mustBe } from "../base/input-errors.js";
import type { DecimationOptions } from "../decimation/options.js";
import { finish } from "../base/work.js";
import { decimateWith } from "../progressive/decimate.js";
import type { ReducedMesh } from "../progressive/reduced-mesh.js";
import { restShapeOf } from "./internals/cpu-skinning.js";
import { countTriangles } from "./read-faces.js";
import { readMesh, whyUnreadable } from "./read-mesh.js";
import { replaceGeometry } from "./reduce-mesh-geometry.js";
import { Siblings } from "./siblings.js";

export interface ReduceMeshOptions extends DecimationOptions {
  /** Leaves the mesh as it is and reduces a clone of it, without its children. Default false. */
  copy?: boolean;
}

export interface ReduceMeshResult extends Pick<ReducedMesh, "error" | "vertexMap" | "quadrics"> {
  /** The mesh that was passed, or its copy. */
  mesh: Mesh;
}

function checkReducible(mesh: Mesh): void {
  if (typeof mesh?.makeGeometryUnique !== "function") {
    const given = mesh?.getClassName?.() ?? String(mesh);
    throw new TypeError(`reduceMesh needs a Mesh, but got ${given}. For an instance, pass its sourceMesh.`);
  }
  const reason = whyUnreadable(mesh);
  if (reason) throw new Error(`Cannot reduce "${mesh.name}": ${reason}.`);
  checkMeshSize(countTriangles(mesh));
}

/**
 * Reduces a mesh once, on the calling thread. Its materials, submeshes, skin, morph targets, custom vertex data and
 * instances are kept, and clones that share its geometry are not affected. If it throws, nothing has changed.
 *
 * @example
 * const { mesh: light, error } = reduceMesh(mesh, { triangleCount: 2000, copy: true });
 */
export function reduceMesh(mesh: Mesh, options: ReduceMeshOptions): ReduceMeshResult {
  checkReducible(mesh);
  if (typeof options !== "object" || !options) throw mustBe("options", "an object such as { reduction: 0.5 }", options);
  const { copy = false, ...decimation } = options;
  if (typeof copy !== "boolean") throw mustBe("copy", "a boolean", copy);

  const sharedVertices = finish(new Siblings(() => {}).sharedVerticesOf(mesh));
  const reduced = decimateWith({ ...finish(readMesh(mesh)), ...restShapeOf(mesh), sharedVertices }, decimation);
  const target = copy ? mesh.clone(`${mesh.name} (reduced)`, null, true) : mesh;
  replaceGeometry(target, reduced, mesh);
  const { error, vertexMap, quadrics } = reduced;
  return { mesh: target, error, vertexMap, ...(quadrics && { quadrics }) };
}
