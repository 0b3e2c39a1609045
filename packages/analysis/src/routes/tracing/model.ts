import type * as TS from 'typescript';
import type { Analysis } from '../../model';
import type { CodeIndex } from './code-index';

/** One activation of a function, of a class's construction, or of a loop's body. */
export interface Frame {
  readonly id: string;
  readonly owner: TS.Node;
  /** The frame of the code around `owner`. */
  readonly parent: Scope;
  readonly call?: Source;
  /** None where the caller is not known. Arguments are traced only when something asks. */
  readonly args?: () => readonly Source[];
  readonly self?: () => readonly Value[];
  /** A framework calls handlers; another library calls callbacks. */
  readonly calledBy?: 'framework' | 'library';
}

/** `undefined` is the top level of a module, or a place whose callers are not known. */
export type Scope = Frame | undefined;

export interface Source<Node extends TS.Node = TS.Node> {
  readonly node: Node;
  readonly scope: Scope;
}

interface Made<Kind extends string, Node extends TS.Node> extends Source<Node> {
  readonly kind: Kind;
  readonly id: string;
}

export interface FunctionValue extends Made<'function', TS.FunctionLikeDeclaration> {
  readonly self?: () => readonly Value[];
  /** `bind` fixed some arguments, so positions no longer match. */
  readonly isPartial?: boolean;
}

export interface Instance extends Made<'instance', TS.ClassLikeDeclaration> {
  /** None for an instance that a container injects. */
  readonly creation?: Source<TS.NewExpression>;
}

/** Where tracing ends: only the node's type says more. */
export interface Opaque extends Made<'opaque', TS.Node> {
  /** A library's member, reached through one of the project's own types. */
  readonly declarations?: readonly TS.Declaration[];
}

export type ClassValue = Made<'class', TS.ClassLikeDeclaration>;
export type ObjectValue = Made<'object', TS.ObjectLiteralExpression>;

export type Value =
  | FunctionValue
  | Instance
  | Opaque
  | ClassValue
  | ObjectValue
  | { readonly kind: 'list'; readonly id: string; readonly items: () => readonly Source[] }
  | { readonly kind: 'text'; readonly id: string; readonly text: string };

/** The position that stands for `this` among a function's parameters. */
export const SELF = -1;

export interface Tracer extends Analysis {
  /** The same answers, as the object that others cache their own results by. */
  readonly analysis: Analysis;
  readonly index: CodeIndex;
  /** A query is charged as if its client were guarded, where the guard supports its library. */
  readonly presumesGuards?: boolean;
  /** Only what needs the caller's run is read: not work that opens its own, and no grant covers it. */
  readonly stopsAtRuns?: boolean;
  idOf(thing: object): number;
  /** Computes once for each key. A key asked for during its own computation gets `onCycle`. */
  once<T>(key: string, compute: () => T, onCycle: () => T): T;
  /** For each function, the parameters whose values have mattered. */
  readonly consulted: Map<TS.Node, Set<number>>;
}

export function made<Kind extends string, Node extends TS.Node>(
  t: Tracer,
  kind: Kind,
  node: Node,
  scope: Scope,
): Made<Kind, Node> {
  return { kind, node, scope, id: `${kind[0]}${kind[1]}${placeId(t, node, scope)}` };
}

export const placeId = (t: Tracer, node: TS.Node, scope: Scope): string =>
  `${t.idOf(node)}@${scope?.id ?? ''}`;

export const opaque = (t: Tracer, node: TS.Node, scope: Scope): Opaque =>
  made(t, 'opaque', node, scope);

export const textValue = (text: string): Value => ({
  kind: 'text',
  id: JSON.stringify(text),
  text,
});

/** The same description always gives the same frame, so routers made in it keep their identity. */
export function frameOf(t: Tracer, key: string, frame: Omit<Frame, 'id'>): Frame {
  const create = (): Frame => ({ ...frame, id: String(t.idOf(frame)) });
  return t.once(`frame ${t.idOf(frame.owner)} ${key}`, create, create);
}

/** The innermost frame whose code holds `node`. */
export function scopeAround(node: TS.Node, from: Scope): Scope {
  let scope = from;
  const file = scope && node.getSourceFile();
  const holds = (owner: TS.Node): boolean =>
    owner.pos <= node.pos && node.end <= owner.end && owner.getSourceFile() === file;
  while (scope && (scope.owner === node || !holds(scope.owner))) scope = scope.parent;
  return scope;
}
