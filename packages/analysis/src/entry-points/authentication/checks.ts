import type * as TS from 'typescript';
import type { Tracer } from '../../routes/tracing/model';
import { innermost, lastNameOf, textOfName } from '../../support/syntax';
import { chainOf, descendantsOf } from './chains';
import { calleeAt, nodesRunBy, wordAt } from './step-code';
import { leadsToUser, type Rebase, writeAt } from './user-id';

/** What a function does about who is calling. */
export interface Check {
  readonly readsUser: boolean;
  readonly readsCredential: boolean;
  readonly setsUser: boolean;
  /** It answers 401 or 403, or sends the caller to a login page. */
  readonly refuses: boolean;
  /** It throws an error of its own, which in middleware is a refusal too. */
  readonly throws: boolean;
  /** It stops if the request has no user, whatever it then answers. */
  readonly needsUser: boolean;
  /** A caller with no credential at all gets past it. */
  readonly letsAnonymousBy: boolean;
}

const REFUSAL = /^40[13]$|unauthori[sz]ed|unauthenticated|notauthenticated|forbidden/i;
const CREDENTIAL_READ =
  /^(req\.)?(raw\.)?((headers?|get)\.(get\.)?(?!.*[cx]srf)(authorization|cookie|.*(token|key)$)|(signed)?cookies\.(?!.*[cx]srf))/i;
const CREDENTIAL_NAME = /token|header|auth|cookie|session|key|bearer|jwt|user/i;
const VERIFIES = /^(jwtVerify|\w+JwtVerify)$/;

const calledName = (t: Tracer, node: TS.Node): string =>
  t.ts.isCallExpression(node) ? textOfName(lastNameOf(t.ts, node.expression)) : '';

function isRefusal(t: Tracer, node: TS.Node): boolean {
  const name = calledName(t, node);
  if (name === 'redirect') return /log-?in|sign-?in|auth/i.test(node.getText());
  // It throws, and what a `catch` does about that is read there.
  if (VERIFIES.test(name)) return !t.ts.findAncestor(node, t.ts.isTryStatement);
  return REFUSAL.test(wordAt(t, node));
}

function isThrow(t: Tracer, node: TS.Node): boolean {
  const { ts } = t;
  const passed =
    /^(next|done|send)$/.test(calledName(t, node)) && (node as TS.CallExpression).arguments[0];
  const error = ts.isThrowStatement(node) ? node.expression : passed;
  return !!error && (ts.isNewExpression(error) || ts.isCallExpression(error));
}

/** `return next()`, `{ next(); return; }` or a bare `return`, with nothing sent. */
export function onlyPassesOn(t: Tracer, branch: TS.Node): boolean {
  const nodes = descendantsOf(t, branch);
  const calls = nodes.filter(t.ts.isCallExpression);
  const isNext = (call: TS.CallExpression): boolean =>
    /^(next|done)$/.test(calledName(t, call)) && call.arguments.length === 0;
  const gives = nodes.some((one) => t.ts.isReturnStatement(one) && !!one.expression);
  return (
    nodes.some(t.ts.isReturnStatement) &&
    !nodes.some((one) => isRefusal(t, one) || isThrow(t, one)) &&
    (calls.some(isNext) || (calls.length === 0 && !gives))
  );
}

function letsAnonymousBy(t: Tracer, fn: TS.Node): boolean {
  const { ts } = t;
  const isCredential = (test: TS.Node): boolean => {
    const node = innermost(ts, test);
    const isBoth = ts.isBinaryExpression(node) && /^(&&|\|\|)$/.test(node.operatorToken.getText());
    if (isBoth) return isCredential(node.left);
    const text = node.getText();
    return (
      !ts.isPrefixUnaryExpression(node) &&
      !ts.isBinaryExpression(node) &&
      CREDENTIAL_NAME.test(text) &&
      !/skip|disable|enable|invalid|expired|err/i.test(text)
    );
  };
  const isMissing = (test: TS.Node): boolean => {
    const node = innermost(ts, test);
    if (ts.isPrefixUnaryExpression(node)) return isCredential(node.operand);
    return (
      ts.isBinaryExpression(node) && node.operatorToken.getText() === '||' && isMissing(node.left)
    );
  };
  const nodes = descendantsOf(t, fn);
  const tests = nodes.filter(ts.isIfStatement);
  const stops = (node: TS.Node): boolean => isRefusal(t, node) || isThrow(t, node);
  const refusals = nodes.filter((node) => {
    const callee = calleeAt(t, node);
    return stops(node) || (callee && nodesRunBy(t, callee).some(stops));
  });
  const isBefore = (test: TS.Node): boolean => refusals.every(({ pos }) => pos >= test.end);
  if (
    tests.some(
      (one) => isMissing(one.expression) && onlyPassesOn(t, one.thenStatement) && isBefore(one),
    )
  ) {
    return true;
  }
  const withCredential = tests
    .filter(({ expression }) => isCredential(expression) && !/user/i.test(expression.getText()))
    .map(({ thenStatement }) => thenStatement);
  return refusals.every((one) =>
    withCredential.some(({ pos, end }) => pos <= one.pos && one.end <= end),
  );
}

/** The value that this node puts on the request as its user. */
export function userSetAt(t: Tracer, node: TS.Node, rebase: Rebase): TS.Node | undefined {
  const write = writeAt(t, node);
  const path = write && rebase(write.chain);
  const isUser = path && (leadsToUser(path) || path.at(-1) === 'session');
  return isUser ? write.value : undefined;
}

/** `if (!req.user) return res.redirect('/')` */
function stopsWithoutUser(t: Tracer, node: TS.Node, rebase: Rebase): boolean {
  const { ts } = t;
  const test = ts.isIfStatement(node) && innermost(ts, node.expression);
  if (!test || !ts.isPrefixUnaryExpression(test)) return false;
  const { operand } = test;
  const chain =
    chainOf(t, operand) ?? (ts.isCallExpression(operand) && chainOf(t, operand.expression));
  const path = (chain && rebase(chain)) || [];
  const isFlag = /^(session\.)?(is)?(logged_?in|authenticated)$/i.test(path.join('.'));
  const ends = descendantsOf(t, node.thenStatement).some(
    (one) =>
      ts.isThrowStatement(one) ||
      /^(redirect|status|sendStatus|code|json|text)$/.test(calledName(t, one)),
  );
  return (leadsToUser(path) || isFlag) && ends;
}

export function checkOf(t: Tracer, fn: TS.Node, rebase: Rebase): Check {
  const { ts } = t;
  const nodes = nodesRunBy(t, fn);
  const isTarget = (node: TS.Node): boolean =>
    ts.isPropertyAccessExpression(node.parent)
      ? isTarget(node.parent)
      : !!writeAt(t, node.parent) && (node.parent as TS.BinaryExpression).left === node;
  const reads = nodes
    .filter(
      (node) =>
        ts.isPropertyAccessExpression(node) ||
        ts.isElementAccessExpression(node) ||
        ts.isBindingElement(node) ||
        ts.isCallExpression(node),
    )
    .filter((node) => !isTarget(node))
    .map((node) => chainOf(t, node))
    .flatMap((chain) => (chain ? [rebase(chain) ?? []] : []));
  const calls = nodes.map((node) => calledName(t, node));
  const verifies = calls.some((name) => VERIFIES.test(name));
  return {
    readsUser: reads.some(
      (path) => leadsToUser(path) || /^is(Una|A)uthenticated$/.test(path[0] ?? ''),
    ),
    readsCredential:
      verifies ||
      reads.some((path) => CREDENTIAL_READ.test(path.join('.'))) ||
      calls.some((name) => /^(get(Signed)?Cookie|get(Server)?Session|getAuth)$/.test(name)),
    setsUser: verifies || nodes.some((node) => userSetAt(t, node, rebase)),
    refuses: nodes.some((node) => isRefusal(t, node)),
    throws: nodesRunBy(t, fn, 1).some((node) => isThrow(t, node)),
    needsUser: nodes.some((node) => stopsWithoutUser(t, node, rebase)),
    letsAnonymousBy: letsAnonymousBy(t, fn),
  };
}
