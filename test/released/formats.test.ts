import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { FilePolicyStore, openPolicyStore } from '@authzctx/manage';
import * as runtime from '@authzctx/runtime';
import { satOf } from '@authzctx/runtime/sat';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../packages/manage/src/test-support/folders';
import {
  query,
  skipPostgres,
  startPostgres,
} from '../../packages/manage/src/test-support/postgres';
import { ROOT } from '../test-support/shell';
import { asEveryone, contentsOf, decisionsOf } from './test-support/answers';
import { migrateProject } from './test-support/project';

const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^[0-9a-f]{7}$/.test(name));
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

let dir, authzctx;
beforeAll(async () => {
  dir = mkdtempSync(join(tmpdir(), 'authzctx-released-'));
  authzctx = await migrateProject(ROOT, dir);
});
afterAll(() => rmSync(dir, { recursive: true, force: true }));

/** Wording may improve, and a place may move with the text that the codemod writes. */
const FREE = { message: String, remedy: String, line: Number, column: Number };
function withFreeValues(value) {
  if (Array.isArray(value)) return value.map(withFreeValues);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([key, inner]) => [
    key,
    key in FREE ? expect.any(FREE[key]) : withFreeValues(inner),
  ]);
  return Object.fromEntries(entries);
}

function textAt({ file, line, column }) {
  const lines = readFileSync(join(dir, file), 'utf8').split('\n');
  return lines[line - 1].slice(column - 1);
}

test('places in a migrate report count from 1, in the migrated text', () => {
  const { migrated, exempted, left } = readJson(dir, 'repositories-report.json');
  for (const site of [...migrated, ...exempted, ...left]) {
    expect(textAt(site)).toMatch(new RegExp(`^${site.name.replace('BookRepository.', '')}\\(`));
  }
  expect(textAt(left[0].cause)).toMatch(/^books\.findTitled/);
  const checks = readJson(dir, 'checks-report.json');
  expect(textAt(checks.migrated[0])).toMatch(/^AuthzIO\.can\(/);
  expect(textAt(checks.left[0])).toMatch(/^member\.tokens/);
});

describe.each(RELEASES)('as %s wrote it', (release) => {
  const written = (name) => join(import.meta.dirname, release, name);
  const answers = readJson(written('answers.json'));

  async function expectWholeStore(place, contents) {
    const store = await openPolicyStore({ ...place, timeoutMs: 60_000 });
    try {
      expect(await contentsOf(store)).toMatchObject(contents);
      expect(await store.exportDocument()).toEqual(contents.document);
      expect(await decisionsOf(runtime, store)).toEqual(answers.decisions);
      // Only a history whose every item is read rightly can be undone to the start.
      let revision = contents.history.items[0].id;
      for (const { id } of contents.history.items) {
        expect((await store.revert(id, { actor: 'user:1' })).revision).toBe(++revision);
      }
      expect((await store.listPolicies()).total).toBe(0);
      expect((await store.listPrincipals()).total).toBe(0);
      expect(await store.listDefaults()).toEqual([]);
    } finally {
      await store.close();
    }
  }

  test.skipIf(skipPostgres)('a PostgreSQL store opens whole', async () => {
    const postgres = await startPostgres();
    onTestFinished(postgres.stop);
    const url = await postgres.createDatabase();
    await query(url, readFileSync(written('postgres-store.sql'), 'utf8'));
    await expectWholeStore({ url }, answers.postgres);
  });

  // The folder itself, not a dump: a PGlite with a newer PostgreSQL inside could not open it.
  test("an embedded store's folder opens whole", async () => {
    const folder = scratchFolder();
    const input = brotliDecompressSync(readFileSync(written('embedded-store.tar.br')));
    execFileSync('tar', ['-x', '-f', '-', '-C', folder], { input });
    await expectWholeStore({ folder }, answers.embedded);
  });

  test('a policy file is valid, decides the same, and is imported whole', async () => {
    const file = written('policies.json');
    const store = new FilePolicyStore(file);
    onTestFinished(() => store.close());
    expect(await decisionsOf(runtime, store)).toEqual(answers.decisions);

    const managed = await openPolicyStore({ memory: true });
    onTestFinished(managed.close);
    await managed.importDocument(readJson(file), { actor: 'user:1' });
    expect(await managed.exportDocument()).toEqual(readJson(file));
  });

  test('a route manifest gives the same SATs, and is not stale', async () => {
    const store = new runtime.MemoryPolicyStore(readJson(written('policies.json')));
    const manifest = readJson(written('routes.json'));
    expect(
      await asEveryone(runtime, store, (answer) => Object.assign(answer, satOf(manifest))),
    ).toEqual(answers.sats);

    for (const name of ['routes.json', 'route-names.ts']) {
      cpSync(written(name), join(dir, 'authz', name));
    }
    // The project has no adapter, which fails the check for a reason of its own.
    const { stdout, stderr } = await authzctx(['routes', '--check'], 1);
    expect(stdout + stderr).toContain('5 routes. The manifest is current.');
  });

  // Only users' scripts read a report, so today's must say the same under the same keys.
  test.each(['checks', 'repositories'])('the report of migrate %s keeps its keys', (codemod) => {
    const name = `${codemod}-report.json`;
    expect(readJson(dir, name)).toMatchObject(withFreeValues(readJson(written(name))));
  });
});
