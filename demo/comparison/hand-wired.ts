/**
 * The best LOD that a Babylon user can wire by hand: the terrain in tiles, thin instances in chunks, `addLODLevel` with
 * meshoptimizer's levels at distances that follow their errors, and shadow casters culled for each cascade.
 */
import { Frustum } from "@babylonjs/core/Maths/math.frustum.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { MeshoptSimplifier, type SimplifierFlags } from "meshoptimizer/simplifier";
import { WORLD_WIDTH } from "../world/landscape.js";
import type { Batch } from "../world/nature.js";
import { gridIndices } from "../world/shapes.js";
import type { World } from "../world/world.js";

const LEVEL_COUNT = 8;
const ATTRIBUTE_WEIGHTS = Array(6).fill(0.5);

/**
 * Terrain and solid things may have this many times the error of leaves. Trying each kind alone showed that their
 * errors are far less visible than meshoptimizer's removal of whole cards.
 */
const SOLID_LEEWAY = 3;

/** With no indices, the mesh is not drawn. The error is in mesh units. */
interface Level {
  indices: Uint32Array | null;
  error: number;
}

/** Levels that each have half the triangles of the last, with normals and colours in their errors. */
function simplify(mesh: Mesh, flags: SimplifierFlags[]): Level[] {
  const [positions, normals, colors] = ["position", "normal", "color"].map((kind) => mesh.getVerticesData(kind)!);
  const attributes = new Float32Array(positions.length * 2).map((_, at) => {
    const vertex = Math.floor(at / 6);
    return at % 6 < 3 ? normals[vertex * 3 + (at % 6)] : colors[vertex * 4 + (at % 6) - 3];
  });
  const source = Uint32Array.from(mesh.getIndices()!);
  const vertices = [Float32Array.from(positions), 3, attributes, 6, ATTRIBUTE_WEIGHTS, null] as const;
  const levels: Level[] = [];
  for (let last = { indices: source as Uint32Array, error: 0 }; levels.length < LEVEL_COUNT; levels.push(last)) {
    const target = 3 * Math.floor(last.indices.length / 6);
    const [indices, error] = MeshoptSimplifier.simplifyWithAttributes(source, ...vertices, target, 1e9, [
      "ErrorAbsolute",
      ...flags,
    ]);
    if (indices.length === 0 || indices.length > 0.8 * last.indices.length) break;
    // Babylon wants each level further away than the last.
    last = { indices, error: Math.max(error, last.error * 1.01, 1e-6) };
  }
  return levels;
}

/** The levels of a thing that may lose small parts, and that goes when its whole size is the error allowed. */
function propLevels(mesh: Mesh): Level[] {
  const { minimum, maximum } = mesh.geometry!.extend;
  const size = Vector3.Distance(minimum, maximum);
  return [
    ...simplify(mesh, ["Prune", "Permissive"]).filter(({ error }) => error < size),
    { indices: null, error: size },
  ];
}

/** A mesh that looks like `source`, and shares those of its GPU buffers that pass `isShared`. */
function lookalike(source: Mesh, indices: ArrayLike<number>, isShared: (isInstanced: boolean) => boolean): Mesh {
  const mesh = new Mesh(source.name, source.getScene());
  for (const kind of source.getVerticesDataKinds()) {
    const buffer = source.getVertexBuffer(kind)!;
    if (isShared(buffer.getIsInstanced())) mesh.setVerticesBuffer(buffer, false, source.getTotalVertices());
  }
  mesh.setIndices(Uint32Array.from(indices));
  return Object.assign(mesh, { material: source.material, skeleton: source.skeleton, receiveShadows: true });
}

function cutIntoTiles(terrain: Mesh, perSide: number): Mesh[] {
  const side = Math.sqrt(terrain.getTotalVertices());
  const cells = (side - 1) / perSide;
  return Array.from({ length: perSide ** 2 }, (_, tile) => {
    const corner = (Math.floor(tile / perSide) * side + (tile % perSide)) * cells;
    const cutOut = (kind: string, size: number): Float32Array => {
      const whole = terrain.getVerticesData(kind) as Float32Array;
      const part = new Float32Array((cells + 1) ** 2 * size);
      for (let row = 0; row <= cells; row++) {
        const start = (corner + row * side) * size;
        part.set(whole.subarray(start, start + (cells + 1) * size), row * (cells + 1) * size);
      }
      return part;
    };
    const mesh = Object.assign(new Mesh("Tile", terrain.getScene()), {
      material: terrain.material,
      receiveShadows: true,
    });
    const arrays = { positions: cutOut("position", 3), normals: cutOut("normal", 3), colors: cutOut("color", 4) };
    Object.assign(new VertexData(), arrays, { uvs: cutOut("uv", 2), indices: gridIndices(cells, cells) }).applyToMesh(
      mesh,
    );
    return mesh;
  });
}

/** Each chunk with the mean scale of its instances. */
function cutIntoChunks({ mesh, matrices, colors }: Batch, perSide: number): [chunk: Mesh, scale: number][] {
  const cellOf = (coordinate: number): number => Math.floor((coordinate / WORLD_WIDTH + 0.5) * perSide);
  const cells = Array.from({ length: perSide ** 2 }, (): number[] => []);
  for (let at = 0; at < matrices.length / 16; at++) {
    cells[cellOf(matrices[at * 16 + 14]) * perSide + cellOf(matrices[at * 16 + 12])].push(at);
  }
  return cells
    .filter((members) => members.length > 0)
    .map((members) => {
      const gather = (values: Float32Array, size: number): Float32Array =>
        Float32Array.from(members.flatMap((at) => [...values.subarray(at * size, (at + 1) * size)]));
      const chunk = lookalike(mesh, mesh.getIndices()!, (isInstanced) => !isInstanced);
      chunk.thinInstanceSetBuffer("matrix", gather(matrices, 16), 16);
      chunk.thinInstanceSetBuffer("color", gather(colors, 4), 4);
      const scales = members.map((at) => Math.hypot(...matrices.subarray(at * 16, at * 16 + 3)));
      return [chunk, scales.reduce((sum, scale) => sum + scale) / scales.length];
    });
}

/** Babylon draws every caster into every cascade unless it is told otherwise. */
function cullCasters({ shadows }: World, casters: AbstractMesh[]): void {
  const map = shadows.getShadowMap()!;
  const planes = Frustum.GetPlanes(shadows.getCascadeTransformMatrix(0)!);
  const seen: AbstractMesh[] = [];
  map.renderList = casters;
  map.getCustomRenderList = (cascade) => {
    Frustum.GetPlanesToRef(shadows.getCascadeTransformMatrix(cascade)!, planes);
    // What is nearer to the sun than the cascade still casts into it.
    planes[0].d = Infinity;
    seen.length = 0;
    for (const mesh of casters) if (mesh.isInFrustum(planes)) seen.push(mesh);
    return seen;
  };
}

/** Rebuilds `world` on a grid of `perSide`² cells. The result sets every distance for an error in pixels. */
export async function wireByHand(world: World, perSide: number): Promise<(pixels: number) => void> {
  await MeshoptSimplifier.ready;
  const switches: { level: { distanceOrScreenCoverage: number }; error: number; margin: number }[] = [];
  /** Babylon measures to a mesh's centre, so its levels must wait until the camera is `margin` further away. */
  function addLevels(mesh: Mesh, levels: Level[], scale: number, margin: number): void {
    const leeway = mesh.material!.needAlphaTestingForMesh(mesh) ? 1 : SOLID_LEEWAY;
    for (const [at, { indices, error }] of levels.entries()) {
      const lower = indices && lookalike(mesh, indices, () => true);
      if (lower) lower.forcedInstanceCount = mesh.thinInstanceCount;
      mesh.addLODLevel(at + 1, lower);
      switches.push({ level: mesh.getLODLevels()[0], error: (error * scale) / leeway, margin });
    }
  }

  const halfCell = WORLD_WIDTH / perSide / 2;
  const pieces = cutIntoTiles(world.terrain, perSide);
  for (const tile of pieces) addLevels(tile, simplify(tile, ["LockBorder"]), 1, halfCell);
  world.terrain.dispose();
  for (const batch of world.batches) {
    const levels = propLevels(batch.mesh);
    for (const [chunk, scale] of cutIntoChunks(batch, perSide)) {
      addLevels(chunk, levels, scale, halfCell);
      pieces.push(chunk);
    }
    batch.mesh.setEnabled(false);
  }
  const byGeometry = new Map<unknown, Level[]>();
  for (const mesh of [...world.village, ...world.people]) {
    if (!byGeometry.has(mesh.geometry)) byGeometry.set(mesh.geometry, propLevels(mesh));
    addLevels(mesh, byGeometry.get(mesh.geometry)!, 1, mesh.getBoundingInfo().boundingSphere.radius / 2);
  }
  for (const piece of pieces) piece.freezeWorldMatrix();
  cullCasters(world, [...pieces, ...world.people, ...world.village.flatMap((mesh) => mesh.instances)]);

  const pixelsPerUnit = world.scene.getEngine().getRenderHeight() / (2 * Math.tan(world.camera.fov / 2));
  return (pixels) => {
    for (const { level, error, margin } of switches)
      level.distanceOrScreenCoverage = margin + (error * pixelsPerUnit) / pixels;
  };
}
