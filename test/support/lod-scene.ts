import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/core/Shaders/default.fragment.js";
import "@babylonjs/core/Shaders/default.vertex.js";
import { ProgressiveLod, type LodOptions } from "../../src/index.js";
import { addMesh, ball } from "./babylon-meshes.js";
import { countTriangles, renderFrame, type Draw } from "./browser/in-page.js";
import type { TestMesh } from "./mesh-edits.js";

/** A scene under `NullEngine`, 1000 pixels square, with a camera at the origin that looks along z. */
export class NullStage {
  readonly engine: NullEngine;
  readonly scene: Scene;
  readonly camera: FreeCamera;

  constructor({ instancing = true, rightHanded = false, width = 1000, height = 1000 } = {}) {
    Logger.LogLevels = Logger.WarningLogLevel | Logger.ErrorLogLevel;
    this.engine = new NullEngine({
      renderWidth: width,
      renderHeight: height,
      textureSize: 512,
      deterministicLockstep: false,
      lockstepMaxSteps: 1,
    });
    Object.assign(this.engine.getCaps(), { instancedArrays: instancing, maxVertexUniformVectors: 4096 });
    this.scene = new Scene(this.engine);
    this.scene.useRightHandedSystem = rightHanded;
    this.camera = new FreeCamera("camera", Vector3.Zero(), this.scene);
    this.camera.setTarget(new Vector3(0, 0, 1));
    this.camera.maxZ = 1e6;
  }

  /** A ball that is drawn wherever it is, with the nearest point of its box at `distance` along z. */
  addBall(distance: number, name = "ball"): Mesh {
    const mesh = addMesh(this.scene, ball(), name);
    mesh.position.z = distance + Math.sign(distance);
    mesh.alwaysSelectAsActiveMesh = true;
    return mesh;
  }

  /** Builds on this thread, which spares each test the start of a worker. */
  async start(options: LodOptions = {}): Promise<ProgressiveLod> {
    const lod = new ProgressiveLod(this.scene, { workers: 0, ...options });
    await lod.whenReady();
    await this.scene.whenReadyAsync();
    return lod;
  }

  draws(): Draw[] {
    return renderFrame(this.scene);
  }

  /** Renders a frame and gives the triangles that reached the engine. */
  triangles(): number {
    return countTriangles(this.draws());
  }
}

/** Gives each test of a file new stages, and disposes them after it. */
export function useStages(
  afterEach: (cleanUp: () => void) => void,
): (...options: ConstructorParameters<typeof NullStage>) => NullStage {
  const stages: NullStage[] = [];
  afterEach(() => stages.splice(0).forEach((stage) => stage.engine.dispose()));
  return (...options) => stages[stages.push(new NullStage(...options)) - 1];
}

/** Counts, from now on, the buffers that are made and released and the writes to those that exist. */
export function watchGpu(engine: NullEngine): { created: number; released: number; writes: number } {
  const counts = { created: 0, released: 0, writes: 0 };
  const methods = {
    createIndexBuffer: "created",
    createVertexBuffer: "created",
    createDynamicVertexBuffer: "created",
    updateDynamicVertexBuffer: "writes",
    updateDynamicIndexBuffer: "writes",
    _releaseBuffer: "released",
  } as const;
  for (const [method, count] of Object.entries(methods)) {
    const original = Reflect.get(engine, method);
    Reflect.set(engine, method, (...parameters: unknown[]) => (counts[count]++, original.apply(engine, parameters)));
  }
  return counts;
}

/** Notes what goes into buffers from now on. The result renders a frame, and gives what each level drawn holds. */
export function drawnMeshes({ engine, scene }: NullStage): () => TestMesh[] {
  const contents = new Map<unknown, ArrayLike<number>>();
  const create = engine.createIndexBuffer.bind(engine);
  engine.createIndexBuffer = (indices) => {
    const buffer = create(indices);
    contents.set(buffer, indices);
    return buffer;
  };
  const createVertices = engine.createVertexBuffer.bind(engine);
  engine.createVertexBuffer = (vertices) => {
    const buffer = createVertices(vertices);
    contents.set(buffer, vertices as Float32Array);
    return buffer;
  };
  return () => {
    const drawn: TestMesh[] = [];
    let bound: TestMesh;
    engine.bindBuffers = (buffers, indexBuffer, _, overrides?: typeof buffers) => {
      const position = overrides?.position ?? buffers.position;
      const positions = (position.getData() ?? contents.get(position.getBuffer())) as Float32Array;
      bound = { positions, indices: Uint32Array.from(contents.get(indexBuffer) ?? []) };
    };
    engine.drawElementsType = (_, start, count) =>
      drawn.push({ ...bound, indices: bound.indices.slice(start, start + count) });
    renderFrame(scene);
    return drawn;
  };
}
