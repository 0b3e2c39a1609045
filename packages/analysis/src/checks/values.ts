import type * as TS from 'typescript';
import type { Analysis } from '../model';
import {
  declarationsAt,
  innermost,
  partsOf,
  textOfName,
  valueOf,
  dottedNameOf,
} from '../support/syntax';

/** An expression, with constants, aliases and a helper's parameters seen through. */
export interface Value {
  /** Where it is written; for a helper's parameter, the argument. None inside a helper's body. */
  readonly node: TS.Node | undefined;
  /** As `checks.principals` would spell it: no `?.`, `!`, casts or white space. */
  readonly text: string;
  readonly type: () => TS.Type | undefined;
  /** What a constant was set to. */
  readonly alias?: Value | undefined;
  readonly member?: { readonly owner: Value; readonly name: string; readonly isOptional: boolean };
  readonly token?: string | undefined;
  /** The other members of the enum or object that the token was taken from. */
  readonly siblings?: readonly string[];
  readonly items?: readonly Value[];
  /** The names of the single bits that a numeric enum's member, or an `|` of them, stands for. */
  readonly bits?: readonly string[] | undefined;
  /** The parameter of a callback that is given each token in turn. */
  readonly isElement?: boolean;
}

/** What the parameters of the helpers being read stand for. */
export interface Scope {
  readonly bound: ReadonlyMap<TS.Node, Value>;
  readonly self?: Value | undefined;
  readonly depth: number;
}

export const OUTERMOST: Scope = { bound: new Map(), depth: 0 };

export const spelling = (text: string): string =>
  text
    .replace(/^await\s+/, '')
    .replace(/\?\./g, '.')
    .replace(/[\s!]/g, '');

/** The value and then each that it is an alias of. */
export const aliasesOf = (value: Value): Value[] => [
  value,
  ...(value.alias ? aliasesOf(value.alias) : []),
];

export const literalsOf = (type: TS.Type | undefined): string[] =>
  (type ? partsOf(type) : []).flatMap((part) => (part.isStringLiteral() ? part.value : []));

export function createValues(analysis: Analysis): (node: TS.Node, scope: Scope) => Value {
  const { ts, checker } = analysis;
  const isConst = (node: TS.Node): boolean =>
    !!(ts.getCombinedNodeFlags(node) & ts.NodeFlags.Const);

  /** A member of a constant object or a read-only field, whose type is often just `string`. */
  function fixedValueOf(declaration: TS.Declaration | undefined): TS.Node | undefined {
    if (!declaration) return undefined;
    const isField = ts.isPropertyDeclaration(declaration);
    const flags = ts.getCombinedModifierFlags(declaration);
    const isFixed = isField
      ? flags & ts.ModifierFlags.Readonly && flags & ts.ModifierFlags.Static
      : ts.isEnumMember(declaration) || isInConstantObject(declaration);
    return isFixed ? valueOf(ts, declaration) : undefined;
  }

  function isInConstantObject(property: TS.Node): boolean {
    if (!ts.isPropertyAssignment(property)) return false;
    const holder = ts.findAncestor(
      property.parent,
      (node) =>
        !ts.isObjectLiteralExpression(node) &&
        !ts.isPropertyAssignment(node) &&
        !ts.isAssertionExpression(node) &&
        !(ts.isCallExpression(node) && dottedNameOf(ts, node.expression) === 'Object.freeze'),
    );
    const isTopLevel = holder && ts.isSourceFile(holder.parent?.parent?.parent ?? holder);
    return !!isTopLevel && ts.isVariableDeclaration(holder) && isConst(holder);
  }

  function tokenOfMember(symbol: TS.Symbol | undefined, at: TS.Node): string | undefined {
    const value = fixedValueOf(symbol?.valueDeclaration);
    if (value && ts.isStringLiteralLike(value)) return value.text;
    const type = symbol && checker.getTypeOfSymbolAtLocation(symbol, at);
    return type?.isStringLiteral() ? type.value : undefined;
  }

  /** A mask is spelt by the enum's members that are one bit each, and each bit by its first name. */
  function bitsOf(container: TS.Type, name: string): Pick<Value, 'bits' | 'siblings'> {
    const numberOf = (symbol: TS.Symbol | undefined): number => {
      const member = symbol?.valueDeclaration;
      const value = member && ts.isEnumMember(member) && checker.getConstantValue(member);
      return typeof value === 'number' && value === (value | 0) && value > 0 ? value : 0;
    };
    const mask = numberOf(container.getProperty(name));
    if (mask === 0) return {};
    const names = new Map<number, string>();
    for (const member of container.getProperties()) {
      const bit = numberOf(member);
      if (bit !== 0 && (bit & (bit - 1)) === 0 && !names.has(bit)) names.set(bit, member.name);
    }
    const own = [...names].filter(([bit]) => bit & mask);
    if (own.reduce((all, [bit]) => all | bit, 0) !== mask) return {};
    return { bits: own.map(([, one]) => one), siblings: [...names.values()] };
  }

  function memberOf(owner: Value, name: string, isOptional: boolean, base: Base): Value {
    return { ...base, text: `${owner.text}.${name}`, member: { owner, name, isOptional } };
  }

  type Base = Pick<Value, 'node' | 'text' | 'type'>;

  function aliasOf(declaration: TS.Node, scope: Scope, hops: number): Value | undefined {
    if (!isConst(declaration) || hops > 6) return undefined;
    if (ts.isVariableDeclaration(declaration)) {
      return declaration.initializer && valueAt(declaration.initializer, scope, hops + 1);
    }
    if (!ts.isBindingElement(declaration) || !ts.isObjectBindingPattern(declaration.parent))
      return undefined;
    if (declaration.dotDotDotToken || declaration.initializer) return undefined;
    const owner = aliasOf(declaration.parent.parent, scope, hops + 1);
    const type = (): TS.Type => checker.getTypeAtLocation(declaration);
    const name = textOfName(declaration.propertyName ?? declaration.name);
    return owner && memberOf(owner, name, false, { node: undefined, text: '', type });
  }

  function valueAt(written: TS.Node, scope: Scope, hops = 0): Value {
    const node = innermost(ts, written);
    const type = (): TS.Type => checker.getTypeAtLocation(node);
    const base = { node: scope.depth === 0 ? node : undefined, text: '', type };
    if (ts.isStringLiteralLike(node)) return { ...base, token: node.text };
    if (node.kind === ts.SyntaxKind.ThisKeyword) return scope.self ?? { ...base, text: 'this' };
    if (ts.isArrayLiteralExpression(node)) {
      const items = node.elements.flatMap((element) => {
        if (!ts.isSpreadElement(element)) return valueAt(element, scope, hops + 1);
        const spread = valueAt(element.expression, scope, hops + 1);
        return spread.items ?? { ...spread, token: undefined };
      });
      return { ...base, items };
    }
    if (ts.isNewExpression(node) && node.expression.getText() === 'Set' && node.arguments?.[0]) {
      return { ...base, items: valueAt(node.arguments[0], scope, hops + 1).items };
    }
    if (ts.isBinaryExpression(node) && /^(\?\?|\|\|)$/.test(node.operatorToken.getText())) {
      // `(user.roles ?? [])` holds the same tokens.
      if (valueAt(node.right, scope, hops + 1).items?.length === 0)
        return valueAt(node.left, scope, hops + 1);
    }
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.BarToken) {
      const [left, right] = [node.left, node.right].map((side) => valueAt(side, scope, hops).bits);
      return { ...base, bits: left && right && [...left, ...right] };
    }
    if (ts.isIdentifier(node)) {
      const [declaration] = declarationsAt(analysis, node);
      const bound = declaration && scope.bound.get(declaration);
      if (bound) return bound;
      const alias = declaration && aliasOf(declaration, scope, hops);
      const { token, siblings, items, bits } = alias ?? {};
      // A list may be pushed to, unless it is a module's constant.
      const isShared = declaration && !ts.findAncestor(declaration, ts.isFunctionLike);
      return {
        ...base,
        text: node.text,
        alias,
        token,
        siblings,
        bits,
        items: isShared ? items : undefined,
      };
    }
    const isKeyed =
      ts.isElementAccessExpression(node) && ts.isStringLiteralLike(node.argumentExpression);
    if (!ts.isPropertyAccessExpression(node) && !isKeyed) {
      const isCall = ts.isCallExpression(node) || ts.isAwaitExpression(node);
      return { ...base, text: isCall ? spelling(node.getText()) : '' };
    }
    const name = textOfName(
      ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression,
    );
    const value = memberOf(
      valueAt(node.expression, scope, hops),
      name,
      !!node.questionDotToken,
      base,
    );
    const container = checker.getTypeAtLocation(node.expression);
    const token = tokenOfMember(container.getProperty(name), node);
    if (token === undefined) return { ...value, ...bitsOf(container, name) };
    const siblings = container.getProperties().flatMap((one) => tokenOfMember(one, node) ?? []);
    return { ...value, token, siblings };
  }

  return valueAt;
}
