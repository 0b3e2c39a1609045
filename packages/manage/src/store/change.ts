import { isDeepStrictEqual } from 'node:util';
import type { PolicyDocument } from '@authzctx/runtime';
import type { ChangeNotice, Database, Sql } from '../database/database';
import { assertNotNewer } from '../database/migrations';
import type { Draft } from './draft';
import { PolicyConflictError, PolicyStoreError } from './errors';
import { readAllItems } from './history';
import { assertHolderKept, diffOf } from './impact';
import { readDraft, readPrincipals, writeEntry } from './rows';
import type { ChangeOptions, ChangeResult, HistoryItem, PolicyEdit, Revision } from './types';

/** PostgreSQL refuses a payload of 8000 bytes. */
const LONGEST_NOTICE_BYTES = 7000;
const MOST_UNCHANGED = 100;

export interface Plan {
  readonly reverts?: Revision;
  /** Called inside the transaction. */
  edits(sql: Sql, draft: Draft): Promise<readonly PolicyEdit[]> | readonly PolicyEdit[];
}

/** The edit that gives a thing this value. */
function editTo(item: HistoryItem, when: 'before' | 'after'): PolicyEdit {
  const { name } = item;
  if (item.type === 'policy') {
    const policy = item[when];
    return policy ? { op: 'putPolicy', name, policy } : { op: 'deletePolicy', name };
  }
  const policies = item[when];
  if (item.type === 'defaults') return { op: 'setDefaults', kind: name, policies: policies ?? [] };
  return policies
    ? { op: 'setPolicies', principal: name, policies }
    : { op: 'forgetPrincipal', principal: name };
}

export function revertPlan(id: Revision): Plan {
  return {
    reverts: id,
    async edits(sql, draft) {
      const items = await readAllItems(sql, id);
      const ids = items.filter(({ type }) => type === 'principal').map(({ name }) => name);
      await readPrincipals(sql, draft, { ids });
      // By value, so that entries can be undone one after another, newest first.
      const conflicts = items
        .filter(
          ({ type, name, after }) => !isDeepStrictEqual(draft[type].before(name) ?? null, after),
        )
        .map(({ type, name, after }) => ({
          type,
          name,
          expected: after ? id : 0,
          actual: draft[type].revisionOf(name),
        }));
      if (conflicts.length > 0) throw new PolicyConflictError(conflicts);
      return items.map((item) => editTo(item, 'before'));
    },
  };
}

export function editsOf({
  policies,
  defaults = {},
  attachments = {},
}: PolicyDocument): PolicyEdit[] {
  return [
    ...Object.entries(policies).map(([name, policy]): PolicyEdit => ({
      op: 'putPolicy',
      name,
      policy,
    })),
    ...Object.entries(defaults).map(([kind, names]): PolicyEdit => ({
      op: 'setDefaults',
      kind,
      policies: names,
    })),
    ...Object.entries(attachments).map(([principal, names]): PolicyEdit => ({
      op: 'setPolicies',
      principal,
      policies: names,
    })),
  ];
}

/** Empties the store first. What the edits put back as it was is no change. */
export function replacePlan(edits: readonly PolicyEdit[]): Plan {
  return {
    async edits(sql, draft) {
      await readPrincipals(sql, draft, 'all');
      const removals = (['principal', 'defaults', 'policy'] as const).flatMap((type) =>
        [...draft[type].stored.keys()].map((name) =>
          editTo({ type, name, before: null, after: null }, 'after'),
        ),
      );
      return [...removals, ...edits];
    },
  };
}

function noticeOf(revision: Revision, items: readonly HistoryItem[]): ChangeNotice {
  if (items.some(({ type }) => type !== 'principal')) return { revision };
  const notice = { revision, principals: items.map(({ name }) => name) };
  return Buffer.byteLength(JSON.stringify(notice)) > LONGEST_NOTICE_BYTES ? { revision } : notice;
}

/** Locking the one state row puts all changes in a single order, whichever server makes them. */
async function currentRevision(
  sql: Sql,
  { dryRun, expectedRevision: expected }: ChangeOptions,
): Promise<Revision> {
  const [state] = await sql.query<{ revision: Revision; schema_version: number }>(
    `select revision, schema_version from {schema}.state ${dryRun ? '' : 'for update'}`,
  );
  if (!state) throw new PolicyStoreError('unavailable', "The policy store's state table is empty.");
  assertNotNewer(state.schema_version);
  if (expected === undefined || expected === state.revision) return state.revision;
  throw new PolicyConflictError([{ type: 'store', name: '', expected, actual: state.revision }]);
}

export function runChange(
  database: Database,
  plan: Plan,
  options: ChangeOptions,
): Promise<{ result: ChangeResult; notice?: ChangeNotice }> {
  return database.transaction(options.dryRun ? 'read' : 'write', async (sql) => {
    const revision = await currentRevision(sql, options);
    const draft = await readDraft(sql);
    const edits = await plan.edits(sql, draft);
    const ids = [...new Set(edits.flatMap((edit) => ('principal' in edit ? edit.principal : [])))];
    const deleted = edits.flatMap((edit) => (edit.op === 'deletePolicy' ? edit.name : []));
    await readPrincipals(sql, draft, { ids });
    await readPrincipals(sql, draft, { holdersOf: deleted });
    draft.apply(edits);
    await assertHolderKept(sql, draft, options.keepHolderOf);

    const items = draft.items();
    const counts = {
      policies: draft.policy.edited.size,
      principals: draft.principal.edited.size,
      defaults: draft.defaults.edited.size,
    };
    const unchanged = ids.filter((id) => !draft.principal.edited.has(id)).slice(0, MOST_UNCHANGED);
    const result = { applied: false, revision, counts, unchanged, diff: await diffOf(sql, draft) };
    if (options.dryRun || items.length === 0) return { result };

    const id = revision + 1;
    const notice = noticeOf(id, items);
    await writeEntry(sql, { ...options, id, reverts: plan.reverts, counts, items });
    await sql.query('select pg_notify($1, $2)', [database.schema, JSON.stringify(notice)]);
    return { result: { ...result, applied: true, revision: id }, notice };
  });
}
