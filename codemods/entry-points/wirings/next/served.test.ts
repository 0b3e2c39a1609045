import { appendFileSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import {
  query,
  skipPostgres,
  startPostgres,
} from '../../../../packages/manage/src/test-support/postgres';
import { migrate } from '../../test-support';
import { NOTES_APP } from './test-support/notes-app';
import { nextBuild, nextStart } from './test-support/server';

const ENTITIES = { '&quot;': '"', '&amp;': '&', '&#x27;': "'" };

describe.skipIf(skipPostgres)('a migrated application, built and served by Next.js', () => {
  let postgres, database, built, enforcing, auditing;

  beforeAll(async () => {
    const migrated = migrate(NOTES_APP);
    // As in each module that adopt guards.
    appendFileSync(`${migrated.dir}/lib/edge-db.ts`, "import '../authz';");
    postgres = await startPostgres();
    database = await postgres.createDatabase();
    await query(
      database,
      `create table notes (text text); create table news as select 'today' as text;
       create table sessions as select n as token, n as name from unnest('{admin,reader,guest}'::text[]) n`,
    );
    const env = { DATABASE_URL: database, AUTHZ_MODE: 'enforce' };
    const { dir, printed } = await nextBuild(migrated.dir, env);
    built = printed;
    enforcing = await nextStart(dir, env);
    auditing = await nextStart(dir, { DATABASE_URL: database });
  }, 600_000);
  beforeEach(() => query(database, "delete from notes; insert into notes values ('secret')"));
  afterAll(() => Promise.all([enforcing?.stop(), auditing?.stop(), postgres?.stop()]));

  const notes = async () =>
    (await query(database, 'select text from notes order by 1')).map(({ text }) => text);

  async function call(user, path, init = {}, server = enforcing) {
    const headers = { cookie: `session=${user}`, origin: server.url };
    const response = await fetch(server.url + path, { headers, redirect: 'manual', ...init });
    return { status: response.status, headers: response.headers, text: await response.text() };
  }

  /** As a browser without JavaScript does. */
  async function submit(user, path, id, text, server = enforcing) {
    const page = (await call('admin', path, {}, server)).text;
    const form = page.split('<form').find((one, at) => at > 0 && one.split('>')[0].includes(id));
    const body = new FormData();
    for (const [, name, value = ''] of form.matchAll(/name="(\$[^"]*)"(?: value="([^"]*)")?/g)) {
      body.set(
        name,
        value.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity]),
      );
    }
    body.set('text', text);
    return call(user, path, { method: 'POST', body }, server);
  }

  test('static pages stay static, though they read the database under enforcement', async () => {
    expect(built).toMatch(/○ \/\s/);
    expect(built).toMatch(/○ \/sign-in\s/);
    expect(built).toContain('/news/today');
    const home = await call('nobody', '/');
    expect(home.text).toContain('<title>today</title>');
    expect(home.text).toContain('<p>today</p>');
  });

  test('the Edge runtime may import a guarded module', async () => {
    expect((await call('nobody', '/')).headers.get('x-edge')).toBe('ran');
    expect((await call('nobody', '/api/edge')).text).toBe('ran');
    expect(enforcing.log.text).toContain('the Edge runtime has no guard');
  });

  test('children and unawaited promises run as the user', async () => {
    const pages = await Promise.all(
      ['reader', 'guest', 'admin', 'guest'].map((user) => call(user, '/notes')),
    );
    expect(pages.map(({ status }) => status)).toEqual([200, 404, 200, 404]);
    expect(pages[0].text).toContain('listed secret');
    expect(pages[0].text).toContain('promised secret');
    expect(pages[1].text).not.toMatch(/secret|notes:read/);
  });

  test("the application's own redirect passes through", async () => {
    const { status, headers } = await call('nobody', '/api/notes');
    expect([status, headers.get('location')]).toEqual([307, '/sign-in']);
  });

  test.each(['nobody', 'stale', 'reader'])('a caller with the cookie %s signs in', async (user) => {
    const { status, headers } = await submit(user, '/sign-in', '', `new-${user}`);
    expect([status, headers.get('location')]).toEqual([303, '/notes']);
    expect(await query(database, `select from sessions where name = 'new-${user}'`)).toHaveLength(
      1,
    );
  });

  test('a denied action gives useActionState an error', async () => {
    const { status, text } = await submit('reader', '/notes', 'editor', 'mine');
    expect(status).toBe(200);
    expect(text).toContain('error You do not have permission to do this.');
    expect(await notes()).toEqual(['secret']);
  });

  test('a denied plain action is not found, although it caught the denial', async () => {
    expect((await submit('reader', '/notes', 'inline', 'mine')).status).toBe(404);
    expect(await notes()).toEqual(['secret']);
  });

  test('allowed actions write, after the response too', async () => {
    expect((await submit('admin', '/notes', 'editor', 'a')).status).toBe(200);
    expect((await submit('admin', '/notes', 'inline', 'b')).status).toBe(200);
    await vi.waitFor(
      async () => expect(await notes()).toEqual(['a', 'after a', 'inline b', 'secret']),
      10_000,
    );
  });

  test.each(['/api/notes', '/api/old'])('%s answers a denial with 403', async (path) => {
    const post = { method: 'POST', body: 'new' };
    expect(await call('reader', path, post)).toMatchObject({
      status: 403,
      text: '{"type":"about:blank","title":"Forbidden","status":403}',
    });
    expect(await notes()).toEqual(['secret']);
    expect((await call('admin', path, post)).status).toBe(201);
    expect(await notes()).toHaveLength(2);
  });

  test('a denied getServerSideProps is not found', async () => {
    expect((await call('reader', '/old')).text).toContain('old secret');
    expect((await call('guest', '/old')).status).toBe(404);
    expect((await call('nobody', '/old')).status).toBe(307);
  });

  test('an audit refuses nothing', async () => {
    expect((await call('guest', '/notes', {}, auditing)).text).toContain('promised secret');
    expect((await call('guest', '/old', {}, auditing)).text).toContain('old secret');
    expect((await submit('guest', '/notes', 'inline', 'c', auditing)).status).toBe(200);
    expect((await call('guest', '/api/old', {}, auditing)).status).toBe(201);
    expect(await notes()).toEqual(['inline c', 'old', 'secret']);
  });
});
