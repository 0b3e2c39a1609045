import type * as TS from 'typescript';
import type { ChecksConfig } from '../config';
import type { Analysis } from '../model';
import { innermost, isFunctionValue, lastNameOf, partsOf, textOfName } from '../support/syntax';
import { FALSE, type Formula, isTrue, join, not, TRUE } from './formula';
import { createGrants } from './grants';
import { createHelpers } from './helpers';
import { combined, negated, type Obstacle, plain, type Reading } from './reading';
import { type Scope, spelling, type Value } from './values';

export interface Reader {
  read(node: TS.Node, scope: Scope): Reading | undefined;
  readBody(fn: TS.FunctionLikeDeclaration, scope: Scope): Reading | undefined;
  /** Whether a `switch` takes this case. */
  readCase(clause: TS.CaseClause, scope: Scope): Reading | undefined;
}

const FOUND = /^(>=0|>-1|!==?-1)$/;
const NOT_FOUND = /^(<0|<=-1|===?-1)$/;

const blocked = (reading: Reading | undefined, obstacle: Obstacle): Reading | undefined =>
  reading && { ...reading, obstacle: reading.obstacle ?? obstacle };

const passesEmptyHanded = ({ formula }: Reading): boolean => isTrue(formula, () => false);

/** Reads an expression that is wholly a legacy check. Anything else gives nothing. */
export function createReader(
  analysis: Analysis,
  checks: ChecksConfig,
  valueAt: (node: TS.Node, scope: Scope) => Value,
): Reader {
  const { ts, checker } = analysis;
  const kinds = ts.SyntaxKind;
  const grants = createGrants(analysis, checks.grants);
  const helpers = createHelpers(analysis, valueAt);
  const nameOf = (call: TS.CallExpression): string => textOfName(lastNameOf(ts, call.expression));

  function readCallback(fn: TS.Node, element: Value, scope: Scope): Reading | undefined {
    if (!isFunctionValue(ts, fn) || fn.parameters.length !== 1 || fn.modifiers?.length)
      return undefined;
    const bound = new Map(scope.bound).set(fn.parameters[0] as TS.Node, element);
    return readBody(fn, { ...scope, bound });
  }

  function readSearch(name: string, owner: Value, fn: TS.Node, scope: Scope): Reading | undefined {
    if (owner.items) {
      const parts = owner.items.map((item) => readCallback(fn, item, scope));
      if (parts.length === 0 || !parts.every((part) => part !== undefined)) return undefined;
      return { ...combined(name === 'every' ? 'and' : 'or', parts), isBoolean: true };
    }
    if (!grants.holderOf(owner)) return undefined;
    const element = { node: undefined, text: '', type: () => undefined, isElement: true };
    const predicate = readCallback(fn, element, scope);
    if (name !== 'every') return grants.containsMatch(owner, predicate);
    const exception = grants.containsMatch(owner, predicate && negated(predicate));
    return exception && negated(exception);
  }

  /** For `indexOf` and `findIndex` it reads whether there is a match, and the caller compares. */
  function readMembership(call: TS.CallExpression, scope: Scope): Reading | undefined {
    const [argument, extra] = call.arguments;
    const name = nameOf(call);
    if (!ts.isPropertyAccessExpression(call.expression) || !argument) return undefined;
    const owner = valueAt(call.expression.expression, scope);
    const reading = /^(includes|has|indexOf)$/.test(name)
      ? grants.contains(owner, valueAt(argument, scope))
      : readSearch(name, owner, innermost(ts, argument), scope);
    if (!reading) return undefined;
    const isChained = ts.isOptionalChain(call);
    // `user?.roles.every(…)` is undefined for nobody, and true for someone with no roles.
    if (extra || (isChained && name === 'every')) return blocked(reading, 'unsupported-check');
    return { ...reading, isBoolean: name !== 'find' && !isChained };
  }

  function readDeclared(call: TS.CallExpression, scope: Scope): Reading | undefined {
    const callee = `.${spelling(call.expression.getText())}`;
    const declared = checks.helpers.find(({ name }) => callee.endsWith(`.${name}`));
    if (!declared) return undefined;
    const { expression } = call;
    const receiver = ts.isPropertyAccessExpression(expression) ? expression.expression : expression;
    const written =
      declared.subject === 'this'
        ? receiver
        : declared.subject === 'caller'
          ? undefined
          : (call.arguments[declared.subject] ?? call);
    const given = written && valueAt(written, scope);
    const value = given && (grants.holderOf(given) ?? given);
    const argument = call.arguments[declared.token];
    const { token, siblings = [] } = argument ? valueAt(argument, scope) : { token: undefined };
    const holds = (one: string): Formula => ({ kind: 'holds', source: '', token: one });
    const allowAll = declared.meaning === 'holds' ? [] : checks.allowAll;
    const denyAll = declared.meaning === 'central' ? checks.denyAll : [];
    const allowed = join('or', [token ?? '', ...allowAll].map(holds));
    const hasMore = call.arguments.length > (typeof declared.subject === 'number' ? 2 : 1);
    return {
      formula: join('and', [allowed, not(join('or', denyAll.map(holds)))]),
      subjects: [{ value, isOptional: true }],
      sources: [{ name: '', isSingle: false, domain: token ? [token, ...siblings] : [] }],
      isBoolean: !ts.isOptionalChain(call),
      obstacle: hasMore ? 'unsupported-check' : token ? undefined : 'dynamic-permission',
    };
  }

  function readHelper(call: TS.CallExpression, scope: Scope): Reading | undefined {
    const fn = helpers.calledBy(call);
    const inside = fn && helpers.enter(fn, call, scope);
    const reading = inside && readBody(fn, inside);
    if (!reading) return undefined;
    if (!ts.isOptionalChain(call)) return { ...reading, helper: fn };
    // `user?.isGuest()` is undefined for nobody, whatever the method would say.
    const subjects = reading.subjects.map((subject) => ({ ...subject, isOptional: true }));
    const chained = { ...reading, subjects, isBoolean: false, helper: fn };
    return passesEmptyHanded(reading) ? blocked(chained, 'default-allow') : chained;
  }

  function readCall(
    call: TS.CallExpression,
    scope: Scope,
    isAwaited: boolean,
  ): Reading | undefined {
    const name = nameOf(call);
    if (ts.isIdentifier(call.expression) && name === 'Boolean' && call.arguments.length === 1) {
      const inner = read(call.arguments[0] as TS.Node, scope);
      return inner && { ...inner, isBoolean: true };
    }
    if (/^(indexOf|findIndex)$/.test(name))
      return blocked(readMembership(call, scope), 'not-boolean');
    const reading =
      readDeclared(call, scope) ??
      (/^(includes|has|some|every|find)$/.test(name) ? readMembership(call, scope) : undefined) ??
      readHelper(call, scope);
    if (!reading || isAwaited) return reading;
    const isPromise = partsOf(checker.getTypeAtLocation(call)).some((type) =>
      type.getProperty('then'),
    );
    return isPromise ? blocked(reading, 'unawaited-promise') : reading;
  }

  const isMask = (node: TS.Node): node is TS.BinaryExpression =>
    ts.isBinaryExpression(node) && node.operatorToken.kind === kinds.AmpersandToken;

  function readMask(
    node: TS.BinaryExpression,
    kind: 'or' | 'and',
    scope: Scope,
  ): Reading | undefined {
    return grants.masked(valueAt(node.left, scope), valueAt(node.right, scope), kind);
  }

  /** `(grants & mask) === 0` or `=== mask`, and their negations. */
  function signedMask(
    masked: TS.BinaryExpression,
    other: TS.Node,
    signed: (reading: Reading | undefined, isPositive: boolean) => Reading | undefined,
    scope: Scope,
  ): Reading | undefined {
    if (other.getText() === '0') return signed(readMask(masked, 'or', scope), false);
    const bitsOf = (node: TS.Node): string | undefined =>
      valueAt(node, scope).bits?.toSorted().join();
    const all = signed(readMask(masked, 'and', scope), true);
    const isWholeMask = bitsOf(other) === (bitsOf(masked.right) ?? bitsOf(masked.left));
    return isWholeMask ? all : blocked(all, 'unsupported-check');
  }

  function readComparison(node: TS.BinaryExpression, scope: Scope): Reading | undefined {
    const operator = node.operatorToken.getText();
    const left = innermost(ts, node.left);
    const right = innermost(ts, node.right);
    const name = ts.isCallExpression(left) ? nameOf(left) : '';
    if (ts.isCallExpression(left) && /^(indexOf|findIndex)$/.test(name)) {
      const test = operator + right.getText();
      const found = readMembership(left, scope);
      if (!found || (!FOUND.test(test) && !NOT_FOUND.test(test)))
        return blocked(found, 'not-boolean');
      // `undefined !== -1` holds.
      if (!found.isBoolean && !/^>/.test(test)) return blocked(found, 'default-allow');
      return FOUND.test(test) ? { ...found, isBoolean: true } : negated(found);
    }
    if (isMask(left) && operator + right.getText() === '>0') return readMask(left, 'or', scope);
    if (!/^[!=]==?$/.test(operator)) return undefined;
    const signed = (reading: Reading | undefined, isPositive: boolean): Reading | undefined =>
      reading &&
      (isPositive === operator.startsWith('=')
        ? { ...reading, isBoolean: true }
        : negated(reading));
    if (isMask(left)) return signedMask(left, right, signed, scope);
    if (name === 'find' && right.getText() === 'undefined') return signed(read(left, scope), false);
    if (right.kind !== kinds.TrueKeyword && right.kind !== kinds.FalseKeyword) {
      return signed(grants.equals(valueAt(left, scope), valueAt(right, scope)), true);
    }
    const inner = read(left, scope);
    if (name === 'find') return blocked(inner, 'not-boolean');
    if (right.kind === kinds.TrueKeyword) return signed(inner, true);
    return inner?.isBoolean ? signed(inner, false) : blocked(inner, 'default-allow');
  }

  function readBinary(node: TS.BinaryExpression, scope: Scope): Reading | undefined {
    const { kind } = node.operatorToken;
    if (kind === kinds.QuestionQuestionToken) {
      const left = read(node.left, scope);
      if (node.right.kind === kinds.FalseKeyword)
        return left && { ...left, isBoolean: !/\.find\(/.test(node.left.getText()) };
      return blocked(left, 'default-allow');
    }
    if (kind === kinds.AmpersandToken) {
      const any = readMask(node, 'or', scope);
      return any && { ...any, isBoolean: false };
    }
    if (kind !== kinds.AmpersandAmpersandToken && kind !== kinds.BarBarToken)
      return readComparison(node, scope);
    const right = read(node.right, scope);
    const left = right && read(node.left, scope);
    return left && combined(kind === kinds.BarBarToken ? 'or' : 'and', [left, right]);
  }

  function choice(...[test, then, otherwise]: (Reading | undefined)[]): Reading | undefined {
    if (!test || !then || !otherwise) return undefined;
    const isBoolean = then.isBoolean && otherwise.isBoolean;
    // `if (admin) return true; return x` is `admin || x`.
    if (then.formula === TRUE) return { ...combined('or', [test, otherwise]), isBoolean };
    if (then.formula === FALSE)
      return { ...combined('and', [negated(test), otherwise]), isBoolean };
    const branches = [combined('and', [test, then]), combined('and', [negated(test), otherwise])];
    return { ...combined('or', branches), isBoolean };
  }

  function read(written: TS.Node, scope: Scope, isAwaited = false): Reading | undefined {
    const node = innermost(ts, written);
    if (node.kind === kinds.TrueKeyword) return plain(TRUE);
    if (node.kind === kinds.FalseKeyword) return plain(FALSE);
    if (ts.isAwaitExpression(node)) return read(node.expression, scope, true);
    if (ts.isCallExpression(node)) return readCall(node, scope, isAwaited);
    if (ts.isBinaryExpression(node)) return readBinary(node, scope);
    if (ts.isConditionalExpression(node) && scope.depth > 0) {
      return choice(
        ...[node.condition, node.whenTrue, node.whenFalse].map((part) => read(part, scope)),
      );
    }
    if (ts.isPrefixUnaryExpression(node)) {
      const operand = innermost(ts, node.operand);
      if (
        node.operator === kinds.TildeToken &&
        ts.isCallExpression(operand) &&
        nameOf(operand) === 'indexOf'
      ) {
        const found = readMembership(operand, scope);
        return found?.isBoolean ? { ...found, isBoolean: false } : blocked(found, 'default-allow');
      }
      const inner = node.operator === kinds.ExclamationToken ? read(operand, scope) : undefined;
      return inner && negated(inner);
    }
    const mayBeFlag = ts.isIdentifier(node) || ts.isPropertyAccessExpression(node);
    const isGrants = mayBeFlag && checks.grants.includes(textOfName(lastNameOf(ts, node)));
    return isGrants ? grants.flag(valueAt(node, scope)) : undefined;
  }

  function readStatements(statements: readonly TS.Statement[], scope: Scope): Reading | undefined {
    const [first, ...rest] = statements;
    if (!first) return undefined;
    if (ts.isBlock(first)) return readStatements([...first.statements, ...rest], scope);
    // What an asynchronous helper returns is awaited by whoever awaits the helper.
    if (ts.isReturnStatement(first))
      return first.expression && read(first.expression, scope, scope.depth > 0);
    if (ts.isVariableStatement(first)) {
      const isInert =
        first.declarationList.flags & ts.NodeFlags.Const &&
        !/[(`]|await|\+\+|--/.test(first.getText());
      return isInert ? readStatements(rest, scope) : undefined;
    }
    if (!ts.isIfStatement(first)) return undefined;
    const then = readStatements([first.thenStatement], scope);
    const otherwise =
      then && readStatements(first.elseStatement ? [first.elseStatement] : rest, scope);
    const absent = /^!([\w$.]+)$/.exec(first.expression.getText());
    if (absent && then?.formula === FALSE && otherwise) {
      const missing = valueAt((first.expression as TS.PrefixUnaryExpression).operand, scope);
      const isSubject = otherwise.subjects.some(({ value }) => value?.text === missing.text);
      const subjects = otherwise.subjects.map((subject) => ({ ...subject, isOptional: true }));
      if (isSubject && !passesEmptyHanded(otherwise)) return { ...otherwise, subjects };
    }
    return choice(otherwise && read(first.expression, scope), then, otherwise);
  }

  function readBody(fn: TS.FunctionLikeDeclaration, scope: Scope): Reading | undefined {
    const { body } = fn;
    if (!body) return undefined;
    return ts.isBlock(body)
      ? readStatements(body.statements, scope)
      : read(body, scope, scope.depth > 0);
  }

  function readCase({ expression, parent }: TS.CaseClause, scope: Scope): Reading | undefined {
    return grants.equals(valueAt(parent.parent.expression, scope), valueAt(expression, scope));
  }

  return { read, readBody, readCase };
}
