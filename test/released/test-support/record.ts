// Runs a release, and keeps what it writes and answers.
// Usage: npx tsx test/released/test-support/record.ts BUILT_CHECKOUT test/released/COMMIT
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { brotliCompressSync, constants } from 'node:zlib';
import { startPostgres } from '../../../packages/manage/src/test-support/postgres';
import { writeFiles } from '../../test-support/shell';
import { asEveryone, contentsOf, decisionsOf } from './answers';
import { migrateProject } from './project';

const [root, out] = process.argv.slice(2).map((path) => resolve(path));
const released = createRequire(join(root, 'package.json'));
const runtime = released('@authzctx/runtime');
const { openPolicyStore } = released('@authzctx/manage');
const { satOf } = released('@authzctx/runtime/sat');

const allow = (...actions: string[]) => ({ statements: [{ effect: 'allow', actions }] });
const DOCUMENT = {
  version: 1,
  policies: {
    Admin: allow('*'),
    Old: allow('Book:lend'),
    ReadOnly: { description: 'Für Prüfer: \'all\' "reads" \\ 📚', ...allow('*:read') },
    NoSalary: { statements: [{ effect: 'deny', actions: ['Salary:*'] }] },
    Branch: {
      statements: [
        {
          description: 'Cheap books of their own branch',
          effect: 'allow',
          actions: ['Book:*'],
          when: {
            branch: { eq: { principal: 'branch' }, in: [7, 8] },
            price: { gt: 0, gte: 1, lt: 20, lte: 10 },
            status: { ne: 'gone', notIn: ['void'] },
            lostAt: { isNull: true },
          },
        },
        { effect: 'deny', actions: ['Book:write'], resourceIds: [9, '10'] },
        { effect: 'deny', actions: ['Book:read'], fields: ['cost'] },
      ],
    },
  },
  defaults: { user: ['ReadOnly'] },
  attachments: { 'user:1': ['Admin'], 'user:2': ['Branch', 'Old'], 'user:4': ['Admin'] },
};

/** Every kind of edit, and a revert. */
async function fill(place) {
  const store = await openPolicyStore({ ...place, timeoutMs: 60_000 });
  await store.importDocument(DOCUMENT, { actor: 'cli:root', reason: 'First import' });
  for (const edit of [
    { op: 'setDefaults', kind: 'user', policies: ['NoSalary', 'ReadOnly'] },
    { op: 'setDefaults', kind: 'job', policies: ['Branch'] },
    { op: 'attach', principal: 'user:zoë', policies: ['Branch'] },
    { op: 'setPolicies', principal: 'user:3', policies: [] },
    { op: 'forgetPrincipal', principal: 'user:4' },
    { op: 'deletePolicy', name: 'Old', detach: true },
    { op: 'detach', principal: 'user:zoë', policies: ['NoSalary'] },
    { op: 'putPolicy', name: 'Admin', policy: allow('Book:*') },
  ]) {
    await store.change({ actor: 'user:1', edits: [edit] });
  }
  await store.revert(9, { actor: 'user:zoë', reason: 'Too narrow' });
  const answers = {
    contents: await contentsOf(store),
    decisions: await decisionsOf(runtime, store),
  };
  await store.close();
  return answers;
}

mkdirSync(out);
const dir = mkdtempSync(join(tmpdir(), 'authzctx-record-'));
const folder = join(dir, 'store');
const postgres = await startPostgres();
const url = await postgres.createDatabase();
const [server, embedded] = [await fill({ url }), await fill({ folder })];
const dump = execFileSync('pg_dump', ['--inserts', '--no-owner', url], { encoding: 'utf8' });
await postgres.stop();
const archive = execFileSync('tar', ['-c', '--numeric-owner', '-C', folder, '.'], {
  maxBuffer: Infinity,
});

const authzctx = await migrateProject(root, dir);
await authzctx(['routes']);
await authzctx(['policy', 'export', '--folder', folder, '--out', join(out, 'policies.json')]);
for (const name of ['checks-report.json', 'repositories-report.json']) {
  cpSync(join(dir, name), join(out, name));
}
for (const name of ['routes.json', 'route-names.ts']) {
  cpSync(join(dir, 'authz', name), join(out, name));
}
const read = (name: string) => JSON.parse(readFileSync(join(out, name), 'utf8'));
const store = new runtime.MemoryPolicyStore(read('policies.json'));
writeFiles(out, {
  // Comments and psql's own commands go, so that any client can load it.
  'postgres-store.sql': dump.replace(/^(--|\\).*\n/gm, '').replace(/\n{2,}/g, '\n'),
  'embedded-store.tar.br': brotliCompressSync(archive, {
    params: { [constants.BROTLI_PARAM_LGWIN]: 24, [constants.BROTLI_PARAM_QUALITY]: 10 },
  }),
  'answers.json': {
    postgres: server.contents,
    embedded: embedded.contents,
    decisions: server.decisions,
    sats: await asEveryone(runtime, store, (answer) =>
      Object.assign(answer, satOf(read('routes.json'))),
    ),
  },
});
rmSync(dir, { recursive: true });
