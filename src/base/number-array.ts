/** Numbers in a plain or typed array, as Babylon's `VertexData` holds them. */
export type NumberArray = ArrayLike<number>;
