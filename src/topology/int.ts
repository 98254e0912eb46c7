/** A whole number of 32 bits. In code that is also compiled to WebAssembly, a plain `number` is a double. */
export type Int = number;
