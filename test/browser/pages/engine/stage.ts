import * as B from "@babylonjs/core";
import { presets, ProgressiveLod, type LodOptions } from "../../../../src/index.js";
import { addMesh } from "../../../support/babylon-meshes.js";
import { countTriangles, readPicture, recordDraws, renderFrame } from "../../../support/browser/in-page.js";
import { moved, withNormals, type TestMesh } from "../../../support/mesh-edits.js";
import { surface, torus } from "../../../support/meshes.js";
import type { Picture } from "../../../support/browser/pictures.js";

/** Not square, unlike most render targets. */
export const SCREEN = { width: 256, height: 144 };

export interface Shot {
  picture: Picture;
  triangles: number;
}

/** One use of Babylon, played without the plugin and with it. Unless it returns a shot, the settled screen is judged. */
export type Scenario = (stage: Stage) => Promise<Shot | void>;

export const at = (x: number, y: number, z: number): B.Vector3 => new B.Vector3(x, y, z);

/** Faces the camera. It has 1,600 triangles, and a wavy rim on which a coarse level shows. */
export function wreath(waves = 7): TestMesh {
  const swell = (x: number, y: number): number => 0.7 + 0.1 * Math.sin(waves * Math.atan2(y, x));
  return withNormals(moved(torus(80, 10, 0.3), ([x, y, z]) => [x * swell(x, y), y * swell(x, y), z]));
}

/** A square in x and z that faces up. */
export function field(size: number, cells: number, heightAt: (x: number, z: number) => number = () => 0): TestMesh {
  const pointAt = (x: number, z: number): number[] => [x, heightAt(x, z), z];
  return withNormals(surface(cells, cells, (u, v) => pointAt((v - 0.5) * size, (u - 0.5) * size)));
}

export function dunes(x: number, z: number): number {
  return Math.sin(0.6 * x + Math.sin(0.4 * z)) + 0.25 * Math.cos(1.3 * z - x);
}

/** Places from near to far and out of order, all in view, along one side of the picture. */
export function avenue(side: number): number[][] {
  return [30, 5, 60, 12, 45, 20].map((z, copy) => [side * z * (0.15 + 0.08 * copy), z * 0.25 * ((copy % 3) - 1), z]);
}

/** A scene with a camera at the origin that looks along z. */
export class Stage {
  readonly scene: B.Scene;
  readonly camera: B.FreeCamera;
  readonly sky: B.HemisphericLight;
  lod: ProgressiveLod | null = null;

  constructor(
    readonly engine: B.AbstractEngine,
    readonly hasPlugin: boolean,
  ) {
    this.scene = new B.Scene(engine);
    this.scene.clearColor.set(0, 0, 0, 1);
    this.camera = new B.FreeCamera("camera", B.Vector3.Zero(), this.scene);
    this.sky = new B.HemisphericLight("sky", at(0.3, 1, -0.8), this.scene);
    this.sky.groundColor.set(0.3, 0.3, 0.3);
    this.sky.specular.set(0, 0, 0);
  }

  add(data: TestMesh = wreath(), [x, y, z]: number[] = [0, 0, 0]): B.Mesh {
    const mesh = addMesh(this.scene, data);
    mesh.position.set(x, y, z);
    mesh.material = this.paint();
    return mesh;
  }

  paint(properties: Partial<B.StandardMaterial> = {}): B.StandardMaterial {
    return Object.assign(new B.StandardMaterial("paint", this.scene), { specularColor: B.Color3.Black() }, properties);
  }

  glow(properties: Partial<B.StandardMaterial> = {}): B.StandardMaterial {
    return this.paint({ disableLighting: true, emissiveColor: B.Color3.White(), ...properties });
  }

  swatch(...rgba: number[]): B.RawTexture {
    return B.RawTexture.CreateRGBATexture(Uint8Array.from(rgba), 1, 1, this.scene);
  }

  lookFrom(x: number, y: number, z: number): void {
    this.camera.position.set(x, y, z);
    this.camera.setTarget(B.Vector3.Zero());
  }

  /** Adds the plugin, if this is the run that has it. Without workers, a build takes no longer than starting one. */
  addPlugin(options: LodOptions = {}): void {
    if (this.hasPlugin) this.lod = new ProgressiveLod(this.scene, { ...presets.screenError, workers: 0, ...options });
  }

  async start(options?: LodOptions): Promise<void> {
    this.addPlugin(options);
    await this.settle();
  }

  /** Renders until the levels and the shaders of all passes are there. */
  async settle(): Promise<void> {
    for (let readyFrames = 0; readyFrames < 2;) {
      await this.lod?.whenReady();
      const isReady = this.scene.isReady(true) && this.engine.areAllEffectsReady();
      renderFrame(this.scene);
      readyFrames = isReady ? readyFrames + 1 : 0;
      await new Promise((resolve) => setTimeout(resolve, isReady ? 0 : 10));
    }
  }

  shoot(): Shot {
    const triangles = countTriangles(renderFrame(this.scene));
    return { picture: readPicture(this.engine), triangles };
  }

  async whenReadyToRender(target: B.RenderTargetTexture): Promise<void> {
    while (!target.isReadyForRendering()) await new Promise((resolve) => setTimeout(resolve, 10));
  }

  /** What `target` holds after `render`. */
  async shootTarget(target: B.RenderTargetTexture, render: () => void): Promise<Shot> {
    const triangles = countTriangles(recordDraws(this.engine, render));
    const { buffer } = (await target.readPixels())!;
    return { picture: { ...target.getSize(), data: new Uint8Array(buffer) }, triangles };
  }
}
