import {
  type Analysis,
  declarationsAt,
  functionOf,
  guardsOf,
  isTestFile,
  mayUseDatabase,
  perAnalysis,
  type RepositoryMethod,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { isCovered, queriesIn, type Query } from './queries';
import { unguardedWritesOf } from './unguarded';
import { wrapperConstructorOf } from './wrapper-calls';

/** Counts of queries, by what protects them. Suppressing a finding changes none of them. */
export interface DatabaseCalls {
  wrapped: number;
  guarded: number;
  unprotected: number;
  /** Unprotected, in the files of `allow.database`. */
  allowed: number;
}

/** For each function that repository methods run, those methods. */
const callersOf = perAnalysis((analysis) => {
  const { ts } = analysis;
  const helpers = new Map<TS.Node, TS.Node[]>();
  const helpersOf = (fn: TS.Node): TS.Node[] => {
    const known = helpers.get(fn);
    if (known) return known;
    const nodes = [fn];
    for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
    const found = nodes
      .filter(ts.isCallExpression)
      .flatMap((call) => [call.expression, ...call.arguments])
      .map((named) => declarationsAt(analysis, named))
      // A public method answers for itself.
      .filter((all) =>
        all.every((one) => analysis.isProjectFile(one.getSourceFile()) && !analysis.methodAt(one)),
      )
      .flatMap((all) => functionOf(analysis, all) ?? []);
    helpers.set(fn, found);
    return found;
  };

  const callers = new Map<TS.Node, RepositoryMethod[]>();
  const methods = analysis.program
    .getSourceFiles()
    .filter(({ fileName }) => !isTestFile(analysis.config.root, fileName))
    .flatMap((file) => analysis.repositoriesIn(file))
    .flatMap(({ methods, inheritedMethods }) => [...methods, ...inheritedMethods]);
  for (const method of methods) {
    const reached = new Set<TS.Node>(method.implementation ? [method.implementation] : []);
    for (const fn of reached) {
      callers.set(fn, [...(callers.get(fn) ?? []), method]);
      for (const helper of helpersOf(fn)) reached.add(helper);
    }
  }
  return callers;
});

function isWrapped(analysis: Analysis, { call, found }: Query): boolean {
  const { ts } = analysis;
  const isRead = found.queryAccess === 'read';
  const isInWrapper = ts.findAncestor(call, (node) => {
    const { parent } = node;
    if (!parent || !ts.isCallExpression(parent) || parent.expression === node) return false;
    const wrapper = wrapperConstructorOf(analysis, parent);
    return isRead ? wrapper !== undefined : wrapper === 'run' && ts.isFunctionLike(node);
  });
  if (isInWrapper) return true;
  if (!isCovered(analysis, call)) return false;

  const callers = callersOf(analysis);
  const holder = ts.findAncestor(call, (node) => callers.has(node));
  const wraps = (method: RepositoryMethod): boolean => {
    const status = analysis.statusOf(method);
    if (status.kind !== 'scoped' || status.wrappers.size === 0) return false;
    if (isRead || analysis.accessOf(method) === 'read') return true;
    const early = method.implementation ? unguardedWritesOf(analysis)(method.implementation) : [];
    const isEarly = early.some(({ node, isThroughHelper }) =>
      holder === method.implementation ? node.pos === call.pos : isThroughHelper,
    );
    return status.wrappers.has('write') && !isEarly;
  };
  return !!holder && !!callers.get(holder)?.every(wraps);
}

/** Tests are not the application, and count for nothing. */
export function databaseCallsIn(analysis: Analysis, file: TS.SourceFile): DatabaseCalls {
  const counts = { wrapped: 0, guarded: 0, unprotected: 0, allowed: 0 };
  const { config } = analysis;
  if (isTestFile(config.root, file.fileName) || !analysis.isProjectFile(file)) return counts;
  for (const query of queriesIn(analysis, file)) {
    if (isWrapped(analysis, query)) counts.wrapped += 1;
    else if (guardsOf(analysis)?.guardingOf(query.call)) counts.guarded += 1;
    else counts[mayUseDatabase(config, file.fileName) ? 'allowed' : 'unprotected'] += 1;
  }
  return counts;
}
