import type * as TS from 'typescript';
import { accessOfName } from '../access/verbs';
import {
  declarationsAt,
  innermost,
  isFunctionValue,
  partsOf,
  resolveAlias,
  valueOf,
} from '../support/syntax';
import type { Tools } from '../support/tools';

const MOCK_PACKAGE =
  /^(jest|jest-mock(-extended)?|@jest\/.+|vitest(-mock-extended)?|@vitest\/.+|sinon)$/;
const MOCK_MAKER = /^(jest|vi|sinon|sandbox|mock)\.(fn|spyOn|stub|spy|fake|mock)$/;

export interface Member {
  readonly symbol: TS.Symbol;
  readonly declarations: readonly TS.Declaration[];
  readonly type: TS.Type;
  readonly isStatic: boolean;
}

export function signaturesOf(type: TS.Type): TS.Signature[] {
  return partsOf(type).flatMap((part) => part.getCallSignatures());
}

function isMock(tools: Tools, expression: TS.Node | undefined, canFollow = true): boolean {
  const { ts } = tools;
  const node = expression && innermost(ts, expression);
  if (!node) return false;
  if (ts.isIdentifier(node)) {
    const isHeld = (held: TS.Node): boolean => isMock(tools, valueOf(ts, held), false);
    return canFollow && declarationsAt(tools, node).some(isHeld);
  }
  if (ts.isPropertyAccessExpression(node) && ts.isIdentifier(node.expression)) {
    if (MOCK_MAKER.test(`${node.expression.text}.${node.name.text}`)) return true;
  }
  const isChain = ts.isCallExpression(node) || ts.isPropertyAccessExpression(node);
  return isChain && isMock(tools, node.expression, canFollow);
}

function isPublic({ ts }: Tools, declaration: TS.Declaration): boolean {
  const name = ts.getNameOfDeclaration(declaration);
  const hidden = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
  return (
    !(name && ts.isPrivateIdentifier(name)) && !(ts.getCombinedModifierFlags(declaration) & hidden)
  );
}

function isMethod(tools: Tools, { symbol, declarations, type }: Member): boolean {
  const { ts } = tools;
  if (symbol.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Function)) return true;
  const values = declarations.flatMap((declaration) => valueOf(ts, declaration) ?? []);
  if (values.some((value) => isFunctionValue(ts, value))) return true;
  if (type.flags & ts.TypeFlags.Any) {
    // With the type lost, a verb for a name is the only sign of a method.
    const mayBeFunction = (value: TS.Node): boolean =>
      (ts.isCallExpression(value) ||
        ts.isIdentifier(value) ||
        ts.isPropertyAccessExpression(value)) &&
      !isMock(tools, value);
    return accessOfName(symbol.name) !== 'unknown' && values.some(mayBeFunction);
  }
  if (signaturesOf(type).length === 0) return type.symbol?.name === 'Function';
  const parts = type.isIntersection() ? type.types : [type];
  const isMockOrClient = (part: TS.Type): boolean => {
    const declaration = part.symbol?.declarations?.[0];
    // Only an interface: a library's own method, handed on, is a method here too.
    if (!declaration || !ts.isInterfaceDeclaration(declaration)) return false;
    const name = tools.packageOf(declaration) ?? '';
    return (
      MOCK_PACKAGE.test(name) || (!!tools.libraryOf(declaration) && part.getProperties().length > 0)
    );
  };
  return !parts.some(isMockOrClient) && !values.some((value) => isMock(tools, value));
}

function symbolsOf(tools: Tools, node: TS.Node): [instance: TS.Symbol[], statics: TS.Symbol[]] {
  const { ts, checker } = tools;
  if (ts.isSourceFile(node) || ts.isModuleDeclaration(node)) {
    const module = checker.getSymbolAtLocation(ts.isSourceFile(node) ? node : node.name);
    const exported = module ? checker.getExportsOfModule(module) : [];
    const { Function, Variable, Property } = ts.SymbolFlags;
    const values = exported.map((symbol) => resolveAlias(tools, symbol));
    return [values.filter(({ flags }) => flags & (Function | Variable | Property)), []];
  }
  const type = checker.getTypeAtLocation(node);
  if (!ts.isClassLike(node)) return [partsOf(type).flatMap((part) => part.getProperties()), []];
  const statics = checker.getTypeOfSymbolAtLocation(type.symbol, node).getProperties();
  return [
    checker.getDeclaredTypeOfSymbol(type.symbol).getProperties(),
    statics.filter(({ flags }) => !(flags & ts.SymbolFlags.Prototype)),
  ];
}

/** The public callable members, own or not, that the project declares. Mocks are left out. */
export function membersOf(tools: Tools, node: TS.Node): Member[] {
  const { ts, checker } = tools;
  const isOwn = (declaration: TS.Node): boolean => tools.isProjectFile(declaration.getSourceFile());
  return symbolsOf(tools, node).flatMap((symbols, side) =>
    [...new Set(symbols)].flatMap((symbol) => {
      const all = symbol.declarations ?? [];
      const declarations = all.filter((d) => isOwn(d) && !ts.isModuleDeclaration(d));
      if (all.length > 0 && declarations.length === 0) return [];
      if (!declarations.every((declaration) => isPublic(tools, declaration))) return [];
      const declared = checker.getNonNullableType(checker.getTypeOfSymbolAtLocation(symbol, node));
      const type =
        declared.flags & ts.TypeFlags.Instantiable
          ? (checker.getBaseConstraintOfType(declared) ?? declared)
          : declared;
      const member = { symbol, declarations, type, isStatic: side === 1 };
      return isMethod(tools, member) ? member : [];
    }),
  );
}
