import type * as TS from 'typescript';
import type { Analysis, WrapperKind } from '../model';
import { declarationsAt, partsOf } from '../support/syntax';
import { holds, isPromise, outermost, resultsOf } from './syntax';
import { isDiscarded } from './unawaited';

function wrappersIn(analysis: Analysis, type: TS.Type): WrapperKind[] {
  return partsOf(type).flatMap((part) => {
    const [promised] = isPromise(part)
      ? analysis.checker.getTypeArguments(part as TS.TypeReference)
      : [];
    return promised ? wrappersIn(analysis, promised) : (analysis.wrapperKindOf(part) ?? []);
  });
}

/** The whole expression that gives this call's result, or that of the function which it makes. */
function resultOf({ ts }: Analysis, call: TS.Node): TS.Node {
  let node = outermost(ts, call);
  for (;;) {
    const { parent } = node;
    const isChained =
      ts.isPropertyAccessExpression(parent) && /^(catch|finally)$/.test(parent.name.text);
    if (!ts.isCallExpression(parent) && !ts.isAwaitExpression(parent) && !isChained) return node;
    node = outermost(ts, parent);
  }
}

/**
 * The kind of wrapper that a callback returns through `call`, to be opened outside it. A read is
 * returned for nothing else; a write's result is often ignored, so its opening must be seen.
 */
export function escapingWrapperOf(
  analysis: Analysis,
  callback: TS.Node,
  call: TS.Node,
  callersOf: (fn: TS.Node) => readonly TS.Node[] = () => [],
): WrapperKind | undefined {
  const { ts } = analysis;
  const seen = new Set<TS.Node>();
  function isOpened(given: TS.Node): boolean {
    const { parent } = resultOf(analysis, given);
    if (seen.has(parent)) return false;
    seen.add(parent);
    if (ts.isPropertyAccessExpression(parent)) {
      const { name } = parent;
      return (
        name.text === 'value' || (name.text === 'then' && /\bvalue\b/.test(parent.parent.getText()))
      );
    }
    const fn = ts.findAncestor(parent, ts.isFunctionLike);
    if (ts.isVariableDeclaration(parent)) {
      const isUse = (one: TS.Node): boolean =>
        ts.isIdentifier(one) &&
        one !== parent.name &&
        declarationsAt(analysis, one).includes(parent);
      return holds(ts, fn ?? parent.getSourceFile(), (one) => isUse(one) && isOpened(one));
    }
    if (!fn || (parent !== fn && !ts.isReturnStatement(parent))) return false;
    return !!analysis.methodAt(fn) || callersOf(fn).some(isOpened);
  }
  const kinds = resultsOf(analysis, callback).flatMap((type) => wrappersIn(analysis, type));
  if (kinds.includes('read') && !isDiscarded(ts, resultOf(analysis, call))) return 'read';
  return kinds.includes('write') && isOpened(call) ? 'write' : undefined;
}
