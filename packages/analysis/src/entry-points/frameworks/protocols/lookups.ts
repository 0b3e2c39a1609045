import type * as TS from 'typescript';
import { calleeNameOf, receiverOf } from '../../../routes/tracing/calls';
import { made, type Tracer } from '../../../routes/tracing/model';
import { declarationsAt } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { calleeAt } from '../../authentication/step-code';
import type { EntryPoints } from '../../model';
import { type Fn, ownNodesOf } from './code';
import type { Lookup, Protocol, ProtocolEntryPoint } from './model';

const isQuery = ({ ts }: Tracer, node: TS.Node): node is TS.CallExpression =>
  ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node);

export const isPending = (t: Tracer, node: TS.Node): boolean =>
  !!t.checker.getTypeAtLocation(node).getNonNullableType().getProperty('then');

/** Whether a call queries before it returns. One that only makes a loader does not. */
export function queriesAtOnce(t: Tracer, node: TS.Node, seen = new Set<TS.Node>()): boolean {
  if (!isQuery(t, node) || isPending(t, node)) return false;
  if (t.databaseCallOf(node)) return true;
  // In `db.prepare(text).get()`, the statement runs at the end of the chain.
  const receiver = t.ts.isCallExpression(node) && receiverOf(t, node);
  if (receiver && queriesAtOnce(t, receiver, seen)) return true;
  const callee = calleeAt(t, node) as Fn | undefined;
  if (!callee || seen.has(callee)) return false;
  seen.add(callee);
  return ownNodesOf(t, callee).some((one) => queriesAtOnce(t, one, seen));
}

/** The outermost calls in some code that reach data, and that finish at once or give a promise. */
export function queriesIn(known: EntryPoints, root: TS.Node): TS.Node[] {
  const { t } = known.discovery;
  const found: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    const { parent } = node;
    const goesOn =
      t.ts.isCallExpression(parent) && /^(then|catch|verify)$/.test(calleeNameOf(t, parent));
    if (t.ts.isFunctionLike(node) && !goesOn) return;
    const name = t.ts.isCallExpression(node) ? calleeNameOf(t, node) : '';
    if (/^(runAuthz(WithoutRequest)?|withGrant)$/.test(name)) return;
    // What follows a look-up, such as `next()`, is no part of it.
    const isSite =
      isQuery(t, node) &&
      !/^(then|catch|finally|next)$/.test(name) &&
      (isPending(t, node) || queriesAtOnce(t, node));
    if (isSite && known.reachOf(node).actions.length > 0) found.push(node);
    else t.ts.forEachChild(node, visit);
  };
  visit(root);
  return found;
}

/** `awaited` is the function whose caller would accept a promise. */
function lookupAt(t: Tracer, code: TS.Node, awaited: Fn | undefined, needsRun: boolean): Lookup {
  const owner = t.ts.findAncestor(code, t.ts.isFunctionLike) as Fn;
  const isChained = t.ts.isCallExpression(owner.parent) && calleeNameOf(t, owner.parent) === 'then';
  return { code, owner, needsRun, mayAwait: owner === awaited || isChained };
}

/** Everything that a function queries before any adapter has opened a run. */
export function lookupsBeforeRun(
  known: EntryPoints,
  fns: readonly Fn[],
  mayAwait: boolean,
): Lookup[] {
  const { t } = known.discovery;
  const owners = new Set(fns);
  const found: Lookup[] = [];
  for (const owner of owners) {
    for (const code of owner.body ? queriesIn(known, owner.body) : []) {
      const isMaker = t.ts.isCallExpression(code) && /context/i.test(calleeNameOf(t, code));
      const maker = isMaker ? (calleeAt(t, code) as Fn | undefined) : undefined;
      if (maker) owners.add(maker);
      else found.push(lookupAt(t, code, mayAwait ? owner : undefined, true));
    }
  }
  return found;
}

/** The code that a value comes from within `fn`: itself, its variables' values, and what a `then` follows. */
export function sourcesOf(t: Tracer, fn: Fn, value: TS.Node): TS.Node[] {
  const { ts } = t;
  const sources = new Set([value]);
  const isLocal = (node: TS.Node): boolean => !!ts.findAncestor(node.parent, (one) => one === fn);
  for (const source of sources) {
    for (const name of descendantsOf(t, source).filter(ts.isIdentifier)) {
      for (const declared of declarationsAt(t, name).filter(isLocal)) {
        const whole = ts.findAncestor(
          declared,
          (one) => ts.isVariableDeclaration(one) || ts.isParameter(one),
        );
        const call = whole && ts.isParameter(whole) ? whole.parent.parent : undefined;
        const given = call
          ? ts.isCallExpression(call) && calleeNameOf(t, call) === 'then' && receiverOf(t, call)
          : (whole as TS.VariableDeclaration | undefined)?.initializer;
        if (given) sources.add(given);
        if (call) continue;
        for (const write of t.index.writes.get(name.text) ?? []) {
          if (declarationsAt(t, write.left).includes(declared)) sources.add(write.right);
        }
      }
    }
  }
  return [...sources];
}

/** The queries from which `fn`, which has a run, gets these values. */
export function lookupsBehind(known: EntryPoints, fn: Fn, values: readonly TS.Node[]): Lookup[] {
  const { t } = known.discovery;
  const codes = values
    .flatMap((value) => sourcesOf(t, fn, value))
    .flatMap((one) => queriesIn(known, one));
  return [...new Set(codes)].map((code) => lookupAt(t, code, fn, false));
}

export function lookupEntries(
  t: Tracer,
  framework: string,
  protocol: Protocol,
  lookups: readonly Lookup[],
): ProtocolEntryPoint[] {
  return [...new Map(lookups.map((one) => [one.code, one])).values()].map((lookup) => ({
    framework,
    kind: 'session lookup',
    name: lookup.code
      .getText()
      .replace(/\s+/g, '')
      .replace(/[(`].*/, ''),
    node: lookup.code,
    // The code runs where it stands, as the body of a function does.
    steps: [{ node: lookup.code, values: [made(t, 'function', lookup.code as Fn, undefined)] }],
    drivenBy: 'user',
    hasRun: !lookup.needsRun && protocol.servers.every(({ isWired }) => isWired),
    openBecause: 'session lookup',
    protocol,
    lookup,
  }));
}
