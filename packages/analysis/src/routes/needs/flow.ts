import type * as TS from 'typescript';
import { textOfName } from '../../support/syntax';
import { calleeNameOf, receiverOf } from '../tracing/calls';
import { constructorOf, hasModifier } from '../tracing/classes';
import type { Frame } from '../tracing/model';
import { both, either, NO_FACTS, type Facts, type Reader } from './findings';
import { readImplicit } from './implicit';
import { readCall, readGetter, readRecovery } from './invoke';
import { factsWhen } from './questions';
import { isAnswer, setsErrorStatus } from './refusals';

/** These can succeed although a promise that they were given failed or is still pending. */
const TOLERANT = /^Promise\.(allSettled|any|race)$/;

/** Reads every call in a function, and gives what holds on each path that does not fail. */
export function readBody(reader: Reader, frame: Frame): Facts {
  const { t } = reader;
  const { ts } = t;
  const { owner } = frame;
  // A NestJS guard refuses by returning false.
  const isGuard = textOfName((owner as TS.NamedDeclaration).name) === 'canActivate';
  let returned: Facts;
  let broken: Facts;

  const when = (condition: TS.Node, truth: boolean, facts: Facts): Facts =>
    both(facts, factsWhen(t, { node: condition, scope: frame }, truth));

  function readAll(node: TS.Node, before: Facts): Facts {
    let facts = before;
    ts.forEachChild(node, (child) => void (facts = read(child, facts)));
    return facts;
  }

  function readBranches(
    test: TS.Node,
    yes: TS.Node,
    no: TS.Node | undefined,
    before: Facts,
  ): Facts {
    const facts = read(test, before);
    return either(read(yes, when(test, true, facts)), read(no, when(test, false, facts)));
  }

  function readReturn(value: TS.Node | undefined, before: Facts): undefined {
    const facts = read(value, before);
    returned = either(returned, isGuard && value ? when(value, true, facts) : facts);
    return undefined;
  }

  function readSwitch({ expression, caseBlock }: TS.SwitchStatement, before: Facts): Facts {
    const entry = read(expression, before);
    const outer = broken;
    broken = caseBlock.clauses.some(ts.isDefaultClause) ? undefined : entry;
    let falling: Facts;
    for (const clause of caseBlock.clauses) falling = readAll(clause, entry);
    const after = either(broken, falling);
    broken = outer;
    return after;
  }

  /** The body may run no times, or be left early. */
  function readLoop(loop: TS.IterationStatement | TS.LabeledStatement, before: Facts): Facts {
    const isOverItems = ts.isForOfStatement(loop) || ts.isForInStatement(loop);
    const entry = isOverItems ? read(loop.expression, before) : before;
    const outer = broken;
    readAll(loop, entry);
    broken = outer;
    return entry;
  }

  function readTry({ tryBlock, catchClause, finallyBlock }: TS.TryStatement, before: Facts): Facts {
    const after = either(read(tryBlock, before), catchClause && read(catchClause, before));
    return both(after, read(finallyBlock, NO_FACTS));
  }

  function readBinary(node: TS.BinaryExpression, before: Facts): Facts {
    const operator = ts.tokenToString(node.operatorToken.kind)?.replace(/=$/, '');
    const left = read(node.left, before);
    if (setsErrorStatus(t, node)) return undefined;
    if (operator === '??') return either(left, read(node.right, left));
    if (operator !== '&&' && operator !== '||') return read(node.right, left);
    const goesOn = operator === '&&';
    return either(when(node.left, !goesOn, left), read(node.right, when(node.left, goesOn, left)));
  }

  function readCallExpression(call: TS.CallExpression, before: Facts): Facts {
    const callee = read(call.expression, before);
    const ready = call.arguments.reduce((facts: Facts, one) => read(one, facts), callee);
    const source = { node: call, scope: frame };
    const name = calleeNameOf(t, call);
    const receiver = receiverOf(t, call);
    if (name === 'catch' && receiver) {
      const recovery = readRecovery(reader, source, 0);
      if (recovery) return either(ready, both(before, recovery.facts));
    }
    const after = both(ready, readCall(reader, source));
    if (name === 'then' && call.arguments.length > 1) {
      const recovery = readRecovery(reader, source, 1);
      if (recovery) return either(after, both(before, recovery.facts));
    }
    if (TOLERANT.test(`${textOfName(receiver)}.${name}`)) return before;
    if (after && isAnswer(t, source))
      reader.findings.add('answer', '', { node: call, label: name });
    return ts.isOptionalChain(call) ? either(callee, after) : after;
  }

  function read(node: TS.Node | undefined, before: Facts): Facts {
    if (!node || node.kind <= ts.SyntaxKind.LastToken) return before;
    if (ts.isCallExpression(node)) return readCallExpression(node, before);
    readImplicit(reader, { node, scope: frame });
    if (ts.isPropertyAccessExpression(node)) {
      const facts = read(node.expression, before);
      return both(facts, readGetter(reader, { node, scope: frame }));
    }
    if (ts.isNewExpression(node) || ts.isTaggedTemplateExpression(node)) {
      return both(readAll(node, before), readCall(reader, { node, scope: frame }));
    }
    if (ts.isFunctionLike(node) || ts.isClassLike(node) || ts.isTypeNode(node)) return before;
    if (ts.isBinaryExpression(node)) return readBinary(node, before);
    if (ts.isIfStatement(node)) {
      return readBranches(node.expression, node.thenStatement, node.elseStatement, before);
    }
    if (ts.isConditionalExpression(node)) {
      return readBranches(node.condition, node.whenTrue, node.whenFalse, before);
    }
    if (ts.isReturnStatement(node)) return readReturn(node.expression, before);
    if (ts.isSwitchStatement(node)) return readSwitch(node, before);
    if (ts.isTryStatement(node)) return readTry(node, before);
    if (ts.isIterationStatement(node, false) || ts.isLabeledStatement(node)) {
      return readLoop(node, before);
    }
    if (ts.isBreakStatement(node)) broken = either(broken, before);
    const after = readAll(node, before);
    if (ts.isThrowStatement(node) || ts.isBreakOrContinueStatement(node)) return undefined;
    // A default value is computed only when the value is missing.
    return ts.isParameter(node) || ts.isBindingElement(node) ? before : after;
  }

  if (!ts.isFunctionLike(owner) && !ts.isClassLike(owner)) return read(owner, NO_FACTS);
  let facts: Facts = NO_FACTS;
  if (ts.isClassLike(owner)) {
    for (const field of owner.members.filter(ts.isPropertyDeclaration)) {
      if (!hasModifier(t, field, 'Static')) facts = read(field.initializer, facts);
    }
  }
  const fn = ts.isClassLike(owner)
    ? constructorOf(t, owner)
    : (owner as TS.FunctionLikeDeclaration);
  for (const parameter of fn?.parameters ?? []) {
    read(parameter.name, facts);
    read(parameter.initializer, facts);
  }
  const end = fn?.body && !ts.isBlock(fn.body) ? readReturn(fn.body, facts) : read(fn?.body, facts);
  // Whoever iterates a generator may stop at any point.
  return fn?.asteriskToken ? NO_FACTS : either(returned, end);
}
