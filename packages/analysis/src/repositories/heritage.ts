import type * as TS from 'typescript';
import { memo } from '../support/collections';
import { isCast, isTransparent, partsOf } from '../support/syntax';
import type { Tools } from '../support/tools';
import { ownerOf } from './holders';

export interface Base {
  readonly type: TS.Type;
  /** The name as written, where there is one. */
  readonly name?: TS.Node;
}

export interface Heritage {
  /** What a declaration directly extends or implements, or an object literal is typed as. */
  basesOf(node: TS.Node): readonly Base[];
  /** The members of that name in every base, at any height. */
  membersAbove(node: TS.Node, member: TS.Symbol, isStatic: boolean): TS.Declaration[];
}

export function createHeritage({ ts, checker }: Tools): Heritage {
  function basesWritten(node: TS.TypeNode): Base[] {
    if (ts.isParenthesizedTypeNode(node)) return basesWritten(node.type);
    if (ts.isIntersectionTypeNode(node) || ts.isUnionTypeNode(node)) {
      return node.types.flatMap(basesWritten);
    }
    if (ts.isTypeLiteralNode(node) || ts.isFunctionTypeNode(node)) return [];
    const name = ts.isTypeReferenceNode(node) ? node.typeName : undefined;
    return name && ts.isIdentifier(name) && name.text === 'const'
      ? []
      : [{ type: checker.getTypeFromTypeNode(node), name }];
  }

  function basesOfLiteral(literal: TS.Expression): Base[] {
    const bases: Base[] = [];
    let outer = literal;
    while (isTransparent(ts, outer.parent)) {
      outer = outer.parent;
      if (isCast(ts, outer)) bases.push(...basesWritten(outer.type));
    }
    const contextual = checker.getContextualType(outer);
    return contextual ? [...bases, { type: contextual }] : bases;
  }

  const basesOf = memo((node: TS.Node): readonly Base[] => {
    if (ts.isObjectLiteralExpression(node)) return basesOfLiteral(node);
    if (ts.isTypeAliasDeclaration(node)) return basesWritten(node.type);
    if (!ts.isClassLike(node) && !ts.isInterfaceDeclaration(node)) return [];
    return (node.heritageClauses ?? []).flatMap(({ types }) =>
      types.map((base) => ({ type: checker.getTypeAtLocation(base), name: base.expression })),
    );
  });

  function staticBasesOf(node: TS.Node): TS.Type[] {
    const clauses = ts.isClassLike(node) ? node.heritageClauses : undefined;
    const extended = clauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
    return extended?.types.map((base) => checker.getTypeAtLocation(base.expression)) ?? [];
  }

  function membersAbove(start: TS.Node, member: TS.Symbol, isStatic: boolean): TS.Declaration[] {
    const found = new Set<TS.Declaration>();
    const owners = new Set([start]);
    for (const owner of owners) {
      const bases = isStatic ? staticBasesOf(owner) : basesOf(owner).map(({ type }) => type);
      for (const type of bases.flatMap(partsOf)) {
        const above = type.getProperties().find((p) => p.escapedName === member.escapedName);
        for (const declaration of above?.declarations ?? []) {
          found.add(declaration);
          owners.add(ownerOf(ts, declaration));
        }
        // A base that only inherits the member may still implement an interface that declares it.
        if (above) for (const node of type.symbol?.declarations ?? []) owners.add(node);
      }
    }
    return [...found];
  }

  return { basesOf, membersAbove };
}
