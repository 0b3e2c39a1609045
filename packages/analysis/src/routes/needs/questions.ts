import type * as TS from 'typescript';
import { declarationsAt, innermost } from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { argumentOf, argumentsOf, calleesOf, enter, returnedExpressionsOf } from '../tracing/calls';
import { foreignCallAt, foreignOf, originOf } from '../tracing/libraries';
import { memberOf, optionOf } from '../tracing/members';
import { scopeAround, type Source, type Tracer, type Value } from '../tracing/model';
import { textsOf, valuesAt } from '../tracing/values';
import { both, either, eitherOf, NO_FACTS, type Fact, type Facts } from './findings';

interface Question {
  /** Those about the caller. `undefined` if any is computed. */
  readonly actions: readonly string[] | undefined;
  /** What a true answer proves. */
  readonly facts: Facts;
}

/** Helpers around `can` are followed this far. */
const MAX_DEPTH = 6;
const COMPUTED: Question = { actions: undefined, facts: NO_FACTS };
const NOT_ABOUT_CALLER: Question = { actions: [], facts: NO_FACTS };

function combine(parts: readonly Question[], join: (a: Facts, b: Facts) => Facts): Question {
  const lists = parts.map(({ actions }) => actions);
  return {
    actions: lists.every((list) => list !== undefined) ? lists.flat() : undefined,
    facts: parts.length > 0 ? parts.map(({ facts }) => facts).reduce(join) : NO_FACTS,
  };
}

function about(actions: readonly string[] | undefined, isWhole: boolean): Question {
  const whole = isWhole && actions?.length === 1 ? [`whole ${actions[0]}` as const] : [];
  return { actions, facts: new Set<Fact>(['guarded', ...whole]) };
}

function questionOf(t: Tracer, value: Value): Question {
  const origin = originOf(t, value);
  if (origin?.from !== RUNTIME_PACKAGE) {
    const isConstant = value.kind === 'opaque' && foreignOf(t, value)?.from === RUNTIME_PACKAGE;
    return isConstant ? NOT_ABOUT_CALLER : about(textsOf(t, [value]), true);
  }
  if (origin.name === 'literal') {
    const options = argumentOf(t, origin, 0);
    if (options.some(({ kind }) => kind !== 'object')) return COMPUTED;
    const has = (key: string): boolean => options.some((one) => memberOf(t, one, key));
    if (has('principalId')) return NOT_ABOUT_CALLER;
    return about(textsOf(t, optionOf(t, options, 'action')), !has('resourceIds'));
  }
  const operands = (): Question =>
    combine(
      argumentsOf(t, origin).map((one) => questionAmong(t, valuesAt(t, one))),
      origin.name === 'and' ? both : either,
    );
  return t.once(`question ${value.id}`, operands, () => NOT_ABOUT_CALLER);
}

const questionAmong = (t: Tracer, values: readonly Value[]): Question =>
  combine(
    values.map((one) => questionOf(t, one)),
    either,
  );

export const questionsIn = (t: Tracer, values: readonly Value[]): Question['actions'] =>
  questionAmong(t, values).actions;

/** What it proves about the caller that a condition came out as `truth`. */
export function factsWhen(
  t: Tracer,
  { node: written, scope }: Source,
  truth: boolean,
  depth = 0,
): Facts {
  const { ts } = t;
  const node = innermost(ts, written);
  const of = (inner: TS.Node, wanted = truth): Facts =>
    factsWhen(t, { node: inner, scope }, wanted, depth);
  if (node.kind === (truth ? ts.SyntaxKind.FalseKeyword : ts.SyntaxKind.TrueKeyword))
    return undefined;
  if (ts.isAwaitExpression(node)) return of(node.expression);
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken) {
    return of(node.operand, !truth);
  }
  if (ts.isBinaryExpression(node)) {
    const operator = ts.tokenToString(node.operatorToken.kind);
    if (operator !== '&&' && operator !== '||') return NO_FACTS;
    return ((operator === '&&') === truth ? both : either)(of(node.left), of(node.right));
  }
  if (depth > MAX_DEPTH) return NO_FACTS;
  const deeper = (source: Source): Facts => factsWhen(t, source, truth, depth + 1);
  if (ts.isIdentifier(node)) {
    const [variable] = declarationsAt(t, node);
    if (!variable || !ts.isVariableDeclaration(variable) || !variable.initializer) return NO_FACTS;
    if (!(ts.getCombinedNodeFlags(variable) & ts.NodeFlags.Const)) return NO_FACTS;
    // A constant flag does not rule a branch out: someone will flip it.
    return deeper({ node: variable.initializer, scope: scopeAround(variable, scope) }) ?? NO_FACTS;
  }
  if (!ts.isCallExpression(node)) return NO_FACTS;
  const foreign = foreignCallAt(t, node, scope);
  if (foreign) {
    const isQuestion =
      foreign.from === RUNTIME_PACKAGE && /^(can|requestBoolPolicy)$/.test(foreign.name);
    return isQuestion && truth ? questionAmong(t, argumentOf(t, foreign, 0)).facts : NO_FACTS;
  }
  const { callees, invocation } = calleesOf(t, node, scope);
  return eitherOf(
    callees.map((fn) => {
      const [only, ...others] = fn.kind === 'function' ? returnedExpressionsOf(t, fn.node) : [];
      if (fn.kind !== 'function' || !only || others.length > 0) return NO_FACTS;
      return deeper({ node: only, scope: enter(t, fn, invocation) }) ?? NO_FACTS;
    }),
  );
}
