/**
 * The best LOD that a Babylon user can wire by hand: the terrain in tiles, thin instances in chunks, `addLODLevel` with
 * meshoptimizer's levels at distances that follow their errors, billboards for far trees, and shadow casters that are
 * culled for each cascade and, in the village, merged.
 */
import { Frustum } from "@babylonjs/core/Maths/math.frustum.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { MeshoptSimplifier, type SimplifierFlags } from "meshoptimizer/simplifier";
import { WORLD_WIDTH } from "../world/landscape.js";
import type { Batch } from "../world/nature.js";
import { gridIndices, meshOf } from "../world/shapes.js";
import type { World } from "../world/world.js";
import { createBillboard } from "./billboard.js";

const LEVEL_COUNT = 8;
const ATTRIBUTE_WEIGHTS = Array(6).fill(0.5);

/**
 * Terrain and solid things may have this many times the error of leaves. Trying each kind alone showed that their
 * errors are far less visible than meshoptimizer's removal of whole cards.
 */
const SOLID_LEEWAY = 3;

/** A billboard's error, as a share of its tree's height. Half or twice this drew more triangles for the same picture. */
const BILLBOARD_ERROR = 0.02;

/** With no indices, the mesh is not drawn. The error is in mesh units, and has had its leeway. */
interface Level {
  indices: ArrayLike<number> | null;
  /** The mesh whose vertices and material it has, if not the source's. */
  shape?: Mesh;
  error: number;
}

const isLeafy = (mesh: Mesh): boolean => mesh.material!.needAlphaTestingForMesh(mesh);
const leewayOf = (mesh: Mesh): number => (isLeafy(mesh) ? 1 : SOLID_LEEWAY);

/** Levels that each have half the triangles of the last, with normals and colours in their errors. */
function simplify(mesh: Mesh, flags: SimplifierFlags[]): Level[] {
  const [positions, normals, colors] = ["position", "normal", "color"].map((kind) => mesh.getVerticesData(kind)!);
  const attributes = new Float32Array(positions.length * 2).map((_, at) => {
    const vertex = Math.floor(at / 6);
    return at % 6 < 3 ? normals[vertex * 3 + (at % 6)] : colors[vertex * 4 + (at % 6) - 3];
  });
  const source = Uint32Array.from(mesh.getIndices()!);
  const vertices = [Float32Array.from(positions), 3, attributes, 6, ATTRIBUTE_WEIGHTS, null] as const;
  const leeway = leewayOf(mesh);
  const levels: Level[] = [];
  for (let last = { indices: source as Uint32Array, error: 0 }; levels.length < LEVEL_COUNT; levels.push(last)) {
    const target = 3 * Math.floor(last.indices.length / 6);
    const [indices, error] = MeshoptSimplifier.simplifyWithAttributes(source, ...vertices, target, 1e9, [
      "ErrorAbsolute",
      ...flags,
    ]);
    if (indices.length === 0 || indices.length > 0.8 * last.indices.length) break;
    // Babylon wants each level further away than the last.
    last = { indices, error: Math.max(error / leeway, last.error * 1.01, 1e-6) };
  }
  return levels;
}

/** The levels of a thing that may lose small parts. It goes when its whole size is the error allowed. */
function propLevels(mesh: Mesh): Level[] {
  const { minimum, maximum } = mesh.geometry!.extend;
  const size = Vector3.Distance(minimum, maximum) / leewayOf(mesh);
  return [
    ...simplify(mesh, ["Prune", "Permissive"]).filter(({ error }) => error < size),
    { indices: null, error: size },
  ];
}

/** From the billboard's distance on, it stands in for the leaves, and shows the wood as well. */
async function treeLevels(parts: Mesh[]): Promise<Level[][]> {
  const shape = await createBillboard(parts);
  const { minimum, maximum } = shape.geometry!.extend;
  const height = maximum.y - minimum.y;
  const error = BILLBOARD_ERROR * height;
  return parts.map((part) => [
    ...propLevels(part).filter((level) => level.error < error),
    ...(isLeafy(part)
      ? [
          { indices: shape.getIndices(), shape, error },
          { indices: null, error: height },
        ]
      : [{ indices: null, error }]),
  ]);
}

/** A mesh that shares the vertex buffers and material of `shape`, and the instance buffers of `placed`. */
function lookalike(shape: Mesh, indices: ArrayLike<number>, placed?: Mesh): Mesh {
  const mesh = new Mesh(shape.name, shape.getScene());
  const buffersOf = (owner: Mesh | undefined, areInstanced: boolean) =>
    Object.values(owner?.geometry!.getVertexBuffers() ?? {}).filter(
      (buffer) => buffer.getIsInstanced() === areInstanced,
    );
  for (const buffer of [...buffersOf(shape, false), ...buffersOf(placed, true)])
    mesh.setVerticesBuffer(buffer, false, shape.getTotalVertices());
  mesh.setIndices(Uint32Array.from(indices));
  mesh.forcedInstanceCount = placed?.thinInstanceCount ?? 0;
  return Object.assign(mesh, { material: shape.material, skeleton: shape.skeleton, receiveShadows: true });
}

function cellOf(x: number, z: number, perSide: number): number {
  const along = (coordinate: number): number => Math.floor((coordinate / WORLD_WIDTH + 0.5) * perSide);
  return along(z) * perSide + along(x);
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
  const cells = Array.from({ length: perSide ** 2 }, (): number[] => []);
  for (let at = 0; at < matrices.length / 16; at++) {
    cells[cellOf(matrices[at * 16 + 12], matrices[at * 16 + 14], perSide)].push(at);
  }
  return cells
    .filter((members) => members.length > 0)
    .map((members) => {
      const gather = (values: Float32Array, size: number): Float32Array =>
        Float32Array.from(members.flatMap((at) => [...values.subarray(at * size, (at + 1) * size)]));
      const chunk = lookalike(mesh, mesh.getIndices()!);
      chunk.thinInstanceSetBuffer("matrix", gather(matrices, 16), 16);
      chunk.thinInstanceSetBuffer("color", gather(colors, 4), 4);
      const scales = members.map((at) => Math.hypot(...matrices.subarray(at * 16, at * 16 + 3)));
      return [chunk, scales.reduce((sum, scale) => sum + scale) / scales.length];
    });
}

/** The houses and fences of each cell as one mesh, which only shadow maps draw. */
function mergeCasters(sources: Mesh[], perSide: number): Mesh[] {
  const cells = new Map<number, VertexData[]>();
  for (const source of sources) {
    for (const instance of source.instances) {
      const cell = cellOf(instance.position.x, instance.position.z, perSide);
      const data = VertexData.ExtractFromMesh(source, true, true).transform(instance.computeWorldMatrix(true));
      if (!cells.get(cell)?.push(data)) cells.set(cell, [data]);
    }
  }
  const [{ material }] = sources;
  // A shadow map's own list ignores layer masks.
  return Array.from(cells.values(), (parts) =>
    Object.assign(meshOf("Casters", parts, sources[0].getScene()), { material, layerMask: 0 }),
  );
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
    for (const [at, { indices, shape = mesh, error }] of levels.entries()) {
      mesh.addLODLevel(at + 1, indices && lookalike(shape, indices, mesh));
      switches.push({ level: mesh.getLODLevels()[0], error: error * scale, margin });
    }
  }

  const halfCell = WORLD_WIDTH / perSide / 2;
  const pieces = cutIntoTiles(world.terrain, perSide);
  for (const tile of pieces) addLevels(tile, simplify(tile, ["LockBorder"]), 1, halfCell);
  world.terrain.dispose();
  for (const matrices of new Set(world.batches.map((batch) => batch.matrices))) {
    // A tree's wood and leaves stand in the same places.
    const batches = world.batches.filter((batch) => batch.matrices === matrices);
    const parts = batches.map(({ mesh }) => mesh);
    const levels = parts.some(isLeafy) ? await treeLevels(parts) : parts.map(propLevels);
    for (const [at, batch] of batches.entries()) {
      for (const [chunk, scale] of cutIntoChunks(batch, perSide)) {
        addLevels(chunk, levels[at], scale, halfCell);
        pieces.push(chunk);
      }
      batch.mesh.setEnabled(false);
    }
  }
  for (const casters of mergeCasters(world.village, 2 * perSide)) {
    addLevels(casters, propLevels(casters), 1, halfCell / 2);
    pieces.push(casters);
  }
  const byGeometry = new Map<unknown, Level[]>();
  for (const mesh of [...world.village, ...world.people]) {
    if (!byGeometry.has(mesh.geometry)) byGeometry.set(mesh.geometry, propLevels(mesh));
    addLevels(mesh, byGeometry.get(mesh.geometry)!, 1, mesh.getBoundingInfo().boundingSphere.radius / 2);
  }
  for (const piece of pieces) piece.freezeWorldMatrix();
  cullCasters(world, [...pieces, ...world.people]);

  const pixelsPerUnit = world.scene.getEngine().getRenderHeight() / (2 * Math.tan(world.camera.fov / 2));
  return (pixels) => {
    for (const { level, error, margin } of switches)
      level.distanceOrScreenCoverage = margin + (error * pixelsPerUnit) / pixels;
  };
}
