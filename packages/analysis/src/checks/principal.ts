import type * as TS from 'typescript';
import { globMatcher, type AuthzctxConfig } from '../config';
import { isTestFile } from '../entities/test-files';
import type { Analysis } from '../model';
import { memo } from '../support/collections';
import { declarationsAt, lastNameOf, textOfName } from '../support/syntax';
import { aliasesOf, OUTERMOST, type Scope, spelling, type Value } from './values';

const ITERATES = /^(filter|map|flatMap|some|every|find\w*|forEach|reduce\w*|sort|toSorted|\w+By)$/;

/** Every way to write a value: `request.user` is also `req.user` after `const request = req`. */
function spellingsOf(value: Value): string[] {
  return aliasesOf(value).flatMap(({ text, member }) =>
    member ? spellingsOf(member.owner).map((owner) => `${owner}.${member.name}`) : text,
  );
}

/** Tells the current principal from someone else who goes by the same name. */
export function createPrincipalTest(
  analysis: Analysis,
  config: AuthzctxConfig,
  valueAt: (node: TS.Node, scope: Scope) => Value,
): (value: Value, file: TS.SourceFile) => boolean {
  const { ts, checker, program } = analysis;
  const entries = config.checks?.principals ?? [];
  const everywhere = new Set(
    entries.flatMap((one) => (typeof one === 'string' ? spelling(one) : [])),
  );
  const local = entries.flatMap((one) =>
    typeof one === 'string'
      ? []
      : { text: spelling(one.name), holds: globMatcher(config.root, one.in) },
  );

  function mentionsOf(name: string, files: readonly TS.SourceFile[]): TS.Identifier[] {
    const found: TS.Identifier[] = [];
    const visit = (node: TS.Node): void => {
      if (ts.isIdentifier(node) && node.text === name) found.push(node);
      ts.forEachChild(node, visit);
    };
    for (const file of files) if (file.text.includes(name)) visit(file);
    return found;
  }

  const isIterating = (call: TS.Node): boolean =>
    ts.isCallExpression(call) && ITERATES.test(textOfName(lastNameOf(ts, call.expression)));

  /** A loop's variable, or one that is assigned again, stands for more than one person. */
  const isChanging = memo((declaration: TS.Declaration): boolean => {
    const root = ts.isBindingElement(declaration)
      ? ts.walkUpBindingElementsAndPatterns(declaration)
      : declaration;
    if (
      ts.isParameter(root)
        ? isIterating(root.parent.parent)
        : ts.isForOfStatement(root.parent.parent)
    )
      return true;
    const name = textOfName(ts.getNameOfDeclaration(declaration));
    return mentionsOf(name, [declaration.getSourceFile()]).some(
      (mention) =>
        ts.isBinaryExpression(mention.parent) &&
        mention.parent.left === mention &&
        /^(\?\?|\|\||&&)?=$/.test(mention.parent.operatorToken.getText()) &&
        declarationsAt(analysis, mention).includes(declaration),
    );
  });

  const productionFiles = program
    .getSourceFiles()
    .filter((file) => analysis.isProjectFile(file) && !isTestFile(config.root, file.fileName));

  function argumentFor(
    declaration: TS.Declaration,
    call: TS.CallExpression | TS.NewExpression,
  ): TS.Node | undefined {
    const parameter = ts.findAncestor(declaration, ts.isParameter);
    const argument = parameter && call.arguments?.[parameter.parent.parameters.indexOf(parameter)];
    if (!argument || !ts.isBindingElement(declaration) || !ts.isObjectLiteralExpression(argument))
      return argument;
    const key = textOfName(declaration.propertyName ?? declaration.name);
    const property = argument.properties.find(({ name }) => textOfName(name) === key);
    return property && ts.isPropertyAssignment(property)
      ? property.initializer
      : (property?.name ?? argument);
  }

  /** A signature of the same name that takes the same type in the same place. */
  function mayBeImplementedBy(target: TS.Declaration, declaration: TS.Declaration): boolean {
    const isAbstract = ts.getCombinedModifierFlags(target) & ts.ModifierFlags.Abstract;
    const parameter = ts.findAncestor(declaration, ts.isParameter);
    const signature = ts.isPropertySignature(target) ? target.type : target;
    if (!parameter || !(isAbstract || ts.isTypeElement(target))) return false;
    if (!signature || !ts.isFunctionLike(signature)) return true;
    const declared = signature.parameters[parameter.parent.parameters.indexOf(parameter)];
    if (!declared) return false;
    const type = checker.getTypeAtLocation(declared);
    const isOpen = type.flags & (ts.TypeFlags.Any | ts.TypeFlags.TypeParameter);
    const own = checker.getTypeAtLocation(parameter);
    return !!isOpen || checker.isTypeAssignableTo(type.getNonNullableType(), own);
  }

  /** A parameter is the principal only if no call in the project gives it someone else. */
  const passes = new Set<TS.Declaration>();
  const isAlwaysGivenPrincipal = memo((declaration: TS.Declaration): boolean => {
    const fn = ts.findAncestor(declaration, ts.isFunctionLike);
    const isNamed = fn && (fn.name || ts.isConstructorDeclaration(fn));
    const holder = isNamed && !ts.isConstructorDeclaration(fn) ? fn : fn?.parent;
    const name = holder && (holder as TS.NamedDeclaration).name;
    if (!name) return true;
    const isThis = (target: TS.Declaration): boolean =>
      target === holder || mayBeImplementedBy(target, declaration);
    passes.add(declaration);
    const holds = mentionsOf(textOfName(name), productionFiles).every((mention) => {
      const { parent } = mention;
      const used =
        ts.isPropertyAccessExpression(parent) && parent.name === mention ? parent : mention;
      const call = used.parent;
      const isRenamed = ts.isImportSpecifier(parent) && parent.propertyName === mention;
      if (!isRenamed && !ts.isCallExpression(call) && !ts.isNewExpression(call)) return true;
      if (!declarationsAt(analysis, used).some(isThis)) return true;
      if (!ts.isCallExpression(call) && !ts.isNewExpression(call)) return false;
      if (call.expression !== used) return !isIterating(call);
      const argument = argumentFor(declaration, call);
      return !!argument && isPrincipal(valueAt(argument, OUTERMOST), call.getSourceFile());
    });
    passes.delete(declaration);
    return holds;
  });

  function isNamedPrincipal({ node, text }: Value, file: TS.SourceFile): boolean {
    if (!node || !ts.isIdentifier(node)) return false;
    const isVouchedFor = local.some((entry) => entry.text === text && entry.holds(file.fileName));
    if (!isVouchedFor && !everywhere.has(text)) return false;
    const [declaration] = declarationsAt(analysis, node);
    // Undeclared, or a module's own: there is one of it.
    if (!declaration || !ts.findAncestor(declaration, ts.isFunctionLike)) {
      return !declaration || !ts.isForOfStatement(declaration.parent.parent ?? declaration);
    }
    if (isChanging(declaration)) return false;
    if (isVouchedFor || passes.has(declaration)) return true;
    const root = ts.isBindingElement(declaration)
      ? ts.walkUpBindingElementsAndPatterns(declaration)
      : declaration;
    return ts.isParameter(root) && isAlwaysGivenPrincipal(declaration);
  }

  function isPrincipal(value: Value, file: TS.SourceFile): boolean {
    const isListed = (text: string): boolean =>
      (/[.(]/.test(text) || text === 'this') &&
      (everywhere.has(text) || local.some((one) => one.text === text && one.holds(file.fileName)));
    return (
      spellingsOf(value).some(isListed) ||
      aliasesOf(value).some((one) => isNamedPrincipal(one, file))
    );
  }

  return isPrincipal;
}
