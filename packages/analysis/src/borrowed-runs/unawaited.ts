import type * as TS from 'typescript';
import type { Analysis, Compiler } from '../model';
import { wordSet } from '../support/collections';
import { declarationsAt, innermost, lastNameOf, textOfName } from '../support/syntax';
import type { Candidate } from './model';
import { holds, isPromise, isRuntimeCall, nameOfCall, outermost, receiverIn } from './syntax';
import { resultsOf, typeAt } from './syntax';

const CHAINS = wordSet('then catch finally');
const TIMERS = wordSet('setTimeout setImmediate setInterval nextTick queueMicrotask');
const RESPONSE = /^(res|response|reply)$/;
const CONTINUATION = /^(next|done|cb|callback|resolve|reject)$/;
const ANSWERS = wordSet('json jsonp send sendStatus sendFile end redirect render');

export const isTimer = (ts: Compiler, node: TS.Node): boolean =>
  ts.isCallExpression(node) && TIMERS.has(nameOfCall(ts, node));

export function isDiscarded(ts: Compiler, node: TS.Node): boolean {
  const whole = outermost(ts, node);
  const { parent } = whole;
  if (ts.isExpressionStatement(parent) || ts.isVoidExpression(parent)) return true;
  if (ts.isConditionalExpression(parent))
    return parent.condition !== whole && isDiscarded(ts, parent);
  if (!ts.isBinaryExpression(parent)) return false;
  const operator = ts.tokenToString(parent.operatorToken.kind) ?? '';
  if (parent.left === whole) return operator === ',';
  return ['&&', '||', '??', ','].includes(operator) && isDiscarded(ts, parent);
}

/** The `f()` of `f().then(…).catch(…)`. */
export function headOf(ts: Compiler, node: TS.Node): TS.Node {
  const link = innermost(ts, node);
  const isLink = ts.isCallExpression(link) && CHAINS.has(nameOfCall(ts, link));
  const receiver = isLink && receiverIn(ts, link);
  return receiver ? headOf(ts, receiver) : link;
}

/** Whether a statement before this code, on its own path, has sent the response. */
function isAfterAnswer(ts: Compiler, work: TS.Node, fn: TS.Node): boolean {
  const sends = (statement: TS.Node): boolean => {
    if (!ts.isExpressionStatement(statement)) return false;
    const call = statement.expression;
    const start = /^\w+/.exec(call.getText())?.[0] ?? '';
    return ts.isCallExpression(call) && ANSWERS.has(nameOfCall(ts, call)) && RESPONSE.test(start);
  };
  for (let node = work; node !== fn && node.parent; node = node.parent) {
    const siblings = ts.isBlock(node.parent) ? node.parent.statements : [];
    if (siblings.some((one) => one.end <= node.pos && sends(one))) return true;
  }
  return false;
}

/** Work that sends the response, or calls back, is waited for although it has no `await`. */
function isWaitedFor(analysis: Analysis, work: TS.Node): boolean {
  const { ts } = analysis;
  return holds(ts, work, (node) => {
    if (!ts.isIdentifier(node)) return false;
    const { parent } = node;
    const isMember = ts.isPropertyAccessExpression(parent);
    if (isMember && (parent.name === node || !ts.isCallExpression(parent.parent))) return false;
    if (isMember && (parent.parent as TS.CallExpression).expression !== parent) return false;
    const [parameter] = declarationsAt(analysis, node);
    if (!parameter || !ts.isParameter(parameter)) return false;
    const fn = parameter.parent;
    if (fn.pos >= work.pos && fn.end <= work.end) return false;
    if (ts.isNewExpression(fn.parent) && nameOfCall(ts, fn.parent) === 'Promise') return true;
    const answers = RESPONSE.test(node.text) || CONTINUATION.test(node.text);
    return answers && !isAfterAnswer(ts, work, fn);
  });
}

function isInsideEffect(analysis: Analysis, work: TS.Node): boolean {
  const { ts } = analysis;
  return !!ts.findAncestor(
    work.parent,
    (one) =>
      ts.isCallExpression(one) && nameOfCall(ts, one) === 'run' && isRuntimeCall(analysis, one),
  );
}

function workOf(analysis: Analysis, call: TS.CallExpression): TS.Node | undefined {
  const { ts } = analysis;
  const name = nameOfCall(ts, call);
  const [callback] = call.arguments;
  const isBuiltIn = (): boolean =>
    !declarationsAt(analysis, call.expression).some((one) =>
      analysis.isProjectFile(one.getSourceFile()),
    );
  if (callback && TIMERS.has(name) && resultsOf(analysis, callback).length > 0 && isBuiltIn()) {
    return callback;
  }
  if (!isDiscarded(ts, call)) return undefined;
  if (callback && (name === 'forEach' || name === 'map') && isBuiltIn()) {
    return resultsOf(analysis, callback).some(isPromise) ? callback : undefined;
  }
  const head = headOf(ts, call);
  // A promise that was stored began elsewhere, and a lazy query does nothing until it is chained.
  if (
    !ts.isCallExpression(head) &&
    !ts.isTaggedTemplateExpression(head) &&
    !ts.isNewExpression(head)
  ) {
    return undefined;
  }
  return head !== call || isPromise(typeAt(analysis, call)) ? call : undefined;
}

/** The work that this call starts and does not wait for, by syntax and types alone. */
export function unawaitedAt(analysis: Analysis, call: TS.CallExpression): Candidate | undefined {
  const { ts } = analysis;
  const work = workOf(analysis, call);
  if (!work || isWaitedFor(analysis, work)) return undefined;
  const head = headOf(ts, call);
  const name = ts.isCallExpression(head) ? lastNameOf(ts, head.expression) : undefined;
  return {
    kind: 'unawaited',
    node: textOfName(name) ? (name as TS.Node) : (call.getFirstToken() ?? call),
    work,
    isCall: work === call,
    obstacle: isInsideEffect(analysis, work) ? 'inside-effect' : undefined,
  };
}
