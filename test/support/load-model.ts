/** Reads model files without Babylon, so that measurements do not depend on the code they judge. */
import { readdirSync, readFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { Logger, NodeIO, type Accessor, type Document, type Primitive } from "@gltf-transform/core";
import { ALL_EXTENSIONS } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptDecoder } from "meshoptimizer";
import { Matrix4, Vector3, type BufferGeometry, type Mesh } from "three";
import { OBJLoader } from "three/examples/jsm/loaders/OBJLoader.js";
import { STLLoader } from "three/examples/jsm/loaders/STLLoader.js";
import type { AttributeName } from "../../src/mesh/mesh-data.js";
import { indicesOf, merged, moved, welded, type TestMesh } from "./mesh-edits.js";

export interface ModelPart {
  name: string;
  /** In the part's own space. */
  mesh: TestMesh;
  /** Column-major, of the first node that shows the part. */
  worldMatrix: number[];
}

const semantics: Partial<Record<AttributeName, string>> = {
  normals: "NORMAL",
  tangents: "TANGENT",
  uvs: "TEXCOORD_0",
  uvs2: "TEXCOORD_1",
  colors: "COLOR_0",
  matricesIndices: "JOINTS_0",
  matricesWeights: "WEIGHTS_0",
};
const [TRIANGLES, STRIP, FAN] = [4, 5, 6];

function toFloats(accessor: Accessor): Float32Array {
  const values = new Float32Array(accessor.getCount() * accessor.getElementSize());
  const element: number[] = [];
  for (let at = 0; at < accessor.getCount(); at++) values.set(accessor.getElement(at, element), at * element.length);
  return values;
}

function toTriangleList(corners: ArrayLike<number>, mode: number): Uint32Array {
  if (mode === TRIANGLES) return Uint32Array.from(corners);
  const placesOf = (at: number): number[] =>
    mode === FAN ? [0, at + 1, at + 2] : [at + (at % 2), at + 1 - (at % 2), at + 2];
  const places = Array.from({ length: corners.length - 2 }, (_, at) => placesOf(at)).flat();
  return Uint32Array.from(places, (place) => corners[place]);
}

function readPrimitive(primitive: Primitive): TestMesh {
  const positions = toFloats(primitive.getAttribute("POSITION")!);
  const corners = primitive.getIndices()?.getArray() ?? indicesOf({ positions });
  const mesh: TestMesh = { positions, indices: toTriangleList(corners, primitive.getMode()) };
  for (const [name, semantic] of Object.entries(semantics)) {
    const accessor = primitive.getAttribute(semantic);
    if (accessor) mesh[name as AttributeName] = toFloats(accessor);
  }
  const offsets = primitive.listTargets().flatMap((target) => target.getAttribute("POSITION") ?? []);
  if (offsets.length === 0) return mesh;
  const morphTargets = offsets.map((offset) => ({ positions: toFloats(offset).map((by, at) => by + positions[at]) }));
  return { ...mesh, morphTargets };
}

async function readGltf(path: string): Promise<Document> {
  await MeshoptDecoder.ready;
  return new NodeIO()
    .setLogger(new Logger(Logger.Verbosity.ERROR))
    .registerExtensions(ALL_EXTENSIONS)
    .registerDependencies({ "draco3d.decoder": await draco.createDecoderModule(), "meshopt.decoder": MeshoptDecoder })
    .read(path);
}

function fromThree(name: string, { attributes }: BufferGeometry): ModelPart {
  const positions = Float32Array.from(attributes.position.array);
  const indices = Uint32Array.from(indicesOf({ positions }));
  const mesh = { positions, indices, normals: attributes.normal?.array, uvs: attributes.uv?.array };
  return { name, mesh, worldMatrix: new Matrix4().toArray() };
}

/** Every triangle primitive of a .glb, .gltf (Draco and meshopt too), .obj or .stl file, once each. */
export async function loadModel(path: string): Promise<ModelPart[]> {
  const extension = extname(path).toLowerCase();
  if (extension === ".stl")
    return [fromThree(basename(path), new STLLoader().parse(Uint8Array.from(readFileSync(path)).buffer))];
  if (extension === ".obj") {
    const { children } = new OBJLoader().parse(readFileSync(path, "utf8"));
    return children.map((child) => fromThree(child.name, (child as Mesh).geometry));
  }
  const root = (await readGltf(path)).getRoot();
  return root.listMeshes().flatMap((mesh) => {
    const node = root.listNodes().find((candidate) => candidate.getMesh() === mesh);
    const worldMatrix = node?.getWorldMatrix() ?? new Matrix4().toArray();
    return mesh
      .listPrimitives()
      .filter((primitive) => [TRIANGLES, STRIP, FAN].includes(primitive.getMode()))
      .map((primitive) => ({ name: mesh.getName(), mesh: readPrimitive(primitive), worldMatrix }));
  });
}

/** The whole model as one mesh of welded positions. */
export async function loadSurface(path: string): Promise<TestMesh> {
  const parts = (await loadModel(path)).map(({ mesh: { positions, indices }, worldMatrix }) => {
    const matrix = new Matrix4().fromArray(worldMatrix);
    return moved({ positions, indices }, (point) => new Vector3(...point).applyMatrix4(matrix).toArray());
  });
  return welded(merged(parts));
}

/** The paths of the model files in a folder. */
export function listModels(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => /\.(glb|gltf|obj|stl)$/i.test(name));
  return names.sort().map((name) => join(folder, name));
}
