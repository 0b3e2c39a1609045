import type * as TS from 'typescript';
import { DATABASE_LIBRARIES } from '../../libraries';
import { calleeNameOf, calleesOf } from '../../routes/tracing/calls';
import { constructorOf } from '../../routes/tracing/classes';
import { foreignCallAt } from '../../routes/tracing/libraries';
import type { Tracer } from '../../routes/tracing/model';
import { valuesOf } from '../../routes/tracing/values';
import { declarationsAt, innermost } from '../../support/syntax';

export type Call = TS.CallExpression | TS.NewExpression | TS.TaggedTemplateExpression;
export type Fn = TS.FunctionLikeDeclaration;

/** These call their callback as a part of the work that they are in. */
const CONTINUES = /^(then|catch|finally|forEach|map|listen)$/;

export const nameOf = (t: Tracer, call: Call): string =>
  t.ts.isTaggedTemplateExpression(call) ? '' : calleeNameOf(t, call);

/** As `package name`. The standard library's package is ''. */
export function foreignNameOf(t: Tracer, call: Call): string {
  const foreign = t.ts.isCallExpression(call) && foreignCallAt(t, call, undefined);
  return foreign ? `${foreign.from} ${foreign.name}` : '';
}

export const isAwaitable = ({ checker }: Tracer, node: TS.Node): boolean =>
  !!checker.getTypeAtLocation(node).getProperty('then');

/** The calls that this code makes itself, outermost first. */
export function callsIn({ ts }: Tracer, root: TS.Node): Call[] {
  const calls: Call[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isFunctionLike(node) || ts.isClassLike(node)) return;
    if (ts.isCallOrNewExpression(node) || ts.isTaggedTemplateExpression(node)) calls.push(node);
    ts.forEachChild(node, visit);
  };
  const code = ts.isFunctionLike(root) ? (root as Fn).body : root;
  if (code) visit(code);
  return calls;
}

/** The whole query that a call belongs to, without the `then` or `catch` that follows it. */
export function chainAround(t: Tracer, node: Call): Call {
  const { parent } = node;
  if (!t.ts.isPropertyAccessExpression(parent) || CONTINUES.test(parent.name.text)) return node;
  const next = parent.parent;
  return t.ts.isCallExpression(next) && next.expression === parent ? chainAround(t, next) : node;
}

/** A prepared statement, or a builder that is kept for later, sends nothing yet. */
export function isSent(t: Tracer, chain: Call, library: string): boolean {
  if (nameOf(t, chain) === 'prepare') return false;
  if (DATABASE_LIBRARIES.some((one) => one.name === library && one.isSynchronous)) return true;
  const { ts } = t;
  const { parent } = chain;
  return (
    t.checker.getTypeAtLocation(chain).symbol?.name === 'Promise' ||
    ts.isAwaitExpression(parent) ||
    ts.isExpressionStatement(parent) ||
    ts.isPropertyAccessExpression(parent) ||
    ((ts.isReturnStatement(parent) || ts.isArrowFunction(parent)) && isAwaitable(t, chain))
  );
}

/** The project's functions and constructors that a call may run. */
export function functionsCalledBy(t: Tracer, call: Call): Fn[] {
  if (t.ts.isNewExpression(call)) {
    return valuesOf(t, call, undefined).flatMap((one) =>
      one.kind === 'instance' ? (constructorOf(t, one.node) ?? []) : [],
    );
  }
  if (!t.ts.isCallExpression(call) || t.databaseCallOf(call)) return [];
  return calleesOf(t, call, undefined).callees.flatMap((one) =>
    one.kind === 'function' && one.node.body ? one.node : [],
  );
}

/** The callbacks that go on with the work, as after `then`, or as a command line's action. */
export function continuationsOf(t: Tracer, call: Call): Fn[] {
  const { ts } = t;
  const name = nameOf(t, call);
  const isAction = name === 'action' && foreignNameOf(t, call) === 'commander action';
  if (!ts.isCallExpression(call) || !(CONTINUES.test(name) || isAction)) return [];
  return call.arguments.flatMap((argument): Fn[] => {
    const inner = innermost(ts, argument);
    if (ts.isArrowFunction(inner) || ts.isFunctionExpression(inner)) return [inner];
    return declarationsAt(t, inner)
      .filter(ts.isFunctionDeclaration)
      .filter(({ body }) => body);
  });
}
