import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { library } from '../../../../../test/libraries';
import { query, startPostgres } from '../../../../manage/src/test-support/postgres';
import { guard } from '../../guard';
import { AuthzIO, createAuthz, MemoryPolicyStore, ScopeAllocator } from '../../index';
import type { DecisionRecord, PolicyRequest } from '../../index';

export { skipPostgres } from '../../../../manage/src/test-support/postgres';

export const noteScope = ScopeAllocator.allocate<{ id: number }>({
  resource: 'Note',
  readScope: ['Note:read'],
  writeScope: ['Note:write'],
  idOf: (note) => note.id,
  tables: ['notes'],
});

const allow = (actions: string[], more = {}) => ({ effect: 'allow', actions, ...more });
const policies = new MemoryPolicyStore({
  version: 1,
  policies: {
    Admin: { statements: [allow(['*'])] },
    ReadOnly: { statements: [allow(['*:read'])] },
    Notes: { statements: [allow(['Note:*'])] },
    FirstNote: { statements: [allow(['Note:read'], { resourceIds: [1] }), allow(['pay:*'])] },
  },
  attachments: {
    'user:admin': ['Admin'],
    'user:reader': ['ReadOnly'],
    'user:clerk': ['Notes'],
    'user:first': ['FirstNote'],
  },
});

export const principalOf = (user?: string | null) => (user ? { id: `user:${user}` } : undefined);

/** Notes, pay and sessions in a guarded PostgreSQL database, which is reset before each test. */
export function useOffice() {
  let server, pool;
  const servers: Server[] = [];
  const store = {
    async load(request: PolicyRequest) {
      office.loads++;
      if (office.delay > 0) await sleep(office.delay);
      if (request.principalId === 'user:broken') throw new Error('the store is down');
      const isRevoked = office.revoked.has(request.principalId);
      return policies.load(isRevoked ? { principalId: 'user:nobody', policies: [] } : request);
    },
  };
  const onDecision = (record: DecisionRecord) => void office.records.push(record);
  const office = {
    url: '',
    loads: 0,
    /** How long the policy store takes, in milliseconds. */
    delay: 0,
    revoked: new Set<string>(),
    records: [] as DecisionRecord[],
    authz: createAuthz({ store, onDecision }),
    auditor: createAuthz({ store, onDecision, mode: 'audit' }),
    sql: async (text: string, values?: unknown[]) => (await pool.query(text, values)).rows,
    notes: () => office.sql('select * from notes order by id'),
    pay: async () => (await office.sql('select amount from pay'))[0].amount,
    async addNote(body: string) {
      await office.sql('insert into notes (body) values ($1)', [body]);
      return body;
    },
    /** Each user's token is their name. */
    userOf: (token?: string | null) =>
      office.authz.runAuthz(() =>
        AuthzIO.withGrant('session lookup', ['sessions:read'], async () => {
          const [session] = await office.sql('select name from sessions where name = $1', [token]);
          return session?.name;
        }),
      ),
    /** The notes that were added, read around the guard. */
    added: async () =>
      (await query(office.url, 'select body from notes where id > 2 order by id')).map(
        ({ body }) => body,
      ),
    /** Listens inside a bypass that stays open, as a server that start-up code opens may. */
    listen: (http: Server) =>
      new Promise<string>((resolve) => {
        servers.push(http);
        void office.authz.runAuthzWithoutRequest('start-up', async () => {
          await once(http.listen(0, '127.0.0.1'), 'listening');
          resolve(`127.0.0.1:${(http.address() as AddressInfo).port}`);
          await new Promise(() => undefined);
        });
      }),
  };
  beforeAll(async () => {
    server = await startPostgres();
    office.url = await server.createDatabase();
    await query(
      office.url,
      `create table notes (id serial primary key, body text);
       create table pay as select 100 as amount;
       create table sessions as select unnest('{admin,reader,clerk,first,broken}'::text[]) as name`,
    );
    const { Pool } = library('pg');
    pool = guard(new Pool({ connectionString: office.url, max: 2 }), { scopes: [noteScope] });
  });
  beforeEach(async () => {
    await query(
      office.url,
      "truncate notes restart identity; insert into notes (body) values ('one'), ('two')",
    );
    Object.assign(office, { loads: 0, delay: 0, records: [], revoked: new Set() });
  });
  afterAll(async () => {
    for (const http of servers) http.close().closeAllConnections();
    await pool.end();
    await server.stop();
  });
  return office;
}
