import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { ShaderMaterial } from "@babylonjs/core/Materials/shaderMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Viewport } from "@babylonjs/core/Maths/math.viewport.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addMesh, BALL, translations } from "../../support/babylon-meshes.js";
import { renderFrame } from "../../support/browser/in-page.js";
import { useStages, type NullStage } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const PIXELS_AT_ONE_UNIT = 500 / Math.tan(0.4);

const copiesDrawn = (stage: NullStage): number => stage.draws().reduce((sum, draw) => sum + draw.instances, 0);

/** A square field round the camera, row by row. Each instance has its number in a buffer of its own. */
function addField(mesh: Mesh, side: number): number[][] {
  const along = (at: number): number => (at - side / 2 + 0.5) * 4;
  const places = Array.from({ length: side * side }, (_, at) => [along(at % side), 0, along(Math.floor(at / side))]);
  mesh.thinInstanceSetBuffer("matrix", translations(places), 16, false);
  mesh.thinInstanceSetBuffer("color", Float32Array.from(places.flatMap((_, at) => [at, 0, 0, 1])), 4, false);
  return places;
}

/** Plays the GPU: keeps what is uploaded from now on, and gives the number and the place of each instance in a frame. */
function watchInstances({ engine, scene }: NullStage) {
  const contents = new Map<unknown, Float32Array>();
  const floatsOf = (data: any): Float32Array => new Float32Array(data.buffer, data.byteOffset, data.byteLength / 4);
  const create = engine.createDynamicVertexBuffer.bind(engine);
  const gpu = { uploadedBytes: 0, frame };
  engine.createDynamicVertexBuffer = (data) => {
    const buffer = create(data);
    contents.set(buffer, floatsOf(data).slice());
    return buffer;
  };
  engine.updateDynamicVertexBuffer = (buffer, data, offset = 0) => {
    contents.get(buffer)!.set(floatsOf(data), offset / 4);
    gpu.uploadedBytes += floatsOf(data).byteLength;
  };
  function frame(): Map<number, number[]> {
    const drawn = new Map<number, number[]>();
    let read: (kind: string, instance: number) => number[];
    engine.bindBuffers = (buffers, _indices, _effect, overrides?: typeof buffers) => {
      read = (kind, instance) => {
        const buffer = overrides?.[kind] ?? buffers[kind];
        const start = (buffer.byteOffset + instance * buffer.byteStride) / 4;
        return [...contents.get(buffer.getBuffer()!)!.subarray(start, start + 3)];
      };
    };
    engine.drawElementsType = (_mode, _start, _count, instances = 1) => {
      for (let at = 0; at < instances; at++) drawn.set(read("instanceColor", at)[0], read("world3", at));
    };
    renderFrame(scene);
    return drawn;
  }
  return gpu;
}

/** How far a point is outside the camera's left and right planes. */
function outside({ camera }: NullStage, place: number[]): number {
  const { x, z } = Vector3.TransformCoordinates(Vector3.FromArray(place), camera.getViewMatrix());
  return Math.abs(x) * Math.cos(0.4) - z * Math.sin(0.4);
}

describe("thin instances", () => {
  test.each(["opaque", "blended", "without levels"])(
    "%s: each frame draws all that are in view, with their own data, and few others",
    async (kind) => {
      const stage = newStage();
      const gpu = watchInstances(stage);
      const mesh = kind === "without levels" ? CreateBox("box", { size: 2 }) : addMesh(stage.scene);
      if (kind === "blended") mesh.material = Object.assign(new StandardMaterial("glass"), { alpha: 0.5 });
      const places = addField(mesh, 40);
      const lod = await stage.start(presets.screenError);
      for (let frame = 0; frame < 25; frame++) {
        stage.camera.position.x = frame;
        stage.camera.rotation.y = frame / 4;
        places[frame * 50] = [frame * 3, 0, 20];
        mesh.thinInstanceSetMatrixAt(frame * 50, Matrix.Translation(frame * 3, 0, 20));
        mesh.thinInstanceCount = places.length - (frame % 3) * 100;
        const drawn = gpu.frame();
        const live = [...places.keys()].slice(0, mesh.thinInstanceCount);
        expect(live.filter((at) => outside(stage, places[at]) < 1 && !drawn.has(at))).toEqual([]);
        expect([...drawn].filter(([at]) => at >= live.length || outside(stage, places[at]) > 1.5)).toEqual([]);
        expect([...drawn.values()]).toEqual([...drawn.keys()].map((at) => places[at]));
        expect(lod.stats.culled).toBe(live.length - drawn.size);
        if (kind === "blended") expect([...drawn.keys()]).toEqual([...drawn.keys()].sort((a, b) => a - b));
      }
    },
  );

  test("uploads follow what changed, and not the size of the batch", async () => {
    const stage = newStage();
    const gpu = watchInstances(stage);
    const mesh = addMesh(stage.scene);
    const { length } = addField(mesh, 200);
    await stage.start(presets.screenError);
    gpu.frame();
    gpu.uploadedBytes = 0;
    for (let frame = 0; frame < 20; frame++) {
      stage.camera.position.z += 0.2;
      stage.camera.rotation.y += 0.002;
      stage.draws();
    }
    expect(gpu.uploadedBytes).toBeGreaterThan(0);
    expect(gpu.uploadedBytes / 20).toBeLessThan(length * 80 * 0.02);
  });

  test("each camera of a split screen culls for itself", async () => {
    const stage = newStage();
    const gpu = watchInstances(stage);
    const places = addField(addMesh(stage.scene), 20);
    const back = new FreeCamera("back", Vector3.Zero(), stage.scene);
    back.rotation.y = Math.PI;
    back.viewport = new Viewport(0, 0, 0.5, 0.5);
    stage.scene.activeCameras = [stage.camera, back];
    await stage.start(presets.screenError);
    const depths = [...gpu.frame().keys()].map((at) => Math.sign(places[at][2]));
    expect(depths.filter((sign) => sign > 0).length).toBe(depths.length / 2);
    expect(depths.length).toBeLessThan(places.length / 3);
  });

  test("none is culled where the user turned culling off, or a shader may move it; a stated sway widens the bounds", async () => {
    const stage = newStage();
    const mesh = addMesh(stage.scene);
    const { length } = addField(mesh, 20);
    const lod = await stage.start(presets.screenError);
    const inView = copiesDrawn(stage);
    expect(inView).toBeLessThan(length / 5);
    for (const [owner, name] of [
      [mesh, "alwaysSelectAsActiveMesh"],
      [stage.scene, "skipFrustumClipping"],
    ] as const) {
      Reflect.set(owner, name, true);
      expect(copiesDrawn(stage)).toBe(length);
      Reflect.set(owner, name, false);
    }
    const source = {
      vertexSource: "attribute vec3 position; void main() { gl_Position = vec4(sin(position), 1.); }",
      fragmentSource: "void main() {}",
    };
    mesh.material = new ShaderMaterial("wind", stage.scene, source, { attributes: ["position"] });
    await Promise.all([stage.scene.whenReadyAsync(), lod.whenReady()]);
    const counts = [null, 0, 6].map((vertexSway) => (lod.configure(mesh, { vertexSway }), copiesDrawn(stage)));
    expect(counts.slice(0, 2)).toEqual([length, inView]);
    expect(counts[2]).toBeGreaterThan(inView * 1.5);
    expect(counts[2]).toBeLessThan(length / 2);
  });

  test("a budget is spent on those in view, and holds across a cut", async () => {
    const stage = newStage();
    addField(addMesh(stage.scene), 40);
    await stage.start({ ...presets.screenError, maxScreenError: 0.01, triangleBudget: 40_000 });
    const frames = [0, 0.01, 2, 4, 4.01].map((turn) => ((stage.camera.rotation.y = turn), stage.triangles()));
    expect(Math.max(...frames)).toBeLessThanOrEqual(40_000);
    expect(Math.min(...frames)).toBeGreaterThan(32_000);
  });
});

describe("minScreenSize", () => {
  /** Where the box of a ball is `pixels` across. */
  const distanceFor = (pixels: number): number => (2 * Math.sqrt(3) * PIXELS_AT_ONE_UNIT) / pixels;

  function addCopies(stage: NullStage, kind: string, distances: number[]): Mesh {
    const mesh = kind === "boxes" ? CreateBox("box", { size: 2 }) : addMesh(stage.scene);
    const places = distances.map((distance) => [0, 0, distance + 1]);
    const copy = () => (kind === "instances" ? mesh.createInstance("copy") : mesh.clone());
    if (kind === "thin instances") mesh.thinInstanceSetBuffer("matrix", translations(places));
    else places.forEach((place, at) => (at ? copy() : mesh).position.fromArray(place));
    return mesh;
  }

  describe.each(["clones", "instances", "thin instances", "boxes"])("%s", (kind) => {
    test("those below it are not drawn, and with none left the material is not bound", async () => {
      const stage = newStage();
      const mesh = addCopies(stage, kind, [2.9, 3.1, 8, 1].map(distanceFor));
      const material = (mesh.material = new StandardMaterial("stone"));
      for (const each of stage.scene.meshes) if (!each.isAnInstance) each.material = material;
      const lod = await stage.start(presets.screenError);
      expect(copiesDrawn(stage)).toBe(4);
      lod.settings.minScreenSize = 3;
      expect(copiesDrawn(stage)).toBe(2);
      expect(lod.stats).toMatchObject({ culled: 2, sourceTriangles: 4 * (kind === "boxes" ? 12 : BALL) });
      expect(lod.inspect(mesh, mesh.hasThinInstances ? 0 : undefined)).toMatchObject({ culled: true, triangles: 0 });

      let binds = 0;
      material.onBindObservable.add(() => binds++);
      stage.camera.position.z = -distanceFor(2);
      expect([stage.draws(), binds, lod.stats.culled]).toEqual([[], 0, 4]);
      lod.settings.enabled = false;
      expect(copiesDrawn(stage)).toBe(4);
    });

    test("it shows at once and goes with hysteresis", async () => {
      const stage = newStage();
      addCopies(stage, kind, [1000, 1000]);
      await stage.start({ ...presets.openWorld, minScreenSize: 3 });
      const at = (share: number): number => (
        (stage.camera.position.z = 1000 - share * distanceFor(3)),
        copiesDrawn(stage)
      );
      expect([1.01, 0.99, 1.01, 1.09, 1.11, 1.01].map(at)).toEqual([0, 2, 2, 2, 0, 0]);
    });
  });

  test("a node can have its own, and frozen active meshes come back", async () => {
    const stage = newStage();
    const mesh = addCopies(stage, "instances", [4, 4, 4].map(distanceFor));
    const lod = await stage.start(presets.screenError);
    await new Promise<void>((frozen) => stage.scene.freezeActiveMeshes(false, frozen));
    lod.configure(mesh.instances[0], { minScreenSize: 5 });
    expect(copiesDrawn(stage)).toBe(2);
    lod.configure(mesh, { minScreenSize: 6 });
    expect(copiesDrawn(stage)).toBe(0);
    stage.camera.position.z = distanceFor(8);
    expect(copiesDrawn(stage)).toBe(3);
  });

  test("only openWorld and game have one, and the new settings are checked", () => {
    const sizes = Object.entries(presets).filter(([, preset]) => preset.minScreenSize > 0);
    expect(sizes.map(([name]) => name)).toEqual(["openWorld", "game"]);
    for (const name of ["minScreenSize", "drawCost", "vertexSway"]) {
      expect(() => new ProgressiveLod(newStage().scene, { [name]: -1 })).toThrow(`${name} must be a number from 0`);
    }
  });
});
