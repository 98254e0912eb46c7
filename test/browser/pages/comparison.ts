import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { DynamicTexture } from "@babylonjs/core/Materials/Textures/dynamicTexture.js";
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { Scene } from "@babylonjs/core/scene.js";
import { Flight, standardPlan, wrongPixels } from "../../../demo/comparison/fly-through.js";
import { GlMeter } from "../../../demo/comparison/gl-meter.js";
import { wireByHand } from "../../../demo/comparison/hand-wired.js";
import { addLod } from "../../../demo/world/add-lod.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { translations } from "../../support/babylon-meshes.js";
import { createEngine, readPicture, renderFrame } from "../../support/browser/in-page.js";
import { shiftFrom } from "../../support/browser/pictures.js";

export async function meterABox() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 16, height: 16 });
  const scene = new Scene(new Engine(canvas));
  const gl = canvas.getContext("webgl2")!;
  const meter = new GlMeter(gl);
  new FreeCamera("camera", new Vector3(0, 0, -5), scene);
  const box = CreateBox("box", {}, scene);
  const bytesOfBox = meter.bufferBytes;
  box.thinInstanceSetBuffer("matrix", translations([0, 2, 4].map((z) => [0, 0, z])), 16, false);
  const bytesOfInstances = meter.bufferBytes - bytesOfBox;
  await scene.whenReadyAsync();
  const isDrawn = [false, true].map((skipsDrawing) => {
    Object.assign(meter, { skipsDrawing, triangles: 0, draws: 0, uploadedBytes: 0 });
    WebGL2RenderingContext.prototype.clear.call(gl, gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    box.thinInstanceBufferUpdated("matrix");
    scene.render();
    const pixel = new Uint8Array(4);
    gl.readPixels(8, 8, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
    // With no light, the box is black.
    return pixel[2] === 0;
  });
  const { triangles, draws, uploadedBytes } = meter;
  box.dispose();
  return { triangles, draws, uploadedBytes, bytesOfInstances, bytesLeft: meter.bufferBytes, isDrawn };
}

/** What each new texture adds, and what is left when all are disposed of. */
export async function meterTextures() {
  const engine = await createEngine({ width: 16, height: 16 });
  const scene = new Scene(engine);
  const meter = new GlMeter(engine.getRenderingCanvas()!.getContext("webgl2")!);

  const makers = {
    mipmapped: () => RawTexture.CreateRGBATexture(new Uint8Array(4 * 96 * 96), 96, 96, scene, true),
    fromACanvas: () => new DynamicTexture("picture", 32, scene, false).update(),
    layersWithDepth: () => new RenderTargetTexture("layers", { width: 8, height: 8, layers: 3 }, scene),
  };
  const added = Object.entries(makers).map(([name, make]) => {
    const before = meter.gpuBytes;
    make();
    return [name, meter.gpuBytes - before];
  });
  for (const texture of [...scene.textures]) texture.dispose();
  return { ...Object.fromEntries(added), left: meter.gpuBytes };
}

/** Three merged boxes with the middle one hidden are two ranges of one call. */
export async function meterMergedBoxes() {
  const engine = await createEngine({ width: 16, height: 16 });
  const scene = new Scene(engine);
  const meter = new GlMeter(engine.getRenderingCanvas()!.getContext("webgl2")!);
  new FreeCamera("camera", new Vector3(0, 0, -5), scene);
  const material = new StandardMaterial("plain", scene);
  const boxes = [0, 1, 2].map((z) =>
    Object.assign(CreateBox("box", { size: 2 }, scene), { material, position: new Vector3(0, 0, z) }),
  );
  await new ProgressiveLod(scene, presets.game).whenReady();
  await scene.whenReadyAsync();
  boxes[1].isVisible = false;
  const frames = [true, false].map((skipsDrawing) => {
    Object.assign(meter, { skipsDrawing, triangles: 0, draws: 0 });
    const recorded = renderFrame(scene).map(({ triangles }) => triangles);
    const { data } = readPicture(engine);
    // An untouched canvas is clear.
    return { triangles: meter.triangles, draws: meter.draws, recorded, isDrawn: data[(8 * 16 + 8) * 4 + 3] > 0 };
  });
  engine.dispose();
  return frames;
}

/** The small world under the README's line, beside its full picture, from the ground and from the air. */
export async function reduceTheWorld() {
  const flight = await Flight.create({ ...standardPlan, size: "small", width: 480, height: 270, stops: 2 });
  await flight.start(async () => {});
  const full = await flight.photograph(false);
  const trianglesInAFrame = (): number => ((flight.meter.triangles = 0), flight.render(90), flight.meter.triangles);
  const before = trianglesInAFrame();
  const lod = addLod(flight.world);
  await lod.whenReady();
  const { pictures } = await flight.photograph(false);
  const kept = trianglesInAFrame() / before;
  const shift = Math.max(...pictures.map((picture, stop) => shiftFrom(full.pictures[stop], picture)));
  const result = { wrongPixels: wrongPixels(full.pictures, pictures), shift, kept, impostors: lod.stats.impostors };
  flight.dispose();
  return result;
}

export async function wireTheWorld() {
  const flight = await Flight.create({ ...standardPlan, size: "small", width: 240, height: 135, stops: 1 });
  async function photograph() {
    flight.meter.triangles = 0;
    return { ...(await flight.photograph(false)), triangles: flight.meter.triangles };
  }
  await flight.start(async () => {});
  const full = await photograph();
  const setPixels = await wireByHand(flight.world, 4);
  async function at(pixels: number) {
    setPixels(pixels);
    const { pictures, triangles } = await photograph();
    return { wrongPixels: wrongPixels(full.pictures, pictures), kept: triangles / full.triangles };
  }
  return { exact: await at(1e-9), coarse: await at(1) };
}
