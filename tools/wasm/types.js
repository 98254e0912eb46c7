import ts from "typescript";

/** Per typed array: what an item is stored as, and read as. */
const arrays = {
  Float32Array: "f32, f64",
  Float64Array: "f64, f64",
  Int32Array: "i32, i32",
  Uint32Array: "i32, i32",
  Uint8Array: "u8, i32",
  NumberArray: "f64, f64",
};

export const arrayType = (name) => (Object.hasOwn(arrays, name) ? `Items<${arrays[name]}>` : undefined);

const withoutNull = (union) => union.types.filter((type) => type.getText() !== "null");

/** Translates type annotations to AssemblyScript, and to the layouts of `wasm-memory.ts`. */
export class Types {
  constructor(checker, reached) {
    this.checker = checker;
    this.reached = reached;
  }

  /** The fields that the routines use of an interface or of an intersection, as pairs of a name and an annotation. */
  fieldsOf(node) {
    return this.checker
      .getPropertiesOfType(this.checker.getTypeAtLocation(node))
      .map(({ name, declarations }) => [name, declarations.find((declaration) => this.reached.has(declaration))?.type])
      .filter(([, annotation]) => annotation);
  }

  isWord(node) {
    const type = this.checker.getTypeAtLocation(node);
    return type.isUnion() && type.types.every((member) => member.isStringLiteral());
  }

  /** The annotation that a wrapper such as `Work` holds, or else `node`. */
  unwrap(node) {
    return node.typeName?.text === "Work" ? node.typeArguments[0] : node;
  }

  text(annotation) {
    const node = this.unwrap(annotation);
    if (this.isWord(node)) return "i32";
    if (ts.isUnionTypeNode(node)) return `${this.text(withoutNull(node)[0])} | null`;
    if (ts.isArrayTypeNode(node)) return `Items<${this.text(node.elementType)}, ${this.text(node.elementType)}>`;
    return arrayType(node.getText()) ?? node.getText();
  }

  layout(annotation) {
    const node = this.unwrap(annotation);
    const text = node.getText();
    if (this.isWord(node)) return "word";
    if (ts.isUnionTypeNode(node)) return this.layout(withoutNull(node)[0]);
    if (ts.isArrayTypeNode(node)) return [this.layout(node.elementType)];
    if (arrayType(text)) return text === "NumberArray" ? "Float64Array" : text;
    const scalar = { Int: "int", number: "double", boolean: "boolean" }[text];
    if (scalar || this.checker.getTypeAtLocation(node).isClass()) return scalar ?? "object";
    return Object.fromEntries(this.fieldsOf(node).map(([name, field]) => [name, this.layout(field)]));
  }
}
