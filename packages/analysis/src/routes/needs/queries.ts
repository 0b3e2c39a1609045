import type * as TS from 'typescript';
import { blindnessOf, guardsOf, mayUseDatabase } from '../../coverage';
import { tableOwnersOf } from '../../coverage/allocators';
import type { Guarding } from '../../coverage/guards';
import { DATABASE_LIBRARIES } from '../../libraries';
import type { DatabaseCall, RepositoryMethod } from '../../model';
import { declarationsAt } from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { calleeNameOf, receiverOf } from '../tracing/calls';
import { foreignCallAt } from '../tracing/libraries';
import type { Tracer } from '../tracing/model';
import { noteCharges } from './charges';
import { eitherOf, excerptOf, lastOf, NO_FACTS, noteGap } from './findings';
import type { Exclusion, Facts, Reader } from './findings';
import { chainAround, footprintsOf, type Query } from './footprints';
import { READS } from './runtime-calls';

function isOfUnknownLibrary(t: Tracer, { node }: Query): boolean {
  const find = (): Set<string | undefined> =>
    new Set(
      t.index.files.flatMap(blindnessOf(t.analysis).unknownLibrariesIn).map(({ name }) => name),
    );
  const unknown = t.once('unknown libraries', find, find);
  if (unknown.size === 0) return false;
  const callee = t.ts.isCallExpression(node) ? node.expression : node.tag;
  return declarationsAt(t, callee).some((one) => unknown.has(t.packageOf(one)));
}

/** `ReadAuthzScopeRepoFilter.many(scope, await query)` */
function isReadIntoWrapper(t: Tracer, { node, scope }: Query): boolean {
  return !!t.ts.findAncestor(node, (inner) => {
    const { parent } = inner;
    if (!parent || !t.ts.isCallExpression(parent) || parent.expression === inner) return false;
    const callee = foreignCallAt(t, parent, scope);
    return callee?.from === RUNTIME_PACKAGE && READS.has(callee.name);
  });
}

function noteUnguarded(reader: Reader, query: Query, found: DatabaseCall | undefined): Facts {
  const { t, findings } = reader;
  const { node } = query;
  const isRead = found?.queryAccess === 'read';
  const isPing = isRead && found.tables?.reads.length === 0;
  const isAllowed = mayUseDatabase(t.config, node.getSourceFile().fileName);
  if (isPing || (isRead && (isAllowed || isReadIntoWrapper(t, query)))) return NO_FACTS;
  // The calls of one chain start at the same place, and are one query.
  const key = `${t.idOf(node.getSourceFile())} ${node.pos}`;
  findings.add(isRead ? 'openRead' : 'openWrite', key, { node, label: excerptOf(node) });
  return NO_FACTS;
}

function presumedGuarding(t: Tracer, { library }: DatabaseCall): Guarding {
  const known = t.presumesGuards && DATABASE_LIBRARIES.find(({ name }) => name === library);
  if (!known || !known.guard) return undefined;
  const scopes = tableOwnersOf(t).map(({ owner }) => owner);
  return [{ dialect: known.dialect ?? 'postgres', scopes, open: [], functions: [] }];
}

/** `await base().join('a')` sends a query of which no other call here speaks. */
function joinsUnseen(t: Tracer, { node }: Query): boolean {
  const { ts } = t;
  if (!ts.isCallExpression(node) || !/join/i.test(calleeNameOf(t, node))) return false;
  const chain = chainAround(t, node);
  if (!ts.isAwaitExpression(chain.parent) || !t.isClientCall(node)) return false;
  const links: TS.CallExpression[] = [];
  for (let link = chain; ts.isCallExpression(link); link = receiverOf(t, link) ?? link.expression) {
    links.push(link);
  }
  const start = links.at(-1);
  return !!start && !t.isClientCall(start) && !links.some((link) => t.databaseCallOf(link));
}

/** Reads a call that may be a database query: a guard charges it, or nothing yet enforces it. */
export function readQuery(reader: Reader, query: Query): Facts {
  const { t } = reader;
  const { node } = query;
  const found = t.databaseCallOf(node);
  if (!found && joinsUnseen(t, query))
    return noteGap(reader, node, `cannot tell the tables of ${excerptOf(node)}`);
  if (!found) return isOfUnknownLibrary(t, query) ? noteUnguarded(reader, query, found) : NO_FACTS;
  const guarding = guardsOf(t.analysis)?.guardingOf(node) ?? presumedGuarding(t, found);
  if (!guarding) return noteUnguarded(reader, query, found);
  const trail = { node, label: excerptOf(node) };
  return eitherOf(
    guarding.map((settings) => {
      const footprints = footprintsOf(t, query, found, settings.dialect);
      if (!footprints || footprints.isPartial)
        noteGap(reader, node, `cannot tell the tables of ${trail.label}`);
      if (!footprints) return NO_FACTS;
      const facts = footprints.choices.map(
        (footprint) =>
          noteCharges(reader, settings, footprint, trail) ??
          noteGap(reader, node, `the options of the guard on ${trail.label} cannot be read`),
      );
      return footprints.isCertain ? eitherOf(facts) : NO_FACTS;
    }),
  );
}

function methodAround(t: Tracer, owner: TS.Node): RepositoryMethod | undefined {
  const find = (): Map<TS.Node | undefined, RepositoryMethod> =>
    new Map(
      t.index.files
        .flatMap((file) => t.repositoriesIn(file))
        .flatMap(({ methods, inheritedMethods }) => [...methods, ...inheritedMethods])
        .flatMap((method) =>
          [method.implementation, ...method.declarations].map((node) => [node, method] as const),
        ),
    );
  const methods = t.once('repository methods', find, find);
  const holder = t.ts.findAncestor(owner, (node) => methods.has(node));
  return holder && methods.get(holder);
}

/** The unguarded queries that a function answers for, by being a scoped or exempt method. */
export function answeredForBy(t: Tracer, owner: TS.Node): Exclusion {
  return (kind, _, trail) => {
    const method = (kind === 'openRead' || kind === 'openWrite') && methodAround(t, owner);
    if (!method) return false;
    const status = t.statusOf(method);
    // An exempt `transaction(work)` does not exempt its caller's work.
    if (status.kind === 'exempt') {
      const holders = [method.repository.node, method.implementation];
      return !!t.ts.findAncestor(lastOf(trail).node, (node) => holders.includes(node));
    }
    if (status.kind !== 'scoped' || status.wrappers.size === 0) return false;
    return kind === 'openRead' || status.wrappers.has('write') || t.accessOf(method) === 'read';
  };
}
