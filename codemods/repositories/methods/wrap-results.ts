import type * as TS from 'typescript';
import type { Draft } from '../../editing/plan';
import { indentAt, lineStartOf, startsLine } from '../../editing/style';
import { awaitWouldChangeFlow, innermost, isAsync, returnStatementsOf } from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';
import { promisedNodeOf, timingOf } from './results';

/** The text that turns a value into a wrapper: `opening` + value + `)`. */
export interface Wrapping {
  opening(draft: Draft<Family>): string;
  /** The call for no value at all. */
  empty(draft: Draft<Family>): string;
  /** What to call the value in a `.then` callback. */
  readonly parameter: string;
}

/** Above the unwrapping of a call site, which may span the same text. */
export const OUTER = 1;

/** Wraps whatever a function returns, at each of its exits. */
export function wrapResults(
  context: Context,
  family: Family,
  fn: TS.FunctionLikeDeclaration,
  wrapping: Wrapping,
  forwardsTo: (result: TS.Expression) => Family | undefined = () => undefined,
): void {
  const { ts, plan } = context;
  const { body } = fn;
  if (!body) return;
  const canAwait = isAsync(ts, fn);
  const wrapResult = (result: TS.Expression): void => {
    const draft = plan.draft(family, fn, forwardsTo(result));
    if (family.timing === 'sync') wrapValue(context, draft, result, wrapping);
    else if (!canAwait || !nameResult(context, draft, fn, result, wrapping)) {
      wrapEventually(context, draft, result, wrapping, canAwait);
    }
  };
  if (!ts.isBlock(body)) return wrapResult(body);

  const empty = (draft: Draft<Family>): string =>
    family.timing === 'sync' || canAwait
      ? wrapping.empty(draft)
      : `Promise.resolve(${wrapping.empty(draft)})`;
  for (const statement of returnStatementsOf(ts, body)) {
    if (statement.expression) wrapResult(statement.expression);
    else {
      const draft = plan.draft(family, fn);
      draft.insert(statement.getStart() + 'return'.length, ` ${empty(draft)}`);
    }
  }
  if (endIsReachable(context, fn)) {
    const draft = plan.draft(family, fn);
    appendStatement(draft, body, `return ${empty(draft)}${draft.style.semicolon}`);
  }
}

/** A query of several lines is easier to read in a statement of its own than as an argument. */
function nameResult(
  context: Context,
  draft: Draft<Family>,
  fn: TS.FunctionLikeDeclaration,
  result: TS.Expression,
  wrapping: Wrapping,
): boolean {
  const { ts, analysis } = context;
  const { parent: statement } = result;
  const { text } = draft.file;
  const name = wrapping.parameter;
  const payload = fn.type && promisedNodeOf(analysis, fn.type)?.getText();
  const fits =
    ts.isReturnStatement(statement) &&
    ts.isBlock(statement.parent) &&
    startsLine(text, statement.getStart()) &&
    ts.isCallExpression(result) &&
    result.expression.getText().includes('\n') &&
    (!fn.type || /^[^\n/]+$/.test(payload ?? '')) &&
    !new RegExp(`\\b${name}\\b`).test(fn.getText()) &&
    !isPlainValue(context, result) &&
    !awaitWouldChangeFlow(ts, result);
  if (!fits) return false;
  const start = statement.getStart();
  const { eol, semicolon } = draft.style;
  // The type keeps the inference that the query had from the method's return type.
  const declaration = `const ${name}${payload ? `: ${payload}` : ''} = await`;
  const exit = `return ${wrapping.opening(draft)}${name})${semicolon}`;
  draft.replace({ start, end: start + 'return'.length }, declaration);
  draft.insert(statement.end, eol + indentAt(text, start) + exit);
  return true;
}

export function wrapValue(
  { ts }: Context,
  draft: Draft<Family>,
  value: TS.Expression,
  wrapping: Wrapping,
): void {
  const isList =
    ts.isBinaryExpression(value) && value.operatorToken.kind === ts.SyntaxKind.CommaToken;
  if (isList) draft.wrap(value, `${wrapping.opening(draft)}(`, '))', OUTER);
  else if (!ts.isParenthesizedExpression(value) || ts.isBinaryExpression(value.expression)) {
    draft.wrap(value, wrapping.opening(draft), ')', OUTER);
  } else {
    // Its own parentheses serve as the call's.
    const opening = { start: value.getStart(), end: value.getStart() + 1 };
    draft.replace(opening, wrapping.opening(draft));
  }
}

/** Turns a value, or a promise of one, into what an asynchronous method may return. */
export function wrapEventually(
  context: Context,
  draft: Draft<Family>,
  result: TS.Expression,
  wrapping: Wrapping,
  canAwait: boolean,
): void {
  const { ts, analysis, checker } = context;
  const settled = ts.isCallExpression(result) ? result.expression.getText() : '';
  if (settled === 'Promise.reject') return;
  if (settled === 'Promise.resolve' && !(result as TS.CallExpression).typeArguments) {
    const [value] = (result as TS.CallExpression).arguments;
    if (!value) return draft.insert(result.end - 1, wrapping.empty(draft));
    if (isPlainValue(context, value)) return wrapValue(context, draft, value, wrapping);
  }
  const opening = wrapping.opening(draft);
  const [left, right] = ts.isLeftHandSideExpression(result) ? ['', ''] : ['(', ')'];
  const then = `.then((${wrapping.parameter}) => ${opening}${wrapping.parameter}))`;
  if (isPlainValue(context, result)) {
    if (canAwait) wrapValue(context, draft, result, wrapping);
    else draft.wrap(result, `Promise.resolve(${opening}`, '))', OUTER);
  } else if (canAwait && !awaitWouldChangeFlow(ts, result)) {
    draft.wrap(result, `${opening}await ${left}`, `${right})`, OUTER);
  } else if (timingOf(analysis, checker.getTypeAtLocation(innermost(ts, result))) === 'async') {
    draft.wrap(result, left, right + then, OUTER);
  } else draft.wrap(result, 'Promise.resolve(', `)${then}`, OUTER);
}

/** Certainly no promise. For `any`, only the way the value was made can tell. */
export function isPlainValue(context: Context, expression: TS.Expression, depth = 0): boolean {
  const { ts, analysis, checker } = context;
  const node = innermost(ts, expression);
  const timing = timingOf(analysis, checker.getTypeAtLocation(node));
  if (timing !== 'untyped') return timing === 'sync' || timing === 'never';
  if (ts.isAwaitExpression(node) || ts.isObjectLiteralExpression(node)) return true;
  if (depth > 5) return false;
  const isPlain = (part: TS.Expression): boolean => isPlainValue(context, part, depth + 1);
  if (ts.isConditionalExpression(node)) return isPlain(node.whenTrue) && isPlain(node.whenFalse);
  if (ts.isBinaryExpression(node)) return isPlain(node.left) && isPlain(node.right);
  if (ts.isCallExpression(node)) {
    const { expression: callee } = node;
    return (
      ts.isPropertyAccessExpression(callee) &&
      /^(map|filter|flatMap|slice)$/.test(callee.name.text) &&
      isPlain(callee.expression)
    );
  }
  if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
    const ownerIsLoose =
      timingOf(analysis, checker.getTypeAtLocation(node.expression)) === 'untyped';
    return ownerIsLoose && isPlain(node.expression);
  }
  const declared = ts.isIdentifier(node)
    ? checker.getSymbolAtLocation(node)?.valueDeclaration
    : undefined;
  if (!declared || !(ts.getCombinedNodeFlags(declared) & ts.NodeFlags.Const)) return false;
  const { initializer } = ts.findAncestor(declared, ts.isVariableDeclaration) ?? {};
  return !!initializer && ts.isAwaitExpression(innermost(ts, initializer));
}

function endIsReachable({ ts, checker }: Context, fn: TS.FunctionLikeDeclaration): boolean {
  // The binder's answer does not know of exhaustive switches and functions that never return.
  const hasImplicitReturn =
    (ts.NodeFlags as unknown as Record<string, number>).HasImplicitReturn ?? 0;
  if (!(fn.flags & hasImplicitReturn)) return false;
  const returned = checker.getSignatureFromDeclaration(fn)?.getReturnType();
  const result = returned && (checker.getAwaitedType(returned) ?? returned);
  const { Any, Unknown, Void, Undefined } = ts.TypeFlags;
  const mayBeUndefined = (type: TS.Type): boolean =>
    type.isUnion()
      ? type.types.some(mayBeUndefined)
      : (type.flags & (Any | Unknown | Void | Undefined)) !== 0;
  const isStrict =
    checker.getNonNullableType(checker.getUndefinedType()).flags & ts.TypeFlags.Never;
  return !result || !isStrict || mayBeUndefined(result);
}

function appendStatement(draft: Draft<Family>, body: TS.Block, statement: string): void {
  const { text } = draft.file;
  const { eol, indent } = draft.style;
  const closing = body.end - 1;
  if (startsLine(text, closing)) {
    return draft.insert(
      lineStartOf(text, closing),
      indentAt(text, closing) + indent + statement + eol,
    );
  }
  const last = body.statements.at(-1);
  const separator = last && !last.getText().endsWith(';') ? ';' : '';
  if (last) draft.insert(last.end, `${separator} ${statement}`);
  else draft.insert(closing, ` ${statement} `);
}
