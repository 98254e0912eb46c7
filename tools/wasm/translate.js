/**
 * Rewrites TypeScript into the part of it that AssemblyScript knows, with the meaning kept: patterns become plain
 * declarations, generators become functions that call `pause`, and interfaces become structs. Anything else that
 * AssemblyScript lacks, such as `?.`, is left for its compiler to refuse. New names start with `$`.
 */
import ts from "typescript";
import { arrayType } from "./types.js";

const { SyntaxKind } = ts;

const unbracketed = (node) => (ts.isParenthesizedExpression(node) ? unbracketed(node.expression) : node);
const isOperation = (node, kind) => ts.isBinaryExpression(node) && node.operatorToken.kind === kind;

function refusal(node, what) {
  const file = node.getSourceFile();
  const line = file.getLineAndCharacterOfPosition(node.getStart()).line + 1;
  return new Error(`${file.fileName}:${line} has ${what}, which cannot be translated to WebAssembly.`);
}

export class Translator {
  /** The strings met so far. Each becomes its place here. */
  words = [];
  #temporaries = 0;

  constructor(types, reached) {
    this.types = types;
    this.reached = reached;
  }

  /** One declaration from the top of a file. */
  declaration(node) {
    if (ts.isVariableDeclaration(node)) return `const ${this.#node(node)};`;
    if (ts.isClassDeclaration(node)) {
      const members = node.members.filter((member) => this.reached.has(member));
      return `@unmanaged class ${node.name.text} {\n${members.map((member) => this.#node(member)).join("\n")}\n}`;
    }
    if (!ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node)) return this.#node(node);
    if (this.types.isWord(node)) return "";
    const fields = this.types.fieldsOf(node).map(([name, type]) => `${name}!: ${this.types.text(type)};`);
    return `@unmanaged class ${node.name.text} {\n${fields.join("\n")}\n}`;
  }

  #node(node) {
    return this.#rewrite(node) ?? this.#withChildren(node);
  }

  /** The node's own text, with each child translated. */
  #withChildren(node, translate = (child) => this.#node(child)) {
    const { text } = node.getSourceFile();
    let [result, at] = ["", node.getStart()];
    ts.forEachChild(node, (child) => {
      result += text.slice(at, child.getStart()) + translate(child);
      at = child.end;
    });
    return result + text.slice(at, node.end);
  }

  #rewrite(node) {
    if (node.kind === SyntaxKind.ExportKeyword || node.kind === SyntaxKind.ReadonlyKeyword) return "";
    if (node.kind === SyntaxKind.PrivateKeyword) return "public";
    if (ts.isTypeParameterDeclaration(node)) return node.name.text;
    if (ts.isTypeNode(node)) return this.types.text(node);
    if (ts.isIdentifier(node)) return node.text === "Math" ? "Maths" : arrayType(node.text);
    if (ts.isStringLiteral(node)) return this.#word(node.text);
    if (ts.isParameter(node)) return this.#parameter(node);
    if (ts.isPropertyDeclaration(node)) return this.#field(node);
    if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) throw refusal(node, "a closure");
    if (ts.isFunctionLike(node)) return this.#function(node);
    if (ts.isVariableStatement(node)) return this.#pattern(node.declarationList.declarations[0]);
    if (ts.isShorthandPropertyAssignment(node)) return `${node.name.text}: ${node.name.text}`;
    if (ts.isYieldExpression(node)) return this.#yield(node);
    if (ts.isBinaryExpression(node)) return this.#arithmetic(node);
    if (node.operator === SyntaxKind.PlusToken) return `i32(${this.#node(node.operand)})`;
    if (ts.isNewExpression(node) && node.expression.getText() === "Array") {
      const item = this.types.text(node.typeArguments[0]);
      return `new Items<${item}, ${item}>(${this.#node(node.arguments[0])})`;
    }
  }

  #word(text) {
    if (!this.words.includes(text)) this.words.push(text);
    return String(this.words.indexOf(text));
  }

  #parameter(node) {
    const isField = node.modifiers?.length > 0;
    const name = ts.isIdentifier(node.name) ? node.name.text : `$given${node.parent.parameters.indexOf(node)}`;
    const initial = node.initializer ? ` = ${this.#node(node.initializer)}` : "";
    return `${isField ? "public " : ""}${name}: ${this.#typeOf(node)}${initial}`;
  }

  #field(node) {
    const initial = node.initializer && ` = ${this.#node(node.initializer)}`;
    return `${node.name.text}${initial ? "" : "!"}: ${this.#typeOf(node)}${initial ?? ""};`;
  }

  /** Without an annotation, a whole number makes an `Int`, as it does in a local. */
  #typeOf({ type, initializer }) {
    if (type) return this.types.text(type);
    if (ts.isNewExpression(initializer)) return this.#node(initializer.expression);
    if (ts.isNumericLiteral(initializer)) return Number.isInteger(Number(initializer.text)) ? "i32" : "f64";
    return "bool";
  }

  #function(node) {
    const unpacked = node.parameters.flatMap(({ name }, at) =>
      ts.isObjectBindingPattern(name) ? this.#unpack(name, `$given${at}`) : [],
    );
    return this.#withChildren(node, (child) => {
      if (child === node.asteriskToken) return " ";
      return child === node.body ? `{ ${unpacked.join(" ")}${this.#node(child).slice(1)}` : this.#node(child);
    });
  }

  #pattern({ name, initializer, parent }) {
    if (!ts.isObjectBindingPattern(name)) return;
    const keyword = parent.flags & ts.NodeFlags.Const ? "const" : "let";
    if (initializer.kind === SyntaxKind.ThisKeyword) return this.#unpack(name, "this", keyword).join(" ");
    const whole = `$whole${this.#temporaries++}`;
    return [`const ${whole} = ${this.#node(initializer)};`, ...this.#unpack(name, whole, keyword)].join(" ");
  }

  #unpack(pattern, whole, keyword = "const") {
    return pattern.elements.map(
      ({ name, propertyName = name }) => `${keyword} ${name.text} = ${whole}.${propertyName.text};`,
    );
  }

  #yield({ asteriskToken, expression }) {
    if (!asteriskToken) return `pause(${expression ? this.#node(expression) : -1})`;
    if (expression.expression.getText() !== "inChunks") return this.#node(expression);
    const [count, { parameters, body }, size] = expression.arguments;
    const [start, end] = parameters.map(({ name }) => name.text);
    return `for (let ${start} = 0, $total = ${this.#node(count)}; ${start} < $total;) {
      const ${end} = least($total, ${start} + ${size ? this.#node(size) : 16384});
      ${this.#node(body)}; ${start} = ${end}; pause(-1);
    }`;
  }

  /** A quotient of whole numbers is a double, unless `| 0` follows. */
  #arithmetic(node) {
    const { left, right } = node;
    // Or it would be read as the start of type arguments.
    if (isOperation(node, SyntaxKind.LessThanToken)) return `(${this.#node(left)}) < ${this.#node(right)}`;
    if (isOperation(node, SyntaxKind.SlashToken)) return `f64(${this.#node(left)}) / f64(${this.#node(right)})`;
    if (isOperation(node, SyntaxKind.AsteriskAsteriskToken) && right.getText() === "2") {
      return `Maths.square(${this.#node(left)})`;
    }
    if (!isOperation(node, SyntaxKind.BarToken) || right.getText() !== "0") return;
    const inner = unbracketed(left);
    // By way of 64 bits, a double that is too large wraps round as in JavaScript.
    return `i32(i64(${isOperation(inner, SyntaxKind.SlashToken) ? this.#withChildren(inner) : this.#node(inner)}))`;
  }
}
