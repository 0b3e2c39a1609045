import {
  type Access,
  type Analysis,
  declarationsAt,
  functionOf,
  innermost,
  isFunctionValue,
  memo,
  perAnalysis,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { wrapperConstructorOf } from './wrapper-calls';

type Fn = TS.FunctionLikeDeclaration;

export interface Unguarded {
  /** In the function that was asked about: the database call, or the use of a helper. */
  readonly node: TS.Node;
  readonly access: Exclude<Access, 'read'>;
  readonly isThroughHelper: boolean;
}

/** What a function may run before, or with no, decision. */
interface Steps {
  readonly queries: Omit<Unguarded, 'isThroughHelper'>[];
  readonly helpers: { readonly node: TS.Node; readonly fn: Fn }[];
}

const EFFECT_INDEX = 2;

function createFinder(analysis: Analysis): (fn: Fn) => Unguarded[] {
  const { ts } = analysis;

  const withoutBinding = (node: TS.Node): TS.Node =>
    ts.isPropertyAccessExpression(node) && /^(apply|bind|call)$/.test(node.name.text)
      ? node.expression
      : node;

  /** A repository's public method answers for itself, so it is no helper. */
  function helperAt(expression: TS.Node): Fn | undefined {
    const own = declarationsAt(analysis, expression).filter((declaration) =>
      analysis.isProjectFile(declaration.getSourceFile()),
    );
    return own.some(analysis.methodAt) ? undefined : functionOf(analysis, own);
  }

  /** `guarded(() => …)` is as good as `run` if the helper uses that parameter only in an effect. */
  const isEffectParameter = memo((parameter: TS.ParameterDeclaration): boolean => {
    const { name } = parameter;
    const { body } = parameter.parent as Fn;
    if (!ts.isIdentifier(name) || !body) return false;
    const escapes = (node: TS.Node): boolean | undefined =>
      ts.isIdentifier(node)
        ? node.text === name.text && declarationsAt(analysis, node).includes(parameter)
        : !isEffect(node) && ts.forEachChild(node, (child) => !isEffect(child) && escapes(child));
    return !escapes(body);
  }, false);

  function isEffect(node: TS.Node): boolean {
    const call = node.parent;
    if (!ts.isCallExpression(call) || call.expression === node) return false;
    const value = innermost(ts, node);
    const isBound =
      ts.isCallExpression(value) &&
      ts.isPropertyAccessExpression(value.expression) &&
      value.expression.name.text === 'bind';
    const isDeferred =
      isBound ||
      isFunctionValue(ts, value) ||
      ts.isIdentifier(value) ||
      (ts.isPropertyAccessExpression(value) && !ts.isCallExpression(value.expression));
    if (!isDeferred) return false;
    const index = call.arguments.indexOf(node as TS.Expression);
    if (wrapperConstructorOf(analysis, call) === 'run') return index === EFFECT_INDEX;
    const parameter = helperAt(call.expression)?.parameters[index];
    return !!parameter && isEffectParameter(parameter);
  }

  const stepsOf = memo((fn: Fn): Steps => {
    const steps: Steps = { queries: [], helpers: [] };
    const use = (node: TS.Node): void => {
      const helper = helperAt(node);
      if (helper) steps.helpers.push({ node, fn: helper });
    };
    const visit = (node: TS.Node): void => {
      // A named local function runs where it is used, which may be inside the effect.
      const isNamed = isFunctionValue(ts, node) && ts.isVariableDeclaration(node.parent);
      if (isNamed || ts.isFunctionDeclaration(node) || isEffect(node)) return;
      if (ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node)) {
        const callee = ts.isCallExpression(node) ? node.expression : node.tag;
        const access = analysis.databaseCallOf(node)?.access;
        if (!access) use(withoutBinding(callee));
        else if (access !== 'read') steps.queries.push({ node: callee, access });
      } else if (isHandedOn(node)) use(node);
      ts.forEachChild(node, visit);
    };
    for (const part of [...fn.parameters, fn.body]) if (part) visit(part);
    return steps;
  });

  function isHandedOn(node: TS.Node): boolean {
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return false;
    const { parent } = node;
    if (ts.isCallExpression(parent)) return parent.expression !== node;
    if (ts.isPropertyAssignment(parent)) return parent.initializer === node;
    return ts.isShorthandPropertyAssignment(parent) || ts.isArrayLiteralExpression(parent);
  }

  const worstBelow = memo((start: Fn): Unguarded['access'] | undefined => {
    const reached = new Set([start]);
    for (const fn of reached) for (const helper of stepsOf(fn).helpers) reached.add(helper.fn);
    const accesses = [...reached].flatMap((fn) => stepsOf(fn).queries.map(({ access }) => access));
    return accesses.includes('write') ? 'write' : accesses[0];
  });

  return (fn) => {
    const { queries, helpers } = stepsOf(fn);
    const isFirstInChain = ({ node }: { node: TS.Node }): boolean =>
      !queries.some((other) => other.node.pos === node.pos && other.node.end < node.end);
    return [
      ...queries.filter(isFirstInChain).map((query) => ({ ...query, isThroughHelper: false })),
      ...helpers.flatMap(({ node, fn: helper }) => {
        const access = worstBelow(helper);
        return access ? { node, access, isThroughHelper: true } : [];
      }),
    ];
  };
}

/** The writes, certain or possible, that a function makes outside any effect of `run`. */
export const unguardedWritesOf = perAnalysis(createFinder);
