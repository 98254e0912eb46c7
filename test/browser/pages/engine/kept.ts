import * as B from "@babylonjs/core";
import { translations } from "../../../support/babylon-meshes.js";
import { perVertex } from "../../../support/mesh-edits.js";
import { at, dunes, field, wreath, type Scenario, type Stage } from "./stage.js";

const ONCE = B.RenderTargetTexture.REFRESHRATE_RENDER_ONCE;

/** Dunes under a low sun, which shade themselves. */
function addDesert(stage: Stage, refreshRate: number, spot = false): { ground: B.Mesh; map: B.RenderTargetTexture } {
  const ground = Object.assign(stage.add(field(24, 40, dunes)), { receiveShadows: true });
  const [position, direction] = [at(-30, 24, 6), at(30, -24, -6)];
  const light = spot
    ? new B.SpotLight("lamp", position, direction, 1, 0, stage.scene)
    : Object.assign(new B.DirectionalLight("sun", direction, stage.scene), { position });
  Object.assign(light, { shadowMinZ: 15, shadowMaxZ: 65, intensity: 1.2 });
  const shadows = Object.assign(new B.ShadowGenerator(512, light), { bias: 0.004 });
  stage.sky.intensity = 0.1;
  return { ground, map: Object.assign(shadows.addShadowCaster(ground).getShadowMap()!, { refreshRate }) };
}

/** Has `map` drawn while the camera is far off, and then comes close. */
async function drawFromAfar(stage: Stage, map: B.RenderTargetTexture): Promise<void> {
  stage.lookFrom(0, 100, -300);
  await stage.start();
  map.resetRefreshCounter();
  await stage.settle();
  stage.lookFrom(0, 9, -11);
}

/** A wreath behind the camera, which only a chrome ball shows. */
function addChromeBall(stage: Stage): B.ReflectionProbe {
  const probe = new B.ReflectionProbe("chrome", 256, stage.scene);
  probe.renderList!.push(Object.assign(stage.add(wreath(), [0, 0, -1.6]), { layerMask: 0x10000000 }));
  const ball = B.CreateSphere("ball", { diameter: 2, segments: 12 }, stage.scene);
  ball.material = stage.paint({ disableLighting: true, reflectionTexture: probe.cubeTexture });
  return probe;
}

/** A hill with UVs, far from the camera. */
function addFarHill(stage: Stage): B.Mesh {
  const hill = field(4, 24, (x, z) => 0.5 * dunes(3 * x, 3 * z));
  stage.lookFrom(0, 300, -300);
  return stage.add({ ...hill, uvs: perVertex(hill, ([x, , z]) => [x / 4 + 0.5, z / 4 + 0.5]) });
}

/** A target whose shader lays the hill out by its UVs. */
function addHeightBaker(stage: Stage): B.RenderTargetTexture {
  const hill = addFarHill(stage);
  const vertexSource = `attribute vec3 position; attribute vec2 uv; varying float height;
      void main() { height = position.y; gl_Position = vec4(uv * 1.8 - 0.9, 0.5, 1.); }`;
  const fragmentSource = "varying float height; void main() { gl_FragColor = vec4(0.5 + height, 0., 1., 1.); }";
  const baker = new B.ShaderMaterial(
    "baker",
    stage.scene,
    { vertexSource, fragmentSource },
    { attributes: ["position", "uv"] },
  );
  baker.backFaceCulling = false;
  const target = Object.assign(new B.RenderTargetTexture("heights", 128, stage.scene), { renderList: [hill] });
  target.setMaterialForRendering(hill, baker);
  return target;
}

export const keptPictures: Record<string, Scenario> = {
  "a sun's shadows, drawn once from afar": (stage) => drawFromAfar(stage, addDesert(stage, ONCE).map),

  "a spot light's shadows, drawn once from afar": (stage) => drawFromAfar(stage, addDesert(stage, ONCE, true).map),

  "shadows that are drawn every 100 frames": (stage) => drawFromAfar(stage, addDesert(stage, 100).map),

  async "shadows that were drawn once before there were levels"(stage) {
    addDesert(stage, ONCE);
    stage.lookFrom(0, 30, -25);
    await stage.settle();
    await stage.start();
  },

  async "shadows of enlarged thin instances, which are frozen later"(stage) {
    const { ground, map } = addDesert(stage, 1);
    ground.bakeTransformIntoVertices(B.Matrix.Scaling(0.1, 0.1, 0.1));
    const matrices = translations([[0, 0, 0]]);
    matrices[0] = matrices[5] = matrices[10] = 10;
    ground.thinInstanceSetBuffer("matrix", matrices);
    stage.lookFrom(0, 100, -300);
    await stage.start();
    map.refreshRate = ONCE;
    await stage.settle();
    stage.lookFrom(0, 30, -25);
  },

  async "a decal map that is painted from afar"(stage) {
    const hill = addFarHill(stage);
    const decals = (hill.decalMap = new B.MeshUVSpaceRenderer(hill, stage.scene, { width: 256, height: 256 }));
    // Babylon's standard material has no working decal shader for WebGPU.
    const paint = (hill.material = Object.assign(new B.PBRMaterial("paint", stage.scene), { unlit: true }));
    paint.decalMap!.isEnabled = true;
    const ink = Object.assign(stage.swatch(0, 0, 255, 255), { hasAlpha: true });
    await stage.start();
    while (!decals.isReady()) await stage.settle().then(() => new Promise((resolve) => setTimeout(resolve, 10)));
    for (const x of [-1, 0, 1]) {
      decals.renderTexture(ink, at(x, 0.5 * dunes(3 * x, 3 * x), x), at(0.1, 1, 0).normalize(), at(0.9, 0.9, 0.6));
    }
    stage.lookFrom(0, 4, -2);
  },

  async "a probe that is drawn once, while zones hide what it sees"(stage) {
    const { cubeTexture } = addChromeBall(stage);
    cubeTexture.refreshRate = ONCE;
    stage.lookFrom(0, 0, -300);
    await stage.start({ maxScreenError: Infinity, nearThreshold: 10, farThreshold: 100, maxReduction: 0.99 });
    cubeTexture.resetRefreshCounter();
    await stage.settle();
    stage.lookFrom(0, 0, -2.5);
  },

  async "a probe that is drawn by hand, while zones hide what it sees"(stage) {
    const { cubeTexture } = addChromeBall(stage);
    for (const mesh of stage.scene.meshes) mesh.isVisible = !mesh.material!.getRenderTargetTextures?.().length;
    stage.lookFrom(0, 0, -300);
    await stage.start({ maxScreenError: Infinity, nearThreshold: 10, farThreshold: 100, maxReduction: 0.99 });
    await stage.whenReadyToRender(cubeTexture);
    const triangles = (await stage.shootTarget(cubeTexture, () => cubeTexture.render())).triangles;
    const { buffer } = (await cubeTexture.readPixels(5))!;
    return { picture: { ...cubeTexture.getSize(), data: new Uint8Array(buffer) }, triangles };
  },

  async "heights that are baked into a texture by hand, from afar"(stage) {
    const target = addHeightBaker(stage);
    await stage.start();
    await stage.whenReadyToRender(target);
    return stage.shootTarget(target, () => target.render());
  },

  async "heights that are baked into a texture in every frame, from afar"(stage) {
    const target = addHeightBaker(stage);
    stage.scene.customRenderTargets.push(target);
    await stage.start();
    return stage.shootTarget(target, () => stage.scene.render());
  },
};
