import * as B from "@babylonjs/core";
import type { GameCase, World } from "./world.js";

async function until(condition: () => boolean): Promise<void> {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 10));
}

function castShadows(world: World, generator: B.ShadowGenerator): void {
  world.addGround();
  generator.bias = 0.003;
  for (const mesh of world.everything) generator.addShadowCaster(mesh);
}

/** Picks along a line through each row, and names what was hit. */
async function pickOnGpu(world: World): Promise<unknown> {
  const { scene, camera } = world;
  const engine = scene.getEngine();
  const picker = new B.GPUPicker();
  picker.setPickingList(world.everything);
  const viewport = camera.viewport.toGlobal(engine.getRenderWidth(), engine.getRenderHeight());
  const centers = [
    ...world.everything.filter((mesh) => mesh !== world.thin).map((mesh) => mesh.position),
    ...world.thin.thinInstanceGetWorldMatrices().map((matrix) => matrix.getTranslation()),
  ];
  const points = centers
    .map((center) => B.Vector3.Project(center, B.Matrix.Identity(), scene.getTransformMatrix(), viewport))
    .filter(({ x, y }) => x > 0 && y > 0 && x < viewport.width && y < viewport.height);
  engine.runRenderLoop(() => scene.render());
  const pick = ({ x, y }: B.Vector3) => picker.pickAsync(Math.round(x), Math.round(y));
  // The first pick may be made before every shader has compiled.
  await pick(points[0]);
  await until(() => engine.areAllEffectsReady());
  const names: string[] = [];
  for (const point of points.filter((_, at) => at % 2 === 1)) {
    const hit = await pick(point);
    names.push(`${hit?.mesh.id} ${hit?.mesh.position.z} ${hit?.thinInstanceIndex}`);
  }
  engine.stopRenderLoop();
  picker.dispose();
  if (new Set(names).size < 6) throw new Error(`Too few things were picked: ${names}`);
  return names;
}

export const passes: Record<string, GameCase> = {
  "the main pass": {},
  "a shadow map": { setUp: (world) => castShadows(world, new B.ShadowGenerator(256, world.light)) },
  "cascaded shadows": { setUp: (world) => castShadows(world, new B.CascadedShadowGenerator(256, world.light)) },
  "a point light's shadows": {
    setUp(world) {
      world.light.dispose();
      castShadows(world, new B.ShadowGenerator(512, new B.PointLight("lamp", new B.Vector3(0, 14, 4), world.scene)));
      // A lamp's casters must match what the camera draws only if their own shadows can fall on them.
      for (const mesh of world.meshes) mesh.receiveShadows = true;
    },
  },
  "a mirror": {
    setUp(world) {
      const mirror = new B.MirrorTexture("mirror", 256, world.scene);
      mirror.mirrorPlane = new B.Plane(0, -1, 0, 0);
      mirror.renderList = world.everything;
      const material = world.addGround().material as B.StandardMaterial;
      material.diffuseColor.setAll(0.1);
      material.reflectionTexture = mirror;
    },
  },
  "a reflection probe": {
    setUp({ scene, everything }) {
      const ball = B.CreateSphere("chrome", { diameter: 3, segments: 8 }, scene);
      ball.position.set(1.5, 4, 0);
      const probe = new B.ReflectionProbe("probe", 128, scene);
      probe.renderList!.push(...everything);
      probe.attachToMesh(ball);
      ball.alwaysSelectAsActiveMesh = true;
      const chrome = { reflectionTexture: probe.cubeTexture, diffuseColor: B.Color3.Black() };
      ball.material = Object.assign(new B.StandardMaterial("chrome", scene), chrome);
    },
  },
  "a render target with its own camera": {
    setUp(world) {
      const target = new B.RenderTargetTexture("monitor", 256, world.scene);
      target.activeCamera = new B.FreeCamera("far end", new B.Vector3(3, 12, 42), world.scene);
      (target.activeCamera as B.FreeCamera).setTarget(new B.Vector3(0, 3, 15));
      target.renderList = world.everything;
      world.scene.customRenderTargets.push(target);
      world.show(target);
    },
  },
  "a depth renderer": { setUp: ({ scene }) => scene.enableDepthRenderer() },
  "a depth prepass": { setUp: ({ material }) => (material.needDepthPrePass = true) },
  "the G-buffer": {
    setUp(world) {
      const renderer = world.scene.enableGeometryBufferRenderer()!;
      world.show(renderer.getGBuffer().textures[1]);
    },
  },
  "motion vectors": {
    setUp(world) {
      const renderer = world.scene.enableGeometryBufferRenderer()!;
      renderer.enableVelocity = true;
      world.scene.needsPreviousWorldMatrices = true;
      world.thin.thinInstanceSetBuffer("previousMatrix", world.matrices.slice(), 16, false);
      world.show(
        renderer.getGBuffer().textures[renderer.getTextureIndex(B.GeometryBufferRenderer.VELOCITY_TEXTURE_TYPE)],
      );
    },
    change({ instanced, thin, matrices }) {
      instanced.instances[0].position.y += 1;
      matrices[16 + 13] += 1;
      thin.thinInstanceBufferUpdated("matrix");
    },
  },
  glow: {
    setUp({ scene, material }) {
      material.emissiveColor.set(0.3, 0.1, 0);
      new B.GlowLayer("glow", scene, { blurKernelSize: 8 });
    },
  },
  highlight: {
    setUp({ scene, meshes }) {
      const layer = new B.HighlightLayer("highlight", scene);
      for (const mesh of meshes) layer.addMesh(mesh, B.Color3.Green());
    },
  },
  outline: {
    setUp({ meshes }) {
      for (const mesh of meshes) Object.assign(mesh, { renderOutline: true, outlineWidth: 0.15 });
    },
  },
  "GPU picking": { probe: pickOnGpu },
  "a split screen": {
    setUp({ scene, camera }) {
      const other = new B.FreeCamera("far end", new B.Vector3(3, 12, 42), scene);
      other.setTarget(new B.Vector3(0, 3, 15));
      camera.viewport = new B.Viewport(0, 0, 1, 0.5);
      other.viewport = new B.Viewport(0, 0.5, 1, 0.5);
      scene.activeCameras = [camera, other];
    },
  },
  "a stereo rig": {
    setUp({ scene, camera }) {
      const rig = new B.StereoscopicFreeCamera("rig", camera.position, 0.6, true, scene);
      rig.rotation = camera.rotation;
      scene.activeCamera = rig;
    },
  },
  "a frame graph": {
    async setUp(world, percent = 100) {
      const { scene, camera } = world;
      const ground = world.addGround();
      const graph = new B.FrameGraph(scene);
      const texture = (name: string, format: number): B.FrameGraphTextureHandle =>
        graph.textureManager.createRenderTargetTexture(name, {
          size: { width: percent, height: percent },
          sizeIsPercentage: true,
          options: {
            createMipMaps: false,
            types: [B.Constants.TEXTURETYPE_UNSIGNED_BYTE],
            formats: [format],
            samples: 1,
          },
        });
      const clear = new B.FrameGraphClearTextureTask("clear", graph);
      clear.clearDepth = true;
      clear.targetTexture = texture("color", B.Constants.TEXTUREFORMAT_RGBA);
      clear.depthTexture = texture("depth", B.Constants.TEXTUREFORMAT_DEPTH32_FLOAT);
      const shadows = new B.FrameGraphShadowGeneratorTask("shadows", graph);
      Object.assign(shadows, { light: world.light, camera, mapSize: 256 });
      shadows.objectList = { meshes: world.everything, particleSystems: [] };
      const objects = new B.FrameGraphObjectRendererTask("objects", graph, scene);
      Object.assign(objects, { camera, targetTexture: clear.outputTexture, depthTexture: clear.outputDepthTexture });
      objects.objectList = { meshes: [...world.everything, ground], particleSystems: [] };
      objects.shadowGenerators = [shadows];
      const present = new B.FrameGraphCopyToBackbufferColorTask("present", graph);
      present.sourceTexture = objects.outputTexture;
      for (const task of [clear, shadows, objects, present]) graph.addTask(task);
      scene.frameGraph = graph;
      await graph.buildAsync();
    },
  },
};
