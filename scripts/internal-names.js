// Finds the property names that the portable build may shorten. A user's minifier cannot tell which those are.
//
// A name qualifies if it is a member of one of the core's unexported classes, and nothing else: no public class,
// interface, object literal, string or library that the source uses has it too.
import ts from 'typescript';

const CORE = /\/src\/(wire|decode|encode)\/[^/]+$/;
const INTERNAL = /\/src\/(wire|decode|encode|rich)\/[^/]+$/;

export function internalNames(entryPoints) {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
  const program = ts.createProgram(fileNames, options);
  const checker = program.getTypeChecker();
  const exported = entryPoints
    .flatMap((path) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path))))
    .map((symbol) => symbol.name);

  function isMemberIn(folders, declaration) {
    const owner = ts.isParameterPropertyDeclaration(declaration, declaration.parent)
      ? declaration.parent.parent
      : declaration.parent;
    const isHiddenClass = owner && ts.isClassDeclaration(owner) && !exported.includes(owner.name.text);
    return isHiddenClass && folders.test(owner.getSourceFile().fileName);
  }

  /** Where the property that this identifier names is declared, or undefined if it names none. */
  function declarationsOf(name) {
    const { parent } = name;
    if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent)) {
      if (name !== (parent.propertyName ?? parent.name)) return undefined;
      return checker.getTypeAtLocation(parent.parent).getProperty(name.text)?.declarations ?? [];
    }
    if (name !== parent.name) return undefined;
    if (ts.isPropertyAccessExpression(parent)) return checker.getSymbolAtLocation(name)?.declarations ?? [];
    const isMember =
      ts.isClassElement(parent) || ts.isTypeElement(parent) || ts.isObjectLiteralElement(parent);
    return isMember || ts.isParameterPropertyDeclaration(parent, parent.parent) ? [parent] : undefined;
  }

  const members = new Set();
  const others = new Set();
  function visit(node) {
    const declarations = ts.isIdentifier(node) && declarationsOf(node);
    if (declarations) {
      if (!declarations.length || !declarations.every((one) => isMemberIn(INTERNAL, one)))
        others.add(node.text);
      else if (isMemberIn(CORE, declarations[0])) members.add(node.text);
    } else if (ts.isStringLiteralLike(node)) others.add(node.text);
    ts.forEachChild(node, visit);
  }
  // The command is not in the portable build.
  for (const path of fileNames) if (!path.includes('/src/cli/')) visit(program.getSourceFile(path));
  return [...members].filter((name) => !others.has(name));
}
