import type * as TS from 'typescript';
import { foreignCallAt } from '../routes/tracing/libraries';
import { memo } from '../support/collections';
import { RUNTIME_PACKAGE } from '../support/tools';
import { descendantsOf } from './authentication/chains';
import { workersOf } from './frameworks/nest/queues';
import type { EntryPoint, EntryPoints } from './model';
import { createEffects, functionsCalledBy, type OutsideEffect } from './outside-effects';

/** A statement whose effect would outlast the denial of a write that follows it. */
export interface EarlyEffect {
  readonly statement: TS.Statement;
  readonly effect: OutsideEffect;
  /** Of the first write after it, or else of its job's. */
  readonly action: string;
}

export interface EarlyEffects {
  readonly early: readonly EarlyEffect[];
  /** The entry points that have an effect and no write, so that nothing refuses a reader. */
  readonly unchecked: readonly { readonly entry: EntryPoint; readonly effect: OutsideEffect }[];
}

/** `Database:write` is left out: it is also charged for a function that may only read. */
export const isTableWrite = (action: string): boolean =>
  !action.endsWith(':read') && action !== 'Database:write';

const onlyReads = ({ name, kind }: EntryPoint): boolean =>
  /^(GET|HEAD|OPTIONS) /.test(name) || /query|component|page|layout|cached/.test(kind);

export function earlyEffectsOf(known: EntryPoints): EarlyEffects {
  const { t } = known.discovery;
  const { ts } = t;
  const effects = createEffects(t);
  const writesOf = memo((node: TS.Node) => known.reachOf(node).actions.filter(isTableWrite));
  const early: EarlyEffect[] = [];

  const firstWriteOf = memo((node: TS.Node): string | undefined => {
    const [first, second] = writesOf(node);
    const isWrapper =
      ts.isCallExpression(node) && foreignCallAt(t, node, undefined)?.from === RUNTIME_PACKAGE;
    if (second === undefined || isWrapper) return first;
    const inside = ts.forEachChild(node, firstWriteOf);
    return inside ?? functionsCalledBy(t, node).map(firstWriteOf).find(Boolean) ?? first;
  }, undefined);

  const isList = (node: TS.Node): node is TS.Block | TS.CaseOrDefaultClause =>
    ts.isBlock(node) || ts.isCaseClause(node) || ts.isDefaultClause(node);

  /** `after` may run once the lists in `node` have. */
  function scanLists(node: TS.Node, after: readonly TS.Node[]): void {
    // What a `catch` does is cleaning up.
    if (ts.isCatchClause(node)) return;
    if (!isList(node)) return ts.forEachChild(node, (child) => scanLists(child, after));
    const { statements } = node;
    const last = statements.at(-1);
    const isCallback = ts.isFunctionLike(node.parent);
    const leaves = last && !isCallback && (ts.isReturnStatement(last) || ts.isThrowStatement(last));
    for (const [at, statement] of statements.entries()) {
      const rest = [...statements.slice(at + 1), ...(leaves ? [] : after)];
      const effect = effects.of(statement, isList);
      const writes = writesOf(statement).length > 0;
      const action = effect && !writes ? rest.map(firstWriteOf).find(Boolean) : undefined;
      if (effect && action) return void early.push({ statement, effect, action });
      if (effects.of(statement)) scanLists(statement, rest);
      const maySkip =
        ts.isIfStatement(statement) ||
        ts.isSwitchStatement(statement) ||
        ts.isIterationStatement(statement, false);
      if (writes && !maySkip) return;
    }
  }

  const entries = known.all.filter((one) => one.drivenBy === 'user' && !onlyReads(one));
  const handlersOf = ({ steps }: EntryPoint): TS.Node[] =>
    (steps.at(-1)?.values ?? []).flatMap((one) => (one.kind === 'function' ? one.node : []));
  const reached = new Set(entries.flatMap(handlersOf));
  for (const fn of reached) {
    if (!effects.of(fn)) continue;
    // A callback has been read with the function that it is written in.
    if (!ts.findAncestor(fn.parent, (outer) => reached.has(outer))) scanLists(fn, []);
    for (const node of descendantsOf(t, fn)) {
      for (const callee of functionsCalledBy(t, node)) reached.add(callee);
    }
  }

  /** A job runs in a bypass, so whoever queues it must be allowed its write. Mail's own aside. */
  const writeOfJob = (call: TS.Node): string | undefined =>
    workersOf(known, call)
      .flatMap(handlersOf)
      .filter((fn) => effects.of(fn) !== 'sends mail')
      .map(firstWriteOf)
      .find(Boolean);

  const unchecked = entries.flatMap((entry) => {
    const [handler] = handlersOf(entry);
    const [call, effect] = handler ? [effects.callIn(handler), effects.of(handler)] : [];
    if (!call || !effect || entry.openBecause) return [];
    if (known.reachOfSteps(entry.steps).actions.some(isTableWrite)) return [];
    const action = writeOfJob(call);
    const { body } = handler as TS.FunctionLikeDeclaration;
    const statement = body && ts.isBlock(body) && body.statements.find((one) => effects.of(one));
    if (!action || !statement) return { entry, effect };
    if (!early.some((one) => one.statement === statement))
      early.push({ statement, effect, action });
    return [];
  });
  return { early, unchecked };
}
