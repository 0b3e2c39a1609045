import type * as TS from 'typescript';
import type { Library } from '../libraries';
import { argumentOf, receiverOf } from '../routes/tracing/calls';
import { inEachContext } from '../routes/tracing/contexts';
import { opaque, type Source, type Tracer, type Value } from '../routes/tracing/model';
import { innermost } from '../support/syntax';
import { libraryOfModule, libraryOfType } from './creators';
import { callsNamed, clientClassOf, creationOf, isGuardCall, type Origin, pathOf } from './origins';
import { type GuardSettings, settingsOf } from './settings';

/** What one call of `guard` is given. */
export type Target =
  | { readonly kind: 'module'; readonly library: Library }
  /** Every instance of one of the project's classes. */
  | { readonly kind: 'class'; readonly library?: Library; readonly node: TS.ClassLikeDeclaration }
  | { readonly kind: 'client'; readonly library?: Library; readonly origin: Origin };

export interface GuardCall extends Source<TS.CallExpression> {
  readonly settings: GuardSettings;
  /** Those that it always guards. Nothing can be said of one that it guards under a condition. */
  readonly targets: readonly Target[];
  /** The library of an argument that `guard` would throw for. */
  readonly refused: Library | undefined;
}

const encloses = (outer: TS.Node, inner: TS.Node): boolean =>
  outer.pos <= inner.pos &&
  inner.end <= outer.end &&
  outer.getSourceFile() === inner.getSourceFile();

function returnsEarly({ ts }: Tracer, statement: TS.Node): boolean {
  const visit = (node: TS.Node): boolean | undefined =>
    ts.isReturnStatement(node) || (!ts.isFunctionLike(node) && ts.forEachChild(node, visit));
  return !!visit(statement);
}

/** Whether the code that runs `anchors` can go on without running `sites`, innermost first. */
function maySkip(t: Tracer, sites: readonly TS.Node[], anchors: readonly TS.Node[]): boolean {
  const { ts } = t;
  const isAnchored = (node: TS.Node): boolean => anchors.some((one) => encloses(node, one));
  for (const site of sites) {
    for (let node = site; !ts.isFunctionLike(node) && node.parent; node = node.parent) {
      if (isAnchored(node)) return false;
      const { parent } = node;
      const earlier = ts.isBlock(parent)
        ? parent.statements.filter(({ end }) => end <= node.pos)
        : [];
      const since = earlier.slice(earlier.map(isAnchored).lastIndexOf(true) + 1);
      const isBranch =
        (ts.isIfStatement(parent) && parent.expression !== node) ||
        (ts.isConditionalExpression(parent) && parent.condition !== node) ||
        (ts.isBinaryExpression(parent) &&
          parent.right === node &&
          /^(&&|\|\||\?\?)/.test(parent.operatorToken.getText())) ||
        ts.isCaseOrDefaultClause(node) ||
        ts.isCatchClause(node);
      if (isBranch || since.some((one) => returnsEarly(t, one))) return true;
    }
  }
  return false;
}

/** Nobody else holds the client of `new Client().extended()`, so guarding the result guards it. */
function creationUnder(t: Tracer, value: Value): Origin | undefined {
  const creation = creationOf(t, value);
  if (creation || value.kind !== 'opaque') return creation;
  const { ts } = t;
  const { node, scope } = value;
  const inner = ts.isAwaitExpression(node)
    ? node.expression
    : ts.isCallExpression(node) && receiverOf(t, node);
  return inner ? creationUnder(t, opaque(t, innermost(ts, inner), scope)) : undefined;
}

function targetsOf(t: Tracer, value: Value): Target[] {
  const origin = creationUnder(t, value);
  if (origin) {
    const { library, node } = origin;
    return [
      t.ts.isClassLike(node)
        ? { kind: 'class', library, node }
        : { kind: 'client', library, origin },
    ];
  }
  if (value.kind !== 'opaque') return [];
  const { node, scope } = value;
  if (isGuardCall(t, node, scope)) {
    return argumentOf(t, { node, scope }, 0).flatMap((one) => targetsOf(t, one));
  }
  const module = libraryOfModule(t, node);
  if (module) return [{ kind: 'module', library: module }];
  const own = clientClassOf(t, node);
  if (own) return [{ kind: 'class', node: own }];
  const library = libraryOfType(t, node);
  return [{ kind: 'client', library, origin: { kind: 'injected', node, scope, library } }];
}

function isAccepted({ kind, library }: Target): boolean {
  const guard = library?.guard?.takes;
  return !library || guard === 'module' || (guard === 'client' && kind !== 'module');
}

/** Each call of `guard`, once for every chain of calls that leads to it. */
export function findGuardCalls(t: Tracer): GuardCall[] {
  return callsNamed(t, (name) => name === 'guard')
    .filter((node) => isGuardCall(t, node, undefined))
    .flatMap((node) => inEachContext(t, node))
    .map((call) => {
      const all = argumentOf(t, call, 0).flatMap((value) => targetsOf(t, value));
      const isCertain = (target: Target): boolean => {
        const origin = target.kind === 'client' ? target.origin : undefined;
        if (origin?.kind !== 'created') return !maySkip(t, [call.node], []);
        const anchors = [origin.node, ...pathOf(origin.scope)];
        return !maySkip(t, [call.node, ...pathOf(call.scope)], anchors);
      };
      return {
        ...call,
        settings: settingsOf(t, call, all[0]?.library?.dialect ?? 'postgres'),
        targets: all.filter((one) => isAccepted(one) && isCertain(one)),
        refused: all.find((one) => !isAccepted(one))?.library,
      };
    });
}
