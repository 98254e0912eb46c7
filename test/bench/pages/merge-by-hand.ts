import * as B from "@babylonjs/core";

const CELLS_PER_SIDE = 4;

/** Triangles in world space, and the mesh whose material and flags they are drawn with. */
interface Piece {
  cell: string;
  like: B.Mesh;
  data: B.VertexData;
}

const sourceOf = (node: B.AbstractMesh): B.Mesh =>
  node instanceof B.InstancedMesh ? node.sourceMesh : (node as B.Mesh);

function canMerge(node: B.AbstractMesh): boolean {
  const mesh = sourceOf(node);
  const isRigid = !mesh.skeleton && !mesh.morphTargetManager && !mesh.hasThinInstances;
  const isSolid =
    mesh.material?.fillMode === B.Material.TriangleFillMode && !mesh.material.needAlphaBlendingForMesh(mesh);
  return isRigid && isSolid && mesh.getTotalIndices() > 0 && mesh.subMeshes.length === 1;
}

/** One mesh for the pieces of a cell that have the same key. */
function mergeBy(pieces: Piece[], keyOf: (like: B.Mesh) => unknown[]): B.Mesh[] {
  const groups = new Map<string, Piece[]>();
  for (const piece of pieces) {
    const key = [piece.cell, piece.like.sideOrientation, keyOf(piece.like)].join();
    if (!groups.get(key)?.push(piece)) groups.set(key, [piece]);
  }
  return Array.from(groups.values(), ([{ like, data }, ...others]) => {
    const { material, sideOrientation } = like;
    const mesh = Object.assign(new B.Mesh("cell", like.getScene()), {
      material,
      sideOrientation,
      receiveShadows: true,
    });
    const rest = others.map((piece) => piece.data);
    data.merge(rest, true).applyToMesh(mesh);
    return mesh;
  });
}

/** Static batching, as a game without the plugin would do it. The originals stay, hidden, for picking and collisions. */
export function mergeByHand(scene: B.Scene, shadows: B.ShadowGenerator): void {
  const nodes = scene.meshes.filter(canMerge);
  const { min, max } = B.Mesh.MinMax(nodes);
  const side = Math.max(max.x - min.x, max.z - min.z) / CELLS_PER_SIDE;
  const pieces = nodes.map((node): Piece => {
    const data = B.VertexData.ExtractFromMesh(sourceOf(node), true, true).transform(node.computeWorldMatrix(true));
    const { x, z } = node.getBoundingInfo().boundingBox.centerWorld.subtract(min);
    node.isVisible = false;
    shadows.removeShadowCaster(node, false);
    return { cell: `${Math.floor(x / side)} ${Math.floor(z / side)}`, like: sourceOf(node), data };
  });
  const isCutOut = (mesh: B.Mesh): boolean => mesh.material!.needAlphaTestingForMesh(mesh);
  const opaque = pieces.flatMap(({ cell, like, data: { positions, normals, indices } }) =>
    isCutOut(like) ? [] : { cell, like, data: Object.assign(new B.VertexData(), { positions, normals, indices }) },
  );
  const casters = mergeBy(opaque, (like) => [like.material!.backFaceCulling, like.isVerticesDataPresent("normal")]);
  const seen = mergeBy(pieces, (like) => [like.material!.uniqueId, like.getVerticesDataKinds()]);
  // A shadow map's own list ignores layer masks.
  for (const caster of casters) caster.layerMask = 0;
  for (const mesh of [...casters, ...seen.filter(isCutOut)]) shadows.addShadowCaster(mesh, false);
}
