import { meterTextures } from "./texture-meter.js";

/** Counts what reaches WebGL, so that every way of doing LOD is measured by the same rule. */
export class GlMeter {
  triangles = 0;
  draws = 0;
  /** Vertex, instance and index data. Uniforms are left out. */
  uploadedBytes = 0;
  /** What the vertex, instance and index buffers hold now. */
  bufferBytes = 0;
  /** While true, draws are counted but not drawn, so that a frame's time is the CPU's alone. */
  skipsDrawing = false;

  readonly #textureBytes: () => number;

  /** What those buffers, the textures and the render buffers hold now. */
  get gpuBytes(): number {
    return this.bufferBytes + this.#textureBytes();
  }

  constructor(gl: WebGL2RenderingContext) {
    this.#textureBytes = meterTextures(gl);
    const methods = gl as unknown as Record<string, (...values: number[]) => void>;
    /** No call takes more than five values, and naming them spares an array for each. */
    const onDraw = (name: string, note?: (mode: number, count: number, instances?: number) => void): void => {
      const original = methods[name].bind(gl);
      methods[name] = (a, b, c, d, e) => {
        note?.(a, b, e);
        if (!this.skipsDrawing) original(a, b, c, d, e);
      };
    };
    const noteDraw = (mode: number, count: number, instances = 1): void => {
      this.draws++;
      if (mode === gl.TRIANGLES) this.triangles += (count / 3) * instances;
    };
    onDraw("drawElements", noteDraw);
    onDraw("drawElementsInstanced", noteDraw);
    onDraw("clear");

    // A context gives everyone the same object for an extension.
    const multiDraw = gl.getExtension("WEBGL_multi_draw");
    if (multiDraw) {
      const original = multiDraw.multiDrawElementsWEBGL.bind(multiDraw);
      multiDraw.multiDrawElementsWEBGL = (mode, counts, first, type, offsets, firstOffset, ranges) => {
        let count = 0;
        for (let at = first; at < first + ranges; at++) count += (counts as Int32Array)[at];
        noteDraw(mode, count);
        if (!this.skipsDrawing) original(mode, counts, first, type, offsets, firstOffset, ranges);
      };
    }

    const sizes = new Map<WebGLBuffer | null, number>();
    const bindings = {
      [gl.ARRAY_BUFFER]: gl.ARRAY_BUFFER_BINDING,
      [gl.ELEMENT_ARRAY_BUFFER]: gl.ELEMENT_ARRAY_BUFFER_BINDING,
    };
    const { bufferData, bufferSubData, deleteBuffer } = gl;
    gl.bufferData = (...values: unknown[]) => {
      Reflect.apply(bufferData, gl, values);
      const [target, data] = values as [GLenum, number | ArrayBufferView];
      if (!(target in bindings)) return;
      const buffer = gl.getParameter(bindings[target as keyof typeof bindings]);
      const size = typeof data === "number" ? data : data.byteLength;
      if (typeof data !== "number") this.uploadedBytes += size;
      this.bufferBytes += size - (sizes.get(buffer) ?? 0);
      sizes.set(buffer, size);
    };
    gl.bufferSubData = (...values: [GLenum, number, Float32Array, number?, number?]) => {
      Reflect.apply(bufferSubData, gl, values);
      const [target, , data, , length] = values;
      if (target in bindings) this.uploadedBytes += length ? length * data.BYTES_PER_ELEMENT : data.byteLength;
    };
    gl.deleteBuffer = (buffer) => {
      deleteBuffer.call(gl, buffer);
      this.bufferBytes -= sizes.get(buffer) ?? 0;
      sizes.delete(buffer);
    };
  }
}
