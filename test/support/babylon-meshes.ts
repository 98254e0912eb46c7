import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { reversed, withNormals, type TestMesh } from "./mesh-edits.js";
import { sphere } from "./meshes.js";

/** The triangles of `ball()`. */
export const BALL = 1200;

/** A sphere of radius 1, whose box therefore reaches 1 from its centre. */
export function ball(divisions = 10): TestMesh {
  return withNormals(sphere(divisions));
}

/** Turns the triangles round, since the test meshes are wound for glTF. Without indices, it makes an unindexed mesh. */
export function addMesh(scene: Scene, data: TestMesh = ball(), name = "ball", updatable = false): Mesh {
  const mesh = new Mesh(name, scene);
  const indices = data.indices.length ? reversed(data).indices : null;
  mesh.isUnIndexed = !indices;
  Object.assign(new VertexData(), data, { indices }).applyToMesh(mesh, updatable);
  return mesh;
}

export function translations(points: number[][]): Float32Array {
  return Float32Array.from(points.flatMap(([x, y, z]) => [...Matrix.Translation(x, y, z).asArray()]));
}
