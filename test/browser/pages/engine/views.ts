import * as B from "@babylonjs/core";
import type { LodOptions } from "../../../../src/index.js";
import { at, avenue, field, SCREEN, wreath, type Scenario, type Stage } from "./stage.js";

/** Sprites are drawn after the meshes, with whatever projection the camera has by then. */
async function spritesOverAPond(stage: Stage, options?: LodOptions): Promise<void> {
  const { scene } = stage;
  const sprites = new B.SpriteManager("flags", "", 2, 1, scene);
  sprites.texture = stage.swatch(255, 200, 0, 255);
  for (const x of [-4, 3]) Object.assign(new B.Sprite("flag", sprites), { position: at(x, 0, 12), size: 2 });
  const mirror = new B.MirrorTexture("pond", 128, scene);
  mirror.mirrorPlane = new B.Plane(0, -1, 0, -1.5);
  mirror.renderList = [stage.add(wreath(), [0, 0, 14])];
  mirror.renderSprites = true;
  stage.add(field(60, 1), [0, -1.5, 0]).material = stage.paint({ disableLighting: true, reflectionTexture: mirror });
  await stage.start(options);
}

function addTarget(stage: Stage, scale: number, camera: B.Camera | null): B.RenderTargetTexture {
  const size = { width: SCREEN.width * scale, height: SCREEN.height * scale };
  const target = new B.RenderTargetTexture("target", size, stage.scene);
  return Object.assign(target, { activeCamera: camera, renderList: [...stage.scene.meshes] });
}

function addFarWreaths(stage: Stage): void {
  const source = stage.add(wreath(), [0, 0, 30]);
  for (const x of [-9, -5, 4, 10]) source.createInstance("copy").position.set(x, x / 3, 30);
}

export const views: Record<string, Scenario> = {
  "sprites in a square mirror": (stage) => spritesOverAPond(stage),

  "sprites in a square mirror, with the plugin disabled": (stage) => spritesOverAPond(stage, { enabled: false }),

  async "a second camera that serves a thumbnail and then a large target"(stage) {
    addFarWreaths(stage);
    const camera = Object.assign(new B.FreeCamera("monitor", at(0, 0, 0), stage.scene), { fov: 0.5 });
    const [small, large] = [addTarget(stage, 1 / 8, camera), addTarget(stage, 2, camera)];
    stage.scene.customRenderTargets.push(small, large);
    await stage.start();
    return stage.shootTarget(large, () => stage.scene.render());
  },

  async "the main camera in a target four times the screen's size"(stage) {
    addFarWreaths(stage);
    const target = addTarget(stage, 4, null);
    stage.scene.customRenderTargets.push(target);
    await stage.start();
    return stage.shootTarget(target, () => stage.scene.render());
  },

  async "a target that is rendered by hand twice, zoomed in between"(stage) {
    addFarWreaths(stage);
    const camera = new B.FreeCamera("studio", at(0, 0, -40), stage.scene);
    const target = addTarget(stage, 1, camera);
    await stage.start();
    await stage.whenReadyToRender(target);
    target.render();
    camera.fov = 0.035;
    return stage.shootTarget(target, () => target.render());
  },

  async "a target that is rendered by hand twice, enlarged in between"(stage) {
    addFarWreaths(stage);
    const target = addTarget(stage, 1 / 8, new B.FreeCamera("studio", at(0, 0, 15), stage.scene));
    await stage.start();
    await stage.whenReadyToRender(target);
    target.render();
    target.resize({ width: 512, height: 288 });
    return stage.shootTarget(target, () => target.render());
  },

  async "the main camera, zoomed for one render by hand"(stage) {
    addFarWreaths(stage);
    const target = addTarget(stage, 1, stage.camera);
    await stage.start();
    await stage.whenReadyToRender(target);
    stage.camera.fov = 0.08;
    return stage.shootTarget(target, () => target.render());
  },

  async "a panorama by hand, which sees what the screen does not"(stage) {
    for (const x of [-8, 8]) stage.add(wreath(), [x, 0, 5]);
    const target = new B.RenderTargetTexture("panorama", { width: 640, height: 144 }, stage.scene, false, false);
    Object.assign(target, { activeCamera: stage.camera, renderList: [...stage.scene.meshes] });
    await stage.start({ nearThreshold: 10, farThreshold: 100, nearCamDistance: 5 });
    await stage.whenReadyToRender(target);
    return stage.shootTarget(target, () => target.render());
  },

  async "a screenshot four times the screen's size"(stage) {
    addFarWreaths(stage);
    await stage.start();
    const size = { width: 4 * SCREEN.width, height: 4 * SCREEN.height };
    const loop = setInterval(() => (stage.engine.beginFrame(), stage.engine.endFrame()), 10);
    const image = new Image();
    image.src = await B.CreateScreenshotUsingRenderTargetAsync(stage.engine, stage.camera, size);
    clearInterval(loop);
    await image.decode();
    const context = new OffscreenCanvas(size.width, size.height).getContext("2d")!;
    context.drawImage(image, 0, 0);
    const data = new Uint8Array(context.getImageData(0, 0, size.width, size.height).data);
    return { picture: { ...size, data }, triangles: stage.scene.getActiveIndices() / 3 };
  },

  async "a frozen projection that magnifies one corner"(stage) {
    stage.add(wreath(), [10, 10 / 3, 30]);
    await stage.start({ nearThreshold: 100, farThreshold: 200, nearCamDistance: 5, overlapAngleDegrees: 0 });
    const toCorner = B.Matrix.Translation(-0.44, -0.26, 0).multiply(B.Matrix.Scaling(10, 10, 1));
    stage.camera.freezeProjectionMatrix(stage.camera.getProjectionMatrix().multiply(toCorner));
    return stage.shoot();
  },

  async "a projection that an observer magnifies"(stage) {
    addFarWreaths(stage);
    await stage.start();
    stage.camera.onProjectionMatrixChangedObservable.add((camera) => {
      const projection = camera.getProjectionMatrix();
      projection.multiplyToRef(B.Matrix.Scaling(10, 10, 1), projection);
    });
    stage.camera.getProjectionMatrix(true);
    return stage.shoot();
  },

  async "a camera that is moved on while its frame is being drawn"(stage) {
    const sprites = new B.SpriteManager("flags", "", 1, 1, stage.scene);
    sprites.texture = stage.swatch(255, 200, 0, 255);
    Object.assign(new B.Sprite("flag", sprites), { position: at(0, 0, 8), size: 2 });
    for (const place of avenue(1)) stage.add(wreath(), place);
    await stage.start();
    stage.scene.onBeforeDrawPhaseObservable.addOnce(() => (stage.camera.position.x += 2));
    return stage.shoot();
  },
};
