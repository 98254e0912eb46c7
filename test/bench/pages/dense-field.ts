import * as B from "@babylonjs/core";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addMesh } from "../../support/babylon-meshes.js";
import { captureFrame, createEngine, readPicture, renderFrame } from "../../support/browser/in-page.js";
import { comparePictures, type Picture } from "../../support/browser/pictures.js";
import { withNormals } from "../../support/mesh-edits.js";
import { scannedRock } from "../../support/realistic-meshes.js";
import { peerSimplify } from "../peer.js";

export type Layout = "clones" | "instances" | "thin instances" | "instances with shadows";
export type Technique = "none" | "plugin" | "addLODLevel";

const [WIDTH, HEIGHT] = [640, 360];
const rock = withNormals(scannedRock(30_000));
const places = Array.from({ length: 100 }, (_, at) => new B.Vector3(((at % 10) - 4.5) * 4, 0, Math.floor(at / 10) * 4));
let reference: Picture;

/** Each level switches in where the error that meshoptimizer states comes to one pixel, as the plugin's do. */
function addPeerLevels(masters: B.Mesh[]): void {
  const pixelsPerUnit = HEIGHT / 2 / Math.tan(0.4);
  for (let triangles = rock.indices.length / 3 / 2; triangles > 50; triangles /= 2) {
    const { indices, error } = peerSimplify(rock, Math.floor(triangles));
    const level = addMesh(masters[0].getScene(), { ...rock, indices });
    // A level mesh draws its own thin instances, not its master's.
    if (masters[0].hasThinInstances) level.thinInstanceAdd(masters[0].thinInstanceGetWorldMatrices());
    for (const [at, master] of masters.entries())
      master.addLODLevel(error * pixelsPerUnit + 1, at ? level.clone() : level);
  }
}

function buildField(scene: B.Scene, layout: Layout): B.Mesh[] {
  const light = new B.DirectionalLight("sun", new B.Vector3(-0.4, -1, 0.5), scene);
  light.position.set(15, 40, 0);
  const source = addMesh(scene, rock);
  if (layout === "thin instances") {
    source.thinInstanceAdd(places.map((place) => B.Matrix.Translation(place.x, place.y, place.z)));
    return [source];
  }
  const copies = places.map((_, at) =>
    !at ? source : layout === "clones" ? source.clone() : source.createInstance(""),
  );
  copies.forEach((copy, at) => (copy.position = places[at]));
  if (layout === "instances with shadows") {
    new B.ShadowGenerator(512, light).getShadowMap()!.renderList = copies;
    Object.assign(B.CreateGround("ground", { width: 100, height: 100 }, scene), { receiveShadows: true }).position.y =
      -1;
  }
  return copies.filter((copy) => copy instanceof B.Mesh);
}

/** Measure `"none"` first: its picture is the reference. Each frame is read back, so its time includes the drawing. */
export async function measure(layout: Layout, technique: Technique, frames: number) {
  const engine = await createEngine({ width: WIDTH, height: HEIGHT });
  const scene = new B.Scene(engine);
  const camera = new B.FreeCamera("camera", new B.Vector3(0, 8, -16), scene);
  camera.rotation.x = 0.3;
  camera.maxZ = 200;
  const masters = buildField(scene, layout);
  if (technique === "addLODLevel") addPeerLevels(masters);
  if (technique === "plugin") await new ProgressiveLod(scene, presets.screenError).whenReady();
  await captureFrame(scene);
  const { picture, triangles } = await captureFrame(scene);
  if (technique === "none") reference = picture;

  const milliseconds = Array.from({ length: frames }, () => {
    camera.position.addInPlaceFromFloats(0.2, 0, 0.1);
    const start = performance.now();
    renderFrame(scene);
    readPicture(engine);
    return performance.now() - start;
  });
  engine.dispose();
  return { milliseconds, triangles, difference: comparePictures(reference, picture).fraction };
}
