import ts from "typescript";

const isMember = (node) => ts.isClassElement(node) || ts.isTypeElement(node) || ts.isParameter(node);

/** The declarations that a name refers to. In an object literal or a pattern, those of the field are among them. */
function declarationsOf(checker, name) {
  const { parent } = name;
  const symbols = [checker.getSymbolAtLocation(name)];
  if (ts.isShorthandPropertyAssignment(parent)) symbols.push(checker.getShorthandAssignmentValueSymbol(parent));
  if (ts.isObjectLiteralElement(parent) && parent.name === name && ts.isObjectLiteralExpression(parent.parent)) {
    symbols.push(checker.getContextualType(parent.parent)?.getProperty(name.text));
  }
  if (ts.isBindingElement(parent) && (parent.propertyName ?? parent.name) === name) {
    symbols.push(checker.getTypeAtLocation(parent.parent).getProperty(name.text));
  }
  return symbols
    .map((symbol) => (symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol))
    .flatMap((symbol) => symbol?.declarations ?? []);
}

/**
 * The declarations at the top of a file, and the members, that `roots` use. Those of the standard library, and those
 * that `isGiven`, are left out.
 */
export function reach(program, roots, isGiven) {
  const checker = program.getTypeChecker();
  const reached = new Set();
  const add = (node) => {
    const isAtTop = ts.isSourceFile((ts.isVariableDeclaration(node) ? node.parent.parent : node).parent ?? node);
    if (node.getSourceFile().isDeclarationFile || (isAtTop ? isGiven(node.name?.text) : !isMember(node))) return;
    reached.add(node);
  };
  const visit = (node) => {
    if (ts.isIdentifier(node)) declarationsOf(checker, node).forEach(add);
    else if (!ts.isTypeParameterDeclaration(node)) ts.forEachChild(node, visit);
  };
  roots.forEach(add);
  for (const node of reached) {
    if (ts.isClassDeclaration(node)) node.members.filter(ts.isConstructorDeclaration).forEach(add);
    else if (!ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node)) visit(node);
  }
  return reached;
}
