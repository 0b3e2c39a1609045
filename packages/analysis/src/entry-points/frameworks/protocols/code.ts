import type * as TS from 'typescript';
import type { Step } from '../../../routes/endpoints/endpoint';
import { calleeNameOf } from '../../../routes/tracing/calls';
import type { Call } from '../../../routes/tracing/code-index';
import { contextsOf } from '../../../routes/tracing/contexts';
import { type ForeignCall, foreignCallAt } from '../../../routes/tracing/libraries';
import { memberOf } from '../../../routes/tracing/members';
import type { Tracer, Value } from '../../../routes/tracing/model';
import { distinct, textsOf, valuesOf } from '../../../routes/tracing/values';
import { isTransparent } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';

export type Fn = TS.FunctionLikeDeclaration;

function allCalls(t: Tracer): Call[] {
  const find = (): Call[] =>
    t.index.files
      .flatMap((file) => descendantsOf(t, file))
      .filter((node) => t.ts.isCallExpression(node) || t.ts.isNewExpression(node));
  return t.once('all calls', find, find);
}

function isRenamed(t: Tracer, { expression }: Call): boolean {
  if (!t.ts.isIdentifier(expression)) return false;
  const [alias] = t.checker.getSymbolAtLocation(expression)?.declarations ?? [];
  return !!alias && (t.ts.isImportClause(alias) || !!(alias as TS.ImportSpecifier).propertyName);
}

/** The calls of what a package exports under one of these names, or as its default. */
export function libraryCalls(t: Tracer, from: RegExp, name: RegExp): ForeignCall[] {
  const find = (): Call[] => allCalls(t).filter((call) => isRenamed(t, call));
  const renamed = t.once('renamed calls', find, find);
  const named = allCalls(t).filter((call) => name.test(calleeNameOf(t, call)));
  return [...new Set([...named, ...renamed])]
    .flatMap((call) => foreignCallAt(t, call, undefined) ?? [])
    .filter((call) => from.test(call.from))
    .filter((call) => name.test(call.name) || named.includes(call.node));
}

export const callsNamed = (t: Tracer, name: RegExp): Call[] =>
  allCalls(t).filter((call) => name.test(calleeNameOf(t, call)));

/** What an expression of set-up code may be, by every way that leads to it. */
export function valuesIn(t: Tracer, node: TS.Node | undefined): readonly Value[] {
  const scopes = node ? contextsOf(t, node) : [];
  const some = node && scopes.length === 0 ? [undefined] : scopes;
  return distinct(some.flatMap((scope) => valuesOf(t, node as TS.Node, scope)));
}

export const membersIn = (t: Tracer, values: readonly Value[], name: string): Value[] =>
  values.flatMap((value) => (value.kind === 'object' ? (memberOf(t, value, name) ?? []) : []));

export const stepAt = (t: Tracer, node: TS.Node): Step => ({ node, values: valuesIn(t, node) });

export const functionsOf = (values: readonly Value[]): Fn[] => [
  ...new Set(values.flatMap((value) => (value.kind === 'function' ? value.node : []))),
];

export const textIn = (t: Tracer, node: TS.Node | undefined): string | undefined =>
  textsOf(t, valuesIn(t, node))?.join('|') || undefined;

/** Whether a call of the adapter `name` is given what `made` makes. */
export function isGivenTo(t: Tracer, name: string, made: TS.Node): boolean {
  const holder = t.ts.findAncestor(made.parent, (one) => !isTransparent(t.ts, one));
  return callsNamed(t, new RegExp(`^(${name})$`)).some(
    (call) => call === holder || call.arguments?.some((one) => holds(t, valuesIn(t, one), made)),
  );
}

/** Among these values, or among the members of an object that is written out. */
function holds(t: Tracer, values: readonly Value[], made: TS.Node): boolean {
  return values.some(
    (value) =>
      (value.kind === 'opaque' && value.node === made) ||
      membersIn(t, [value], 'wss').some((one) => one.kind === 'opaque' && one.node === made),
  );
}

/** A function's own nodes, without those of the functions inside it. */
export function ownNodesOf({ ts }: Tracer, fn: Fn): TS.Node[] {
  const found: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isFunctionLike(node)) return;
    found.push(node);
    ts.forEachChild(node, visit);
  };
  if (fn.body) visit(fn.body);
  return found;
}
