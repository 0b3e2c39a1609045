import { isDeepStrictEqual } from 'node:util';
import type { PolicyDocument } from '@authzctx/runtime';
import { PolicySet } from '../../../runtime/src/decide/policy-set';
import { policiesNamed } from '../access/document';
import { type Cohort, groupedDiff, SAMPLE_SIZE } from '../access/grouped-diff';
import { covers } from '../access/patterns';
import { listed, type Sql } from '../database/database';
import type { Draft } from './draft';
import { PolicyStoreError } from './errors';
import type { GroupedAccessDiff } from './types';

type Names = readonly string[];

/** The stored holders of any of these policies, apart from some, by the list that they hold. */
async function readHolders(sql: Sql, policies: Names, except: Iterable<string>): Promise<Cohort[]> {
  if (policies.length === 0) return [];
  const rows = await sql.query<{ cohort: string }>(
    `select json_build_array(policies, count(*), (array_agg(name order by name))[1:${SAMPLE_SIZE}])::text
       as cohort
     from (select name, policies from {schema}.principal where policies && array(${listed(1)})) holder
       left join (${listed(2)}) as edited(id) on id = name
     where id is null group by policies`,
    [JSON.stringify(policies), JSON.stringify([...except])],
  );
  return rows.map(({ cohort }) => {
    const [held, count, sample] = JSON.parse(cohort) as [Names, number, Names];
    return { had: held, has: held, count, sample };
  });
}

function editedCohorts(draft: Draft): Cohort[] {
  const cohorts = new Map<string, Cohort & { count: number; sample: string[] }>();
  for (const id of [...draft.principal.edited.keys()].sort()) {
    const [had, has] = [draft.heldBy(id, 'before'), draft.heldBy(id, 'after')];
    const key = JSON.stringify([had, has]);
    const cohort = cohorts.get(key) ?? { had, has, count: 0, sample: [] };
    cohorts.set(key, cohort);
    if (cohort.count++ < SAMPLE_SIZE) cohort.sample.push(id);
  }
  return [...cohorts.values()];
}

export async function diffOf(sql: Sql, draft: Draft): Promise<GroupedAccessDiff> {
  const rewritten = draft.policy
    .changes()
    .filter(
      ({ before, after }) =>
        before && after && !isDeepStrictEqual(before.statements, after.statements),
    )
    .map(({ name }) => name);
  const holders = await readHolders(sql, rewritten, draft.principal.edited.keys());
  const cohorts = [...editedCohorts(draft), ...holders];
  return groupedDiff(draft.document('before'), draft.document('after'), cohorts);
}

function grantsAll(document: PolicyDocument, held: Names, actions: Names): boolean {
  const policies = new PolicySet(policiesNamed(document, held));
  return actions.every((action) => policies.grantFor(action).extent === 'all');
}

/** A default may be held by nobody real, so it ranks below a listed holder. */
const HOLDERS = { none: 0, byDefault: 1, listed: 2 };

async function holdersOf(
  sql: Sql,
  draft: Draft,
  when: 'before' | 'after',
  actions: Names,
): Promise<number> {
  const document = draft.document(when);
  const allowing = new Set(
    Object.entries(document.policies)
      .filter(([, { statements }]) =>
        statements.some(
          ({ effect, actions: patterns }) =>
            effect === 'allow' && patterns.some((pattern) => covers(pattern, actions[0] ?? '')),
        ),
      )
      .map(([name]) => name),
  );
  const suffices = (held: Names | undefined = []): boolean =>
    held.some((name) => allowing.has(name)) && grantsAll(document, held, actions);
  const edited = [...draft.principal.edited.keys()];
  if (edited.some((id) => suffices(draft.principal[when](id)))) return HOLDERS.listed;
  const others = await readHolders(sql, [...allowing], edited);
  if (others.some(({ has }) => suffices(has))) return HOLDERS.listed;
  return Object.values(document.defaults ?? {}).some(suffices) ? HOLDERS.byDefault : HOLDERS.none;
}

/** A store in which nobody has the actions yet can still be changed: that is how it is set up. */
export async function assertHolderKept(sql: Sql, draft: Draft, actions: Names = []): Promise<void> {
  if (actions.length === 0) return;
  const after = await holdersOf(sql, draft, 'after', actions);
  if (after === HOLDERS.listed || after >= (await holdersOf(sql, draft, 'before', actions))) return;
  throw new PolicyStoreError(
    'last-holder',
    `Nothing was saved, because no listed principal would be left with ${actions.join(' and ')}. ` +
      'Grant that to another principal first.',
  );
}
