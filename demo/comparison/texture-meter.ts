const GL = WebGL2RenderingContext;

/** Formats that are not listed take four bytes a texel, as GPUs pad three to four. */
const TEXEL_BYTES: Record<number, number> = {
  [GL.R8]: 1,
  [GL.RG8]: 2,
  [GL.R16F]: 2,
  [GL.DEPTH_COMPONENT16]: 2,
  [GL.RG32F]: 8,
  [GL.RGB16F]: 8,
  [GL.RGBA16F]: 8,
  [GL.DEPTH32F_STENCIL8]: 8,
  [GL.RGB32F]: 16,
  [GL.RGBA32F]: 16,
};

const BINDINGS: Record<number, number> = {
  [GL.TEXTURE_2D]: GL.TEXTURE_BINDING_2D,
  [GL.TEXTURE_3D]: GL.TEXTURE_BINDING_3D,
  [GL.TEXTURE_2D_ARRAY]: GL.TEXTURE_BINDING_2D_ARRAY,
  [GL.RENDERBUFFER]: GL.RENDERBUFFER_BINDING,
};

/** The bytes of a texture's largest level, for each of its faces. */
interface Storage {
  faces: Map<number, number>;
  hasMipmaps: boolean;
}

/** Gives a function that tells what the uncompressed textures and the render buffers made from now on hold. */
export function meterTextures(gl: WebGL2RenderingContext): () => number {
  const methods = gl as unknown as Record<string, (...values: unknown[]) => void>;
  const storages = new Map<unknown, Storage>();

  function after<Values extends unknown[] = number[]>(name: string, note: (...values: Values) => void): void {
    const original = methods[name].bind(gl);
    methods[name] = (...values) => {
      original(...values);
      note(...(values as Values));
    };
  }
  function boundTo(target: number): Storage {
    const texture = gl.getParameter(BINDINGS[target] ?? GL.TEXTURE_BINDING_CUBE_MAP);
    if (!storages.has(texture)) storages.set(texture, { faces: new Map(), hasMipmaps: false });
    return storages.get(texture)!;
  }
  function store(target: number, level: number, format: number, texels: number): void {
    if (level > 0) boundTo(target).hasMipmaps = true;
    else boundTo(target).faces.set(target, texels * (TEXEL_BYTES[format] ?? 4));
  }
  function storeAll(target: number, levels: number, format: number, texels: number): void {
    store(target, 0, format, target === GL.TEXTURE_CUBE_MAP ? 6 * texels : texels);
    boundTo(target).hasMipmaps = levels > 1;
  }

  after("texImage2D", (target, level, format, ...rest: unknown[]) => {
    // The short form has an image in place of a size.
    const { width, height } = rest.length === 3 ? (rest[2] as ImageBitmap) : { width: rest[0], height: rest[1] };
    store(target, level, format, Number(width) * Number(height));
  });
  after("texImage3D", (target, level, format, x, y, z) => store(target, level, format, x * y * z));
  after("texStorage2D", (target, levels, format, x, y) => storeAll(target, levels, format, x * y));
  after("texStorage3D", (target, levels, format, x, y, z) => storeAll(target, levels, format, x * y * z));
  after("renderbufferStorage", (target, format, x, y) => store(target, 0, format, x * y));
  after("renderbufferStorageMultisample", (target, samples, format, x, y) => store(target, 0, format, samples * x * y));
  after("generateMipmap", (target) => (boundTo(target).hasMipmaps = true));
  for (const name of ["deleteTexture", "deleteRenderbuffer"]) after<[unknown]>(name, (gone) => storages.delete(gone));

  return () => {
    let bytes = 0;
    for (const { faces, hasMipmaps } of storages.values())
      for (const face of faces.values()) bytes += hasMipmaps ? (face * 4) / 3 : face;
    return bytes;
  };
}
