import type * as TS from 'typescript';
import { returnedExpressionsOf } from '../routes/tracing/calls';
import { hasModifier } from '../routes/tracing/classes';
import { callsOf, sitesOf } from '../routes/tracing/contexts';
import type { Tracer } from '../routes/tracing/model';
import { memo } from '../support/collections';
import { declarationsAt, functionOf, innermost, valueOf } from '../support/syntax';
import type { Origin } from './model';
import type { Origins } from './origins';
import { decoratorNamesOf, nameOfCall, outermost, receiverIn } from './syntax';

export interface Sharing {
  /** Whether an expression gives something that outlives a request, rather than one made for it. */
  isShared(node: TS.Node): boolean;
  /** Whether what `new` or a call makes here is made at start-up, or kept in something shared. */
  isKept(made: TS.Node): boolean;
}

export function createSharing(t: Tracer, origins: Origins): Sharing {
  const { ts } = t;
  const atStartUp = (all: readonly Origin[]): boolean =>
    all.some(({ when }) => when === 'start-up');

  function isSingleton(node: TS.ClassLikeDeclaration): boolean {
    const made = sitesOf(t, node);
    if (made.length > 0) return made.some(isKept);
    return origins.ofClass(node).every(({ when }) => when !== 'request');
  }

  const isSharedDeclaration = memo((declaration: TS.Node): boolean => {
    const { parent } = declaration;
    if (ts.isPropertyDeclaration(declaration) && hasModifier(t, declaration, 'Static')) return true;
    const fn = ts.findAncestor(parent, ts.isFunctionLike);
    if (ts.isParameter(declaration) && fn) {
      // A container injects singletons, even into what it makes for a request.
      if (ts.isConstructorDeclaration(fn) && decoratorNamesOf(ts, fn.parent).length > 0)
        return true;
      const calls = ts.isConstructorDeclaration(fn) ? sitesOf(t, fn.parent) : callsOf(t, fn);
      const at = fn.parameters.indexOf(declaration);
      return calls
        .filter(
          (call) =>
            call.end <= fn.pos || fn.end <= call.pos || call.getSourceFile() !== fn.getSourceFile(),
        )
        .flatMap((call) => call.arguments?.[at] ?? [])
        .some(isShared);
    }
    if (ts.isBindingElement(declaration)) return isSharedDeclaration(parent.parent);
    const value = valueOf(ts, declaration);
    if (value && isShared(value)) return true;
    if (ts.isPropertyDeclaration(declaration) || ts.isPropertyAssignment(declaration)) return false;
    return !fn || (ts.isVariableDeclaration(declaration) && atStartUp(origins.of(declaration)));
  }, false);

  const isShared = memo((given: TS.Node): boolean => {
    const node = innermost(ts, given);
    if (node.kind === ts.SyntaxKind.ThisKeyword) {
      const owner = ts.findAncestor(node, ts.isClassLike);
      return !!owner && isSingleton(owner);
    }
    if (ts.isBinaryExpression(node)) return isShared(node.left) || isShared(node.right);
    if (ts.isAwaitExpression(node) || ts.isElementAccessExpression(node)) {
      return isShared(node.expression);
    }
    if (ts.isCallExpression(node)) {
      const fn = functionOf(t, declarationsAt(t, node.expression));
      if (fn) return returnedExpressionsOf(t, fn).some(isShared);
      const receiver = receiverIn(ts, node);
      return /^(get|key|at)$/.test(nameOfCall(ts, node)) && !!receiver && isShared(receiver);
    }
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return false;
    const declarations = declarationsAt(t, node);
    if (ts.isIdentifier(node)) return declarations.some(isSharedDeclaration);
    const isField = (one: TS.Node): boolean => ts.isPropertyDeclaration(one) || ts.isParameter(one);
    return isShared(node.expression) || declarations.filter(isField).some(isSharedDeclaration);
  }, false);

  const isKept = memo((made: TS.Node): boolean => {
    if (atStartUp(origins.of(made))) return true;
    const whole = outermost(ts, made);
    const { parent } = whole;
    if (ts.isPropertyDeclaration(parent)) {
      return hasModifier(t, parent, 'Static') || isSingleton(parent.parent);
    }
    return ts.isBinaryExpression(parent) && parent.right === whole && isShared(parent.left);
  }, false);

  return { isShared, isKept };
}
