import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import type { EngineOptions } from "@babylonjs/core/Engines/thinEngine.js";
import { Tools } from "@babylonjs/core/Misc/tools.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { Picture } from "./pictures.js";

export interface CanvasOptions extends EngineOptions {
  /** Default 256, as for `height`. */
  width?: number;
  height?: number;
  /** Needs `webgpu: true` in `openPage` too. */
  webgpu?: boolean;
}

/** One call that reached the engine. */
export interface Draw {
  fillMode: number;
  /** NaN for a call that draws several ranges. */
  start: number;
  /** Indices, or vertices when not `indexed`. */
  count: number;
  instances: number;
  indexed: boolean;
  /** Over all instances; 0 for lines and points. */
  triangles: number;
  /** The name of the render pass. */
  pass: string;
}

/** An engine on a new canvas, with Babylon's decoders served locally. Antialiasing is off unless asked for. */
export async function createEngine(canvasOptions: CanvasOptions = {}): Promise<AbstractEngine> {
  const { width = 256, height = 256, webgpu = false, antialias = false, ...options } = canvasOptions;
  Tools.ScriptBaseUrl = `${location.origin}/babylon`;
  const canvas = document.body.appendChild(Object.assign(document.createElement("canvas"), { width, height }));
  canvas.style.cssText = `display: block; width: ${width}px; height: ${height}px`;
  const engine = webgpu
    ? await createWebGpuEngine(canvas, { antialias, ...options })
    : new Engine(canvas, antialias, { stencil: true, preserveDrawingBuffer: true, ...options });
  engine.onDisposeObservable.add(() => canvas.remove());
  return engine;
}

async function createWebGpuEngine(canvas: HTMLCanvasElement, options: object): Promise<AbstractEngine> {
  const { WebGPUEngine } = await import("@babylonjs/core/Engines/webgpuEngine.js");
  await import("@babylonjs/core/Engines/WebGPU/Extensions/index.js");
  const engine = new WebGPUEngine(canvas, options);
  await engine.initAsync();
  return engine;
}

function trianglesIn(fillMode: number, count: number): number {
  if (fillMode === Constants.MATERIAL_TriangleFillMode) return count / 3;
  const chained = [Constants.MATERIAL_TriangleStripDrawMode, Constants.MATERIAL_TriangleFanDrawMode];
  return chained.includes(fillMode) ? count - 2 : 0;
}

/** The draws that reach the engine while `action` runs. */
export function recordDraws(engine: AbstractEngine, action: () => void, onDraw?: () => void): Draw[] {
  const draws: Draw[] = [];
  const methods = ["drawElementsType", "drawArraysType"] as const;
  for (const method of methods) {
    const original = engine[method];
    engine[method] = (fillMode, start, count, instanceCount) => {
      const instances = instanceCount || 1;
      const triangles = trianglesIn(fillMode, count) * instances;
      const pass = engine.getCurrentRenderPassName();
      draws.push({ fillMode, start, count, instances, indexed: method === "drawElementsType", triangles, pass });
      onDraw?.();
      original.call(engine, fillMode, start, count, instanceCount);
    };
  }
  // Merged cells and patches draw several ranges in one call, which goes past the engine.
  const multiDraw = (engine as unknown as Partial<Engine>)._gl?.getExtension("WEBGL_multi_draw");
  const drawRanges = multiDraw?.multiDrawElementsWEBGL;
  if (multiDraw) {
    multiDraw.multiDrawElementsWEBGL = (...values) => {
      const [, counts, first, , , , ranges] = values;
      const count = [...counts].slice(first, first + ranges).reduce((sum, each) => sum + each, 0);
      const [fillMode, pass] = [Constants.MATERIAL_TriangleFillMode, engine.getCurrentRenderPassName()];
      draws.push({ fillMode, start: NaN, count, instances: 1, indexed: true, triangles: count / 3, pass });
      onDraw?.();
      drawRanges!.apply(multiDraw, values);
    };
  }
  try {
    action();
  } finally {
    if (multiDraw) multiDraw.multiDrawElementsWEBGL = drawRanges!;
    for (const method of methods) Reflect.deleteProperty(engine, method);
  }
  return draws;
}

export function countTriangles(draws: readonly Draw[]): number {
  return draws.reduce((sum, draw) => sum + draw.triangles, 0);
}

/** Renders one whole frame and returns its draws. */
export function renderFrame(scene: Scene, onDraw?: () => void): Draw[] {
  const engine = scene.getEngine();
  const render = (): void => {
    engine.beginFrame();
    scene.render();
    engine.endFrame();
  };
  return recordDraws(engine, render, onDraw);
}

/** Reads the canvas. On WebGPU, call it in the same task as the frame. */
export function readPicture(engine: AbstractEngine): Picture {
  const source = engine.getRenderingCanvas()!;
  const { width, height } = source;
  const context = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true })!;
  context.drawImage(source, 0, 0);
  return { width, height, data: new Uint8Array(context.getImageData(0, 0, width, height).data) };
}

/** Waits for shaders and textures, then renders one frame. */
export async function captureFrame(scene: Scene): Promise<{ picture: Picture; draws: Draw[]; triangles: number }> {
  await scene.whenReadyAsync(true);
  const draws = renderFrame(scene);
  return { picture: readPicture(scene.getEngine()), draws, triangles: countTriangles(draws) };
}

/** Counts the objects of one kind that WebGL has alive. */
export function countLive(gl: WebGL2RenderingContext, kind: "Buffer" | "VertexArray"): () => number {
  const live = new Set<unknown>();
  const [create, remove] = [gl[`create${kind}`].bind(gl), gl[`delete${kind}`].bind(gl)];
  const track = (object: unknown): unknown => (live.add(object), object);
  gl[`create${kind}`] = () => track(create()) as never;
  gl[`delete${kind}`] = (object: never) => (live.delete(object), remove(object));
  return () => live.size;
}
