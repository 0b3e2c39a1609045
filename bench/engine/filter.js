import { ReadAuthzScopeRepoFilter } from '@authzctx/runtime';
import { expectEqual } from '../support/error.js';
import { memoryStoreOf, runnerOf, scopeOf } from './ours.js';
import { peersOf } from './peers.js';
import { asyncBatch, compare, syncBatch } from './timing.js';

export const ROWS = 10_000;
export const IDS = 1000;
/** casbin and Cedar take seconds over all the rows, so they get this many and are scaled. */
export const SAMPLE = 200;

/** Our figure is a whole run, so it includes opening the run and setting the principal. */
export async function measureFilter(idOf) {
  const rows = Array.from({ length: ROWS }, (_, n) => ({ id: idOf(n), tenant: 'north' }));
  const ids = Array.from({ length: IDS }, (_, n) => idOf(n * (ROWS / IDS)));
  const policies = [[{ effect: 'allow', type: 'Doc', verb: 'read', ids }]];
  const [inRun, scope] = [runnerOf(memoryStoreOf(policies)), scopeOf('Doc')];
  const peers = await peersOf(policies);
  const allowed = new Set(ids);
  const sample = rows.slice(0, SAMPLE);
  // CASL marks each row with its type, so it gets copies.
  const copies = structuredClone(rows);
  const through = (check, some) => some.filter((row) => check({ type: 'Doc', verb: 'read', row }));
  const filters = {
    byHand: () => rows.filter((row) => allowed.has(row.id)),
    ours: () => inRun(() => ReadAuthzScopeRepoFilter.many(scope, rows).filteredValue()),
    casl: () => through(peers.casl, copies),
    casbin: () => through(peers.casbin, sample),
    cedar: () => through(peers.cedar, sample),
  };
  const shareOf = (name) => (name === 'casbin' || name === 'cedar' ? SAMPLE / ROWS : 1);
  const batches = {};
  for (const [name, filter] of Object.entries(filters)) {
    const kept = (await filter()).map(({ id }) => id);
    expectEqual(`Ids kept by ${name}`, kept.join(), ids.slice(0, IDS * shareOf(name)).join());
    batches[name] = (name === 'ours' ? asyncBatch : syncBatch)(filter);
  }
  const times = Object.entries(await compare(batches));
  return Object.fromEntries(times.map(([name, time]) => [name, time / shareOf(name)]));
}
