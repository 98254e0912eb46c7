import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** Undoes `mesh.registerInstancedBuffer(kind)`, for which Babylon has no method. */
export function unregisterInstancedBuffer(mesh: Mesh, kind: string): void {
  const storage = mesh._userInstancedBuffersStorage;
  if (!storage || !(kind in storage.strides)) return;
  for (const buffers of [storage.vertexBuffers, ...Object.values(storage.renderPasses ?? {})]) {
    buffers[kind]?.dispose();
    delete buffers[kind];
  }
  const owners = [mesh, ...mesh.instances];
  for (const table of [storage.data, storage.sizes, storage.strides]) delete table[kind];
  for (const owner of owners) delete owner.instancedBuffers?.[kind];
  mesh._invalidateInstanceVertexArrayObject();

  // A mesh that has this storage at all is always drawn instanced.
  if (Object.keys(storage.vertexBuffers).length === 0) {
    Reflect.deleteProperty(mesh, "_userInstancedBuffersStorage");
    for (const owner of owners) Reflect.deleteProperty(owner, "instancedBuffers");
  }
  mesh._markSubMeshesAsAttributesDirty();
}
