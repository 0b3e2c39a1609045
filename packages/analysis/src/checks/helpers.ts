import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { memo } from '../support/collections';
import { declarationsAt, functionOf, textOfName } from '../support/syntax';
import type { Scope, Value } from './values';

type Fn = TS.FunctionLikeDeclaration;

export interface Helpers {
  /** The one function that a call is sure to run. */
  calledBy(call: TS.CallExpression): Fn | undefined;
  /** The scope inside it. None where arguments cannot be matched to parameters. */
  enter(fn: Fn, call: TS.CallExpression, scope: Scope): Scope | undefined;
}

const DEEPEST = 4;

export function createHelpers(
  analysis: Analysis,
  valueAt: (node: TS.Node, scope: Scope) => Value,
): Helpers {
  const { ts, checker, program } = analysis;

  const isOverridden = memo((member: TS.Node): boolean => {
    const { parent: owner, name } = member as TS.ClassElement;
    if (!ts.isClassLike(owner)) return false;
    const text = textOfName(name);
    const isBelow = (type: TS.Type): boolean =>
      (type.getBaseTypes() ?? []).some(
        ({ symbol }) =>
          symbol?.valueDeclaration === owner ||
          (!!symbol && isBelow(checker.getDeclaredTypeOfSymbol(symbol))),
      );
    const overrides = (node: TS.Node): boolean | undefined =>
      (ts.isClassLike(node) &&
        node.members.some((other) => textOfName(other.name) === text) &&
        isBelow(checker.getDeclaredTypeOfSymbol(checker.getTypeAtLocation(node).symbol))) ||
      ts.forEachChild(node, overrides);
    return program
      .getSourceFiles()
      .some(
        (file) =>
          analysis.isProjectFile(file) &&
          file.text.includes('extends') &&
          file.text.includes(text) &&
          overrides(file),
      );
  });

  /** Longer ones do more than answer a question, and reading every function would be slow. */
  const isSmall = (fn: Fn): boolean =>
    !fn.asteriskToken && !!fn.body && (!ts.isBlock(fn.body) || fn.body.statements.length <= 6);

  return {
    calledBy(call) {
      const declarations = declarationsAt(analysis, call.expression);
      const [first] = declarations;
      if (!first || !analysis.isProjectFile(first.getSourceFile())) return undefined;
      const isReassignable =
        ts.isVariableDeclaration(first) && !(ts.getCombinedNodeFlags(first) & ts.NodeFlags.Const);
      const isUnion = declarations.some(({ parent }) => parent !== first.parent);
      const fn = isReassignable || isUnion ? undefined : functionOf(analysis, declarations);
      const isDecorated = /^\s*@/.test(first.getText());
      return fn && isSmall(fn) && !isDecorated && !isOverridden(first) ? fn : undefined;
    },
    enter(fn, call, scope) {
      if (scope.depth >= DEEPEST || call.arguments.some(ts.isSpreadElement)) return undefined;
      const hasEffect = (node: TS.Node): boolean | undefined =>
        ts.isCallLikeExpression(node) ||
        ts.isPostfixUnaryExpression(node) ||
        ts.isAwaitExpression(node) ||
        (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken) ||
        ts.forEachChild(node, hasEffect);
      const given = call.arguments.map((argument) => valueAt(argument, scope));
      // The call's arguments go with it, so one that the check does not need must do nothing.
      if (
        call.arguments.some(
          (argument, i) => hasEffect(argument) && !given[i]?.member && !given[i]?.items,
        )
      )
        return undefined;
      const bound = new Map(scope.bound);
      const nothing: Value = { node: undefined, text: '', type: () => undefined };
      for (const [index, parameter] of fn.parameters.entries()) {
        const { name, dotDotDotToken, initializer } = parameter;
        const fallback = initializer ? valueAt(initializer, { ...scope, depth: 1 }) : nothing;
        const value = dotDotDotToken
          ? { ...nothing, items: given.slice(index) }
          : (given[index] ?? fallback);
        // A default would answer for a missing list or role, unless it is empty.
        if (
          initializer &&
          given[index] &&
          given[index].token === undefined &&
          fallback.items?.length !== 0
        )
          return undefined;
        if (ts.isIdentifier(name)) bound.set(parameter, value);
        else if (!ts.isObjectBindingPattern(name)) return undefined;
        else {
          for (const element of name.elements) {
            if (element.initializer || element.dotDotDotToken) return undefined;
            const key = textOfName(element.propertyName ?? element.name);
            const type = (): TS.Type => checker.getTypeAtLocation(element);
            const member = { owner: value, name: key, isOptional: false };
            bound.set(element, { node: undefined, text: `${value.text}.${key}`, type, member });
          }
        }
      }
      const { expression: callee } = call;
      const self = ts.isPropertyAccessExpression(callee)
        ? valueAt(callee.expression, scope)
        : nothing;
      return { bound, self, depth: scope.depth + 1 };
    },
  };
}
