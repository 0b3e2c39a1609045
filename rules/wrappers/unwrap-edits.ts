import type { Analysis, Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { TextEdit } from '../rule';
import { functionAround, isAsync } from './nodes';
import { type Held, isAwaitable, wrapperTypesOf } from './types';

export const OPENERS = { read: '.filteredValue()', write: '.value' } as const;

/** Awaiting there would let the `catch` see a rejection that now passes it by. */
function isReturnedFromTry(ts: Compiler, value: TS.Node): boolean {
  const around = (test: (node: TS.Node) => boolean): boolean =>
    ts.findAncestor(value, (node) => (ts.isFunctionLike(node) ? 'quit' : test(node))) !== undefined;
  return around(ts.isReturnStatement) && around(ts.isTryStatement);
}

function isAssignedTo(ts: Compiler, value: TS.Node): boolean {
  const { parent } = value;
  if (ts.isParenthesizedExpression(parent)) return isAssignedTo(ts, parent);
  if (!ts.isBinaryExpression(parent) || parent.left !== value) return false;
  const { kind } = parent.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

/** The edits that open the wrapper, if every value of the expression can be opened in that way. */
export function unwrapEdits(
  analysis: Analysis,
  value: TS.Expression,
  held: Held,
): TextEdit[] | undefined {
  const { ts, checker, wrapperKindOf } = analysis;
  const { typesAt, alternativesOf, isNullish } = wrapperTypesOf(analysis);
  if (!isAwaitable(held)) return undefined;
  const needsAwait = held.path.length > 0;
  const fn = functionAround(ts, value);
  const isInBody = fn?.body !== undefined && value.pos >= fn.body.pos;
  if (needsAwait && !(isInBody && isAsync(ts, fn))) return undefined;
  if ((needsAwait && isReturnedFromTry(ts, value)) || isAssignedTo(ts, value)) return undefined;

  const outcomes = alternativesOf(checker.getTypeAtLocation(value)).flatMap((part) => {
    const promised = typesAt(part, held.path);
    return promised.length > 0 ? promised : part;
  });
  if (!outcomes.every((type) => isNullish(type) || wrapperKindOf(type) === held.kind)) {
    return undefined;
  }
  const opener = (outcomes.some(isNullish) ? '?' : '') + OPENERS[held.kind];

  const { parent } = value;
  // These bind less tightly than a member access.
  const isOperation =
    ts.isAwaitExpression(value) ||
    ts.isAsExpression(value) ||
    ts.isTypeAssertionExpression(value) ||
    ts.isBinaryExpression(value) ||
    ts.isYieldExpression(value);
  if (needsAwait && isOperation) return undefined;
  const needsParentheses = needsAwait || isOperation;
  if (needsParentheses && ts.isParenthesizedExpression(parent)) {
    const wait = needsAwait ? [insertion(value.getStart(), 'await ')] : [];
    return [...wait, insertion(parent.end, opener)];
  }
  const start = value.getStart();
  // In code without semicolons, a leading parenthesis would call the line above.
  const startsStatement = ts.findAncestor(value, ts.isExpressionStatement)?.getStart() === start;
  if (needsParentheses && startsStatement) return undefined;
  const label = ts.isShorthandPropertyAssignment(parent) ? `${parent.name.text}: ` : '';
  const before = label + (needsParentheses ? '(' : '') + (needsAwait ? 'await ' : '');
  const after = insertion(value.end, (needsParentheses ? ')' : '') + opener);
  return before === '' ? [after] : [insertion(start, before), after];
}

const insertion = (at: number, text: string): TextEdit => ({ start: at, end: at, text });
