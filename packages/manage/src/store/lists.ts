import type { Policy, PolicyDocument } from '@authzctx/runtime';
import { kindOf } from '../../../runtime/src/decide/document';
import type { Sql } from '../database/database';
import { checkPrincipalId, storedName } from './input';
import { type Bind, mapPage, readPage } from './page';
import { readDraft, readPrincipals } from './rows';
import type { Page, PageRequest, PrincipalPageRequest } from './types';
import type { StoredDefaults, StoredPolicy, StoredPrincipal } from './types';

const POLICY_COLUMNS = `name, body, revision,
  (select count(*) from {schema}.principal where policies @> array[listed.name]) as holders,
  array(select name from {schema}.defaults where listed.name = any (policies) order by name)
    as "defaultFor"`;

export async function listPolicies(
  sql: Sql,
  request: PageRequest,
  where?: (bind: Bind) => string,
): Promise<Page<StoredPolicy>> {
  const listing = { table: 'policy', key: 'name', columns: POLICY_COLUMNS, where } as const;
  const page = await readPage<Omit<StoredPolicy, 'policy'> & { body: string }>(
    sql,
    listing,
    request,
  );
  return mapPage(page, ({ body, ...rest }) => ({ ...rest, policy: JSON.parse(body) as Policy }));
}

export async function getPolicy(sql: Sql, name: string): Promise<StoredPolicy | undefined> {
  return (await listPolicies(sql, {}, (bind) => `name = ${bind(storedName(name))}`)).items[0];
}

export function listPrincipals(
  sql: Sql,
  request: PrincipalPageRequest,
): Promise<Page<StoredPrincipal>> {
  const where = (bind: Bind): string =>
    request.policy === undefined
      ? 'true'
      : `policies @> array[${bind(storedName(request.policy))}::text]`;
  const columns = 'name as id, policies, revision';
  return readPage(sql, { table: 'principal', key: 'name', columns, where }, request, 'policy');
}

/** One row, or none: the principal's own, or else its kind's defaults. */
export const HELD = `
  select policies, revision from {schema}.principal where name = $1
  union all select policies, 0 from {schema}.defaults where name = $2
  order by revision desc limit 1`;

export const heldParameters = (id: string): unknown[] => [storedName(id), storedName(kindOf(id))];

export async function getPrincipal(sql: Sql, id: string): Promise<StoredPrincipal> {
  checkPrincipalId(id);
  const [row] = await sql.query<Omit<StoredPrincipal, 'id'>>(
    `select to_json(policies) as policies, revision from (${HELD}) held`,
    heldParameters(id),
  );
  return { id, policies: [], revision: 0, ...row };
}

export function listDefaults(sql: Sql): Promise<StoredDefaults[]> {
  return sql.query(
    'select name as kind, to_json(policies) as policies, revision from {schema}.defaults order by name',
  );
}

export async function exportDocument(sql: Sql): Promise<PolicyDocument> {
  const draft = await readDraft(sql);
  await readPrincipals(sql, draft, 'all');
  const { defaults, ...document } = draft.document('before');
  return {
    ...document,
    ...(draft.defaults.stored.size > 0 && { defaults }),
    attachments: Object.fromEntries(draft.principal.entries('before')),
  };
}
