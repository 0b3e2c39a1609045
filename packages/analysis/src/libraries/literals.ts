import type * as TS from 'typescript';
import { innermost, isFunctionValue, resultsOf } from '../support/syntax';
import type { Use } from './library';

export interface Literals {
  readonly literals: TS.ObjectLiteralExpression[];
  /** The parts of which only the type is known. */
  readonly unread: TS.Node[];
}

const KEEPS_ITEMS = /^(concat|filter|flat|reverse|slice|sort|toSorted)$/;

/** The objects that a value may be, or may list, as they are written. */
export function literalsOf(use: Use, start: TS.Node): Literals {
  const { ts } = use;
  const found: Literals = { literals: [], unread: [] };
  const seen = new Set<TS.Node>();

  /** Where the items of `list.map(…)` and the like come from. */
  function sourcesOf(call: TS.CallExpression): readonly TS.Node[] | undefined {
    const callee = innermost(ts, call.expression);
    if (!ts.isPropertyAccessExpression(callee)) return undefined;
    const { text } = callee.name;
    if (KEEPS_ITEMS.test(text))
      return [callee.expression, ...(text === 'concat' ? call.arguments : [])];
    const callback = call.arguments[0] && innermost(ts, call.arguments[0]);
    const isMapped = /^(map|flatMap)$/.test(text) && callback && isFunctionValue(ts, callback);
    return isMapped ? resultsOf(use, callback) : undefined;
  }

  function visit(node: TS.Node): void {
    if (ts.isSpreadElement(node)) return visit(node.expression);
    if (seen.has(node)) return;
    seen.add(node);
    const pushed = use.pushedTo(node);
    if (!pushed) found.unread.push(node);
    pushed?.forEach(visit);
    for (const value of use.valuesOf(node)) {
      const sources = ts.isCallExpression(value) && sourcesOf(value);
      if (ts.isObjectLiteralExpression(value)) found.literals.push(value);
      else if (ts.isArrayLiteralExpression(value)) value.elements.forEach(visit);
      else if (sources) sources.forEach(visit);
      else if (value.kind !== ts.SyntaxKind.NullKeyword && value.getText() !== 'undefined')
        found.unread.push(value);
    }
  }

  visit(start);
  return found;
}
