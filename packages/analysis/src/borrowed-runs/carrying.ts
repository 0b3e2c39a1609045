import type * as TS from 'typescript';
import type { Analysis, Compiler } from '../model';
import { innermost, isFunctionValue } from '../support/syntax';
import type { Candidate, Carrying, Surround } from './model';
import { holds, nameOfCall, receiverIn, typeAt } from './syntax';
import { headOf } from './unawaited';

const around = (node: TS.Node, before: string, after: string): Surround => ({
  start: node.getStart(),
  end: node.end,
  before,
  after,
});

const waits = (ts: Compiler, node: TS.Node): boolean =>
  holds(ts, node, (one) => ts.isAwaitExpression(one) || ts.isYieldExpression(one), 'own');

/** Evaluating it calls code that may throw, and that error belongs to the caller. */
function mayThrow(ts: Compiler, argument: TS.Node): boolean {
  const isCall = (node: TS.Node): boolean =>
    (ts.isCallExpression(node) || ts.isNewExpression(node)) &&
    !/^(new )?Date\b/.test(node.getText());
  return holds(ts, argument, isCall, 'own');
}

function isStable(ts: Compiler, node: TS.Node): boolean {
  if (ts.isPropertyAccessExpression(node))
    return !node.questionDotToken && isStable(ts, node.expression);
  return ts.isIdentifier(node) || node.kind === ts.SyntaxKind.ThisKeyword;
}

/** `carry(f)(…)`, which leaves the arguments to the caller, where nothing else needs the run. */
function ofCallee(analysis: Analysis, work: TS.Node, carry: string): Carrying | undefined {
  const { ts } = analysis;
  const head = headOf(ts, work);
  if (!ts.isCallExpression(head) || ts.isOptionalChain(head) || head.typeArguments)
    return undefined;
  const startsMore = (node: TS.Node): boolean =>
    ts.isCallExpression(node) &&
    !ts.isAwaitExpression(node.parent) &&
    !!typeAt(analysis, node).getProperty('then');
  const isGathering = head.arguments.some((one) => holds(ts, one, startsMore));
  if (head !== withoutCatch(analysis, work) || !isStable(ts, head.expression) || isGathering) {
    return undefined;
  }
  const receiver = receiverIn(ts, head);
  return {
    surround: around(head.expression, carry, receiver ? `.bind(${receiver.getText()}))` : ')'),
  };
}

/** A last `catch` that only logs stays outside, where it also hears of an argument that throws. */
function withoutCatch(analysis: Analysis, work: TS.Node): TS.Node {
  const { ts } = analysis;
  if (!ts.isCallExpression(work) || nameOfCall(ts, work) !== 'catch') return work;
  const isLog = (node: TS.Node): boolean =>
    /^(this\.)?(console|log(ger)?)\.\w+$|^(String|JSON\.stringify)$/.test(node.getText());
  const doesMore = (node: TS.Node): boolean =>
    ts.isThrowStatement(node) || (ts.isCallExpression(node) && !isLog(node.expression));
  const onlyLogs = work.arguments.every((one) =>
    isFunctionValue(ts, one) ? !holds(ts, one, doesMore) : isLog(one),
  );
  return (onlyLogs && !ts.isOptionalChain(work) && receiverIn(ts, work)) || work;
}

function ofCall(
  analysis: Analysis,
  work: TS.Node,
  carry: string,
  mustEnclose: boolean,
): Carrying | undefined {
  const { ts } = analysis;
  const head = headOf(ts, work);
  const enclosed = withoutCatch(analysis, work);
  const isRisky = ts.isCallExpression(head) && head.arguments.some((one) => mayThrow(ts, one));
  const direct = !mustEnclose && (isRisky || waits(ts, work)) && ofCallee(analysis, work, carry);
  if (direct || waits(ts, enclosed)) return direct || undefined;
  return { surround: around(enclosed, `${carry}() => `, ')()'), enclosed };
}

/** Carries as each call begins. An `async` around it would make a refusal an unhandled rejection. */
function ofListener(analysis: Analysis, work: TS.Node, carry: string, semicolon: string): Carrying {
  const { ts } = analysis;
  const fn = innermost(ts, work);
  if (!isFunctionValue(ts, fn) && !ts.isMethodDeclaration(fn)) {
    const [signature] = typeAt(analysis, work).getCallSignatures();
    const names = (signature?.parameters ?? []).map(({ name, valueDeclaration: one }, at) => {
      const isFree = /^[a-z]\w*$/i.test(name) && !work.getText().includes(name);
      const dots = one && ts.isParameter(one) && one.dotDotDotToken ? '...' : '';
      return dots + (isFree ? name : `arg${at + 1}`);
    });
    const list = `(${names.join(', ')})`;
    return { surround: around(work, `${list} => ${carry}`, `)${list}`) };
  }
  const body = fn.body as TS.Node;
  const keyword = (fn.modifiers as readonly TS.Node[] | undefined)?.find(
    ({ kind }) => kind === ts.SyntaxKind.AsyncKeyword,
  );
  const opening = `${carry}${keyword ? 'async ' : ''}() => `;
  const { text } = fn.getSourceFile();
  const removal = keyword && {
    start: keyword.getStart(),
    end: keyword.end + (/^[ \t]*/.exec(text.slice(keyword.end, keyword.end + 20))?.[0].length ?? 0),
  };
  const surround = ts.isArrowFunction(fn)
    ? around(body, opening, ')()')
    : around(body, `{ return ${opening}`, `)()${semicolon} }`);
  return { surround, enclosed: body, ...(removal && { removal }) };
}

/**
 * The edits that give some work a run of its own, or none if they would change what it does.
 * `io` is the file's name for `AuthzIO`.
 */
export function carryingOf(
  analysis: Analysis,
  { kind, work, isCall, obstacle, holdsGrant = false }: Candidate,
  { io = 'AuthzIO', semicolon = ';' } = {},
): Carrying | undefined {
  const carry = `${io}.carry(`;
  if (obstacle) return undefined;
  if (isCall) return ofCall(analysis, work, carry, holdsGrant);
  if (kind === 'listener') return ofListener(analysis, work, carry, semicolon);
  const key = analysis.ts.isShorthandPropertyAssignment(work.parent) ? `${work.getText()}: ` : '';
  return { surround: around(work, key + carry, ')') };
}
