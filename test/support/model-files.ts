/** Small model files in each format that the bake command reads. */
import { Document, NodeIO, type Primitive } from "@gltf-transform/core";
import { ALL_EXTENSIONS, EXTMeshoptCompression, KHRDracoMeshCompression } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptEncoder } from "meshoptimizer";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { facesOf, pointsOf, trianglesOf } from "./mesh-checks.js";
import { areaNormal, unit, withNormals, type TestMesh } from "./mesh-edits.js";

export function objText(mesh: TestMesh): string {
  const vertices = pointsOf(mesh).map((point) => `v ${point.join(" ")}\n`);
  const faces = facesOf(mesh).map((face) => `f ${face.map((vertex) => vertex + 1).join(" ")}\n`);
  return `o ball\n${vertices.join("")}${faces.join("")}`;
}

export function stlText(mesh: TestMesh): string {
  const facets = trianglesOf(mesh).map((corners) => {
    const vertices = corners.map((point) => `vertex ${point.join(" ")}\n`).join("");
    return `facet normal ${unit(areaNormal(corners)).join(" ")}\nouter loop\n${vertices}endloop\nendfacet\n`;
  });
  return `solid ball\n${facets.join("")}endsolid ball\n`;
}

/** Its header starts with "solid", as many exporters' do. */
export function stlBytes(mesh: TestMesh): Buffer {
  const facets = trianglesOf(mesh).map((corners) => Float32Array.from([unit(areaNormal(corners)), ...corners].flat()));
  const header = Buffer.alloc(84, "solid ");
  header.writeUint32LE(facets.length, 80);
  return Buffer.concat([header, ...facets.flatMap(({ buffer }) => [new Uint8Array(buffer), new Uint8Array(2)])]);
}

function addPrimitive(document: Document, source: TestMesh): Primitive {
  const { positions, normals, indices } = withNormals(source);
  const buffer = document.getRoot().listBuffers()[0] ?? document.createBuffer();
  const accessor = (type: "VEC3" | "SCALAR", array: Float32Array<ArrayBuffer> | Uint16Array<ArrayBuffer>) =>
    document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  return document
    .createPrimitive()
    .setAttribute("POSITION", accessor("VEC3", new Float32Array(positions)))
    .setAttribute("NORMAL", accessor("VEC3", new Float32Array(normals!)))
    .setIndices(accessor("SCALAR", new Uint16Array(indices)));
}

/** Writes a model with a node and a two-sided material of its own colour for each part. */
export async function writePaintedGltf(file: string, parts: TestMesh[]): Promise<void> {
  const document = new Document();
  const scene = document.createScene();
  for (const [at, part] of parts.entries()) {
    const material = document
      .createMaterial()
      .setDoubleSided(true)
      .setBaseColorFactor([at / parts.length, 0, 0, 1]);
    const mesh = document.createMesh().addPrimitive(addPrimitive(document, part).setMaterial(material));
    scene.addChild(document.createNode(`part ${at}`).setMesh(mesh));
  }
  await new NodeIO().write(file, document);
}

/** Writes a .glb, or a .gltf with a .bin beside it. */
export async function writeGltf(file: string, source: TestMesh, compression?: "draco" | "meshopt"): Promise<void> {
  const document = new Document();
  const primitive = addPrimitive(document, source);
  document.createScene().addChild(document.createNode("ball").setMesh(document.createMesh().addPrimitive(primitive)));
  const io = new NodeIO().registerExtensions(ALL_EXTENSIONS);
  if (compression === "draco") {
    document.createExtension(KHRDracoMeshCompression).setRequired(true);
    io.registerDependencies({ "draco3d.encoder": await draco.createEncoderModule() });
  } else if (compression === "meshopt") {
    await MeshoptEncoder.ready;
    document.createExtension(EXTMeshoptCompression).setRequired(true);
    io.registerDependencies({ "meshopt.encoder": MeshoptEncoder });
  }
  await io.write(file, document);
}

/** Writes `mesh` to `folder` in every format, and returns the files' names. */
export async function writeEveryFormat(folder: string, mesh: TestMesh): Promise<string[]> {
  const plain = { "ball.obj": objText(mesh), "text.stl": stlText(mesh), "binary.stl": stlBytes(mesh) };
  for (const [name, contents] of Object.entries(plain)) writeFileSync(path.join(folder, name), contents);
  const gltf = {
    "ball.gltf": undefined,
    "ball.glb": undefined,
    "draco.glb": "draco",
    "meshopt.glb": "meshopt",
  } as const;
  for (const [name, compression] of Object.entries(gltf)) await writeGltf(path.join(folder, name), mesh, compression);
  return Object.keys({ ...plain, ...gltf });
}
