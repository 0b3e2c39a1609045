import type { PolicyRequest } from '@authzctx/runtime';
import { listed, type Sql } from '../database/database';
import { assertNotNewer } from '../database/migrations';
import type { Lookup } from './cache';
import { quoted, storedName } from './input';
import { HELD, heldParameters } from './lists';
import type { Revision } from './types';

const LOOKUP = `
  select state.revision, readable_by, to_json(held.policies) as attached,
    (select json_agg(json_build_array(name, body)) from {schema}.policy
     where name = any (held.policies || array(${listed(3)}))) as bodies
  from {schema}.state left join (${HELD}) held on true`;

interface Row {
  readonly revision: Revision;
  readonly readable_by: number;
  readonly attached: string[] | null;
  readonly bodies: [name: string, body: string][] | null;
}

/** One statement, and so one snapshot. */
export async function lookUp(sql: Sql, { principalId, policies }: PolicyRequest): Promise<Lookup> {
  const [row] = await sql.query<Row>(LOOKUP, [
    ...heldParameters(principalId),
    JSON.stringify(policies.map(storedName)),
  ]);
  if (!row) throw new Error('its state table is empty');
  assertNotNewer(row.readable_by);
  const [attached, bodies] = [row.attached ?? [], new Map(row.bodies)];
  // Only a change made by hand gets here. The missing policy may have been a deny.
  const missing = attached.find((name) => !bodies.has(name));
  if (missing !== undefined) throw new Error(`the attached policy ${quoted(missing)} is missing`);
  return { revision: row.revision, attached, bodies };
}
