import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { countTriangles, primitiveOfMesh } from "../../../src/babylon/geometry/read-mesh.js";
import { readMesh, whyUnreadable } from "../../../src/babylon/geometry/read-mesh.js";
import { decimate, type MeshData } from "../../../src/core.js";
import { finish } from "../../../src/base/work.js";
import { stage, type View } from "../../models/stage.js";
import { createEngine } from "../../support/browser/in-page.js";
import type { Picture } from "../../support/browser/pictures.js";
import { sum } from "../../support/mesh-checks.js";
import { triangleCount } from "../../support/mesh-edits.js";
import { describeSetup, furtherFlags, peerSetups, preparePeer, type PeerSetup } from "../peer-attributes.js";

export interface Comparison {
  fraction: number;
  ours: Attempt;
  theirs: Attempt & { setup: string };
  source: Picture;
}

interface Attempt {
  triangles: number;
  /** The root mean square difference of the colour channels over all views, out of 255. */
  error: number;
  picture: Picture;
}

interface Part {
  mesh: Mesh;
  data: MeshData;
  simplify: ReturnType<typeof preparePeer>;
}

const views: View[] = [
  [1.1, 1.2],
  [3.3, 1.7],
  [5.2, 0.8],
].map(([alpha, beta]) => ({ alpha, beta, diagonalPixels: 230, canvasPixels: 192 }));
/** Smaller meshes stay whole on both sides, as they do in the plugin. */
const MIN_TRIANGLES = 64;
/** How many more triangles than ours the peer may keep and still count as equal. */
const COUNT_SLACK = 1.03;

const engine = await createEngine({ antialias: true });

function partsOf(scene: Scene): Part[] {
  const meshes = scene.meshes
    .filter((mesh) => mesh instanceof Mesh)
    .filter((mesh) => !whyUnreadable(mesh) && mesh.geometry!.meshes[0] === mesh);
  return meshes
    .filter(
      (mesh) =>
        primitiveOfMesh(mesh) === "triangles" && mesh.subMeshes.length === 1 && countTriangles(mesh) >= MIN_TRIANGLES,
    )
    .map((mesh) => ({ mesh, data: finish(readMesh(mesh)) }))
    .map((part) => ({ ...part, simplify: preparePeer(part.data) }));
}

/** A rig that comes without an animation is bent a little at every joint. */
function poseIdleRigs(scene: Scene): void {
  if (scene.animationGroups.length > 0) return;
  for (const bone of scene.skeletons.flatMap(({ bones }) => bones))
    bone.getTransformNode()?.rotate(Vector3.Right(), 0.3);
}

/** Indices into the source's vertices, as a level of the plugin has. */
function reduceOurs({ data }: Part, triangles: number): Uint32Array {
  const { indices, vertexMap } = decimate(data, { triangleCount: triangles });
  return indices.map((vertex) => vertexMap[vertex]);
}

function rmsDifference(references: Picture[], pictures: Picture[]): number {
  const squares = references.map(({ data }, view) =>
    data.reduce((total, value, at) => total + (value - pictures[view].data[at]) ** 2, 0),
  );
  return Math.sqrt(sum(squares) / sum(references.map(({ width, height }) => width * height * 3)));
}

const countsOf = (indexLists: Uint32Array[]): number[] => indexLists.map((indices) => indices.length / 3);

async function compareAt(
  fraction: number,
  parts: Part[],
  judge: (indexLists: Uint32Array[]) => Promise<Attempt>,
): Promise<Omit<Comparison, "source">> {
  const simplifyAll = (counts: number[], setup: PeerSetup) => parts.map((part, at) => part.simplify(counts[at], setup));
  const targets = parts.map(({ data }) => Math.ceil(triangleCount(data) * fraction));
  // Where either side cannot get down to the target, the other gets as many triangles.
  const leastOfPeer = peerSetups
    .map((setup) => countsOf(simplifyAll(targets, setup)))
    .sort((a, b) => sum(a) - sum(b))[0];
  const ourLists = parts.map((part, at) => reduceOurs(part, Math.max(targets[at], leastOfPeer[at])));
  const counts = countsOf(ourLists).map((count, at) => Math.max(count, targets[at]));

  let best: (Attempt & { setup: PeerSetup }) | undefined;
  const attempt = async (setup: PeerSetup): Promise<void> => {
    const lists = simplifyAll(counts, setup);
    if (sum(countsOf(lists)) > COUNT_SLACK * sum(counts)) return;
    const result = await judge(lists);
    if (!best || result.error < best.error) best = { ...result, setup };
  };
  for (const setup of peerSetups) await attempt(setup);
  for (const flag of furtherFlags) await attempt({ ...best!.setup, flags: [...best!.setup.flags, flag] });
  return { fraction, ours: await judge(ourLists), theirs: { ...best!, setup: describeSetup(best!.setup) } };
}

/** Nothing for a model that has neither textures nor a skin, or no mesh to reduce. */
export async function compareModel(url: string, fractions: number[]): Promise<Comparison[]> {
  const scene = new Scene(engine);
  try {
    const shoot = await stage(scene, url);
    const isTextured = scene.materials.some((material) => material.getActiveTextures().length > 0);
    const parts = isTextured || scene.skeletons.length > 0 ? partsOf(scene) : [];
    if (parts.length === 0) return [];
    poseIdleRigs(scene);
    // Lines and points take no part, and are very slow to draw without a GPU.
    for (const mesh of scene.meshes) if (mesh instanceof Mesh && whyUnreadable(mesh)) mesh.isVisible = false;
    const shootAll = async (): Promise<Picture[]> => {
      const pictures: Picture[] = [];
      for (const view of views) pictures.push((await shoot(view)).picture);
      return pictures;
    };
    const references = await shootAll();
    const judge = async (indexLists: Uint32Array[]): Promise<Attempt> => {
      parts.forEach(({ mesh }, at) => {
        for (const user of mesh.geometry!.meshes) user.isUnIndexed = false;
        // An empty index buffer would draw the vertices in order.
        mesh.geometry!.setIndices(indexLists[at].length > 0 ? indexLists[at] : [0, 0, 0]);
      });
      const pictures = await shootAll();
      return { triangles: sum(countsOf(indexLists)), error: rmsDifference(references, pictures), picture: pictures[0] };
    };
    const comparisons: Comparison[] = [];
    for (const fraction of fractions)
      comparisons.push({ ...(await compareAt(fraction, parts, judge)), source: references[0] });
    return comparisons;
  } finally {
    scene.dispose();
  }
}
