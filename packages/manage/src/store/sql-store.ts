import { type PolicyDocument, validatePolicyDocument } from '@authzctx/runtime';
import type { Database, Sql } from '../database/database';
import { assertMigrated, migrate } from '../database/migrations';
import { PolicyCache } from './cache';
import { editsOf, type Plan, replacePlan, revertPlan, runChange } from './change';
import { asStoreError, PolicyStoreError } from './errors';
import { getHistoryEntry, listHistory, listHistoryItems } from './history';
import { checkChangeOptions, checkEdits, checkFlag, refuseProblems } from './input';
import { exportDocument, getPolicy, getPrincipal, listDefaults } from './lists';
import { listPolicies, listPrincipals } from './lists';
import { lookUp } from './lookup';
import type { ChangeOptions, ChangeResult, ManagedPolicyStore } from './types';

const closed = (): Error =>
  new PolicyStoreError('unavailable', 'The policy store has been closed.');

export async function createSqlStore(
  database: Database,
  options: { readonly cacheSize: number; readonly maxStaleMs: number; readonly migrate: boolean },
): Promise<ManagedPolicyStore> {
  const { location } = database;
  const running = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  async function use<Result>(work: () => Promise<Result>): Promise<Result> {
    if (closing) throw closed();
    const result = work();
    running.add(result);
    try {
      return await result;
    } catch (error) {
      throw asStoreError(error, location);
    } finally {
      running.delete(result);
    }
  }
  const read = <Result>(body: (sql: Sql) => Promise<Result>): Promise<Result> =>
    use(() => database.transaction('read', body));
  const cache = new PolicyCache((request) => use(() => lookUp(database, request)), options);

  async function change(plan: Plan, changeOptions: ChangeOptions): Promise<ChangeResult> {
    const { result, notice } = await use(() => runChange(database, plan, { ...changeOptions }));
    // This server's next run must see the change, and the notification may come later.
    if (notice) cache.changed(notice);
    return result;
  }

  try {
    await (options.migrate ? migrate(database) : assertMigrated(database));
    await database.watch(cache);
  } catch (error) {
    await database.close();
    throw error;
  }

  return {
    location,
    load: (request) => (closing ? Promise.reject(closed()) : cache.load(request)),
    listPolicies: (request = {}) => read((sql) => listPolicies(sql, request)),
    listPrincipals: (request = {}) => read((sql) => listPrincipals(sql, request)),
    listDefaults: () => read(listDefaults),
    listHistory: (request = {}) => read((sql) => listHistory(sql, request)),
    listHistoryItems: (id, request = {}) => read((sql) => listHistoryItems(sql, id, request)),
    getPolicy: (name) => read((sql) => getPolicy(sql, name)),
    getPrincipal: (id) => read((sql) => getPrincipal(sql, id)),
    getHistoryEntry: (id) => read((sql) => getHistoryEntry(sql, id)),
    exportDocument: () => read(exportDocument),
    async change(request) {
      checkChangeOptions(request, 'edits');
      const edits = checkEdits(request.edits);
      return change({ edits: () => edits }, request);
    },
    async revert(id, request) {
      checkChangeOptions(request);
      return change(revertPlan(id), request);
    },
    async importDocument(document, request) {
      checkChangeOptions(request, 'replace');
      checkFlag('replace', request.replace);
      refuseProblems(validatePolicyDocument(document));
      const edits = checkEdits(editsOf(document as PolicyDocument));
      return change(request.replace ? replacePlan(edits) : { edits: () => edits }, request);
    },
    close: () => (closing ??= Promise.allSettled(running).then(() => database.close())),
  };
}
