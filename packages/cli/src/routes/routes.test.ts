import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultConfig } from '@authzctx/analysis';
import ts from 'typescript';
import { afterEach, expect, test, vi } from 'vitest';
import { installedProject } from '../../../../rules/test-support/installed';
import { tempFolder, tempProject } from '../project/test-support';
import { manifestOutput, printManifest, typesOutput, writeOutput } from './outputs';
import { readServices } from './proto';
import { runRoutes } from './run';

// Express is not installed here: routers are also known by their import.
const APP = `import express from 'express';
import { AuthzIO } from '@authzctx/runtime'; import { authzMiddleware } from '@authzctx/runtime/express';
class Reports { build() { AuthzIO.requireScope('Report:read'); } }
const app = express(); app.use(authzMiddleware({} as never));
app.get('/reports', (req, res) => { res.json(new Reports().build()); });
app.post('/reports', (req, res) => { if (req.query.now) AuthzIO.requireScope('Report:write'); });
`;

const POLICIES = JSON.stringify({
  version: 1,
  policies: {
    All: { statements: [{ effect: 'allow', actions: ['*'] }] },
    Read: { statements: [{ effect: 'allow', actions: ['*:read'] }] },
  },
  attachments: { 'user:admin': ['All'], 'user:reader': ['Read'], 'user:new': [] },
  defaults: { token: [] },
});

afterEach(() => void vi.restoreAllMocks());

async function routes(dir, options = {}) {
  const [out, err] = [[], []] as string[][];
  vi.spyOn(console, 'log').mockImplementation((line) => void out.push(line));
  vi.spyOn(process.stdout, 'write').mockImplementation((text) => out.push(String(text)) > 0);
  vi.spyOn(console, 'error').mockImplementation((line) => void err.push(line));
  const code = await runRoutes(dir, options);
  return { code, out: out.join('\n'), err: err.join('\n') };
}

test('writes the manifest, and --check fails when it is stale or an endpoint is open', async () => {
  const dir = tempProject({ 'src/app.ts': APP, 'authz/policies.json': POLICIES });
  const manifest = join(dir, 'authz/routes.json');
  expect(await routes(dir, { check: true })).toMatchObject({
    code: 1,
    err: expect.stringContaining('does not exist'),
  });
  expect(JSON.parse((await routes(dir, { json: true })).out)).toEqual({
    version: 1,
    routes: {
      'GET /reports': { actions: ['Report:read'], unrestricted: ['Report:read'] },
      'POST /reports': { actions: ['Report:write'], optional: ['Report:write'] },
    },
  });
  expect(existsSync(manifest)).toBe(false);

  expect((await routes(dir)).out.split('\n').slice(0, 3)).toEqual([
    'Route          Needs          May call',
    'GET /reports   Report:read    user:admin, user:reader',
    'POST /reports  Report:write?  user:admin, user:reader?, user:new?, any other token?',
  ]);
  expect(readFileSync(join(dir, 'authz/route-names.d.ts'), 'utf8')).toContain(
    "export type RouteName =\n  | 'GET /reports'\n  | 'POST /reports';",
  );
  expect(await routes(dir, { check: true })).toMatchObject({ code: 0, err: '' });

  writeFileSync(
    join(dir, 'src/app.ts'),
    `${APP.replace('Report:read', 'Report:view')}app.get('/ping', () => {});`,
  );
  const stale = await routes(dir, { check: true });
  expect(stale.code).toBe(1);
  expect(stale.err).toMatch(
    /GET \/ping is new\n {2}GET \/reports was .*Report:read.* and is .*Report:view/,
  );
  expect((await routes(dir)).code).toBe(0);
  expect(await routes(dir, { check: true })).toMatchObject({
    code: 1,
    err: expect.stringMatching(/app\.ts:7:1: GET \/ping needs nothing and is not declared public/),
  });

  writeFileSync(join(dir, 'authzctx.config.json'), '{ "routes": { "public": ["GET /ping"] } }');
  await routes(dir);
  expect((await routes(dir, { check: true })).code).toBe(0);
});

test('--explain shows the call path behind an action', async () => {
  const dir = tempProject({ 'src/app.ts': APP, 'authz/policies.json': POLICIES });
  expect(
    (await routes(dir, { explain: 'Report:read' })).out
      .replace(/\S*app\.ts/g, 'app.ts')
      .split('\n'),
  ).toEqual([
    'GET /reports  app.ts:5:1',
    '  needs Report:read on every resource',
    '    app.ts:5:21  a function',
    '    app.ts:5:46  Reports.build',
    '    app.ts:3:27  AuthzIO.requireScope',
    '  allowed: user:admin, user:reader',
    '  denied: user:new, any other token',
  ]);
  await expect(routes(dir, { explain: 'GET /report' })).rejects.toThrow(
    'Did you mean "GET /reports"?',
  );
});

test('--check fails on an entry point with no run, and the others are counted', async () => {
  const seed = `import { AuthzIO } from '@authzctx/runtime';
async function seed() { AuthzIO.requireScope('Report:write'); }
await seed();`;
  const dir = tempProject({ 'src/app.ts': APP, 'src/seed.ts': seed });
  expect((await routes(dir)).out).toContain('Other entry points: script (1).');
  expect(await routes(dir, { check: true })).toMatchObject({
    code: 1,
    err: expect.stringContaining('seed.ts:3:7: the script seed() reaches a scope and has no run.'),
  });
  const approved =
    ' // eslint-disable-line authzctx/require-entry-point-run -- its loader opens one';
  writeFileSync(join(dir, 'src/seed.ts'), seed + approved);
  expect(await routes(dir, { check: true })).toMatchObject({ code: 0, err: '' });
});

test('the route names leave the root of the build alone, and an older source file stays in use', async () => {
  const dir = tempProject({ 'src/app.ts': APP });
  await routes(dir);
  const declared = join(dir, 'authz/route-names.d.ts');
  const emitted = [];
  const options = { outDir: join(dir, 'dist'), noLib: true, noResolve: true, types: [] };
  const files = ts.sys.readDirectory(dir, ['.ts']);
  ts.createProgram(files, options).emit(undefined, (path) => void emitted.push(path));
  expect([files.includes(declared), emitted]).toEqual([true, [join(dir, 'dist/app.js')]]);

  const source = join(dir, 'authz/route-names.ts');
  rmSync(declared);
  writeFileSync(source, "export type RouteName = 'GET /old';");
  await routes(dir);
  expect(readFileSync(source, 'utf8')).toContain("'POST /reports'");
  expect(existsSync(declared)).toBe(false);
});

test('a built workspace package counts as a library only if nothing in it reaches a database', async () => {
  const built = (name, code) => ({
    [`lib/${name}/index.d.ts`]: 'export declare function work(): void;',
    [`lib/${name}/index.js`]: "module.exports = require('./inner');",
    [`lib/${name}/inner.js`]: code,
  });
  const dir = tempProject({
    ...built('text', "require('node:path');"),
    ...built('data', "require('pg');"),
    'node_modules/slugs/index.js': '',
    'node_modules/meters/index.js': '',
    'node_modules/charts/index.js': '',
    'src/types.d.ts': "declare module 'charts' { export function draw(): void }",
    'src/app.ts': `import express from 'express'; import meters from 'meters'; import { draw } from 'charts';
      import * as text from '../lib/text'; import * as data from '../lib/data';
      declare const require: (name: string) => any;
      const app = express(), slug = require('slugs')(), meter = meters(12), own = { count() {} };
      app.get('/text', () => text.work());
      app.get('/data', () => data.work());
      app.get('/described', () => draw());
      app.get('/required', () => slug('a'));
      app.get('/absent', () => require('./enterprise').work());
      app.get('/fresh', () => meter.count());
      app.get('/given', () => meters(own).count());`,
  });
  const { routes: found } = JSON.parse((await routes(dir, { json: true })).out);
  expect(Object.keys(found)).toHaveLength(7);
  expect(Object.keys(found).filter((name) => found[name].incomplete)).toEqual([
    'GET /absent',
    'GET /data',
    'GET /given',
  ]);
});

test('a project with no endpoint is an error, not an empty manifest', async () => {
  await expect(routes(tempProject({ 'src/a.ts': 'export {};' }))).rejects.toThrow(
    'No endpoint was found in 1 file',
  );
});

const MANIFEST = {
  version: 1,
  routes: { "GET /it's/\\/é": { actions: ['A:"]\n'] }, 'GET /b': { actions: [] } },
};
const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');

test('generated files hold any name, and stay current when reformatted or saved another way', () => {
  expect(JSON.parse(printManifest(MANIFEST))).toEqual(MANIFEST);
  const dir = tempFolder({});
  for (const make of [manifestOutput, typesOutput]) {
    const output = make(join(dir, 'deep', make.name), MANIFEST);
    writeOutput(output);
    writeFileSync(output.path, utf16(`// reformatted\n${output.text.replaceAll('  ', '\t')}`));
    expect(make(output.path, MANIFEST).differences).toEqual([]);
    writeFileSync(output.path, `<<<<<<< ours\n${output.text}`);
    expect(make(output.path, MANIFEST).differences).toHaveLength(1);
  }
});

test("another's file, or a later version, is not overwritten", () => {
  const dir = tempFolder({
    'a.json': '{ "version": 2, "routes": {} }',
    'b.ts': 'export const mine = 1;',
  });
  expect(() => manifestOutput(join(dir, 'a.json'), MANIFEST)).toThrow('its version must be 1');
  expect(() => typesOutput(join(dir, 'b.ts'), MANIFEST)).toThrow('was not written by');
});

test('.proto files are read however they are saved, and a fault names its line', async () => {
  const proto = `syntax = "proto3";\npackage shop.v1;\nimport "google/api/annotations.proto";
// rpc Old(A) returns (B);\nservice Rows {\n  rpc Get(A) returns (stream B) { option (google.api.http) = { get: "/x" }; }\n}\n`;
  const dir = tempFolder({ 'api/a.proto': utf16(proto), 'node_modules/x/b.proto': 'not proto' });
  const config = defaultConfig(dir);
  const naming = (...globs) => ({ ...config, routes: { ...config.routes, proto: globs } });
  expect(await readServices(config)).toEqual([
    { fullName: 'shop.v1.Rows', methods: ['Get'], isServed: false },
  ]);
  expect(await readServices(naming('api'))).toMatchObject([{ isServed: true }]);
  await expect(readServices(naming('protos/*.proto'))).rejects.toThrow('matches no .proto file');
  writeFileSync(join(dir, 'api/a.proto'), proto.replace('returns (stream', 'gives (stream'));
  await expect(readServices(config)).rejects.toThrow(/a\.proto: .*gives.*line 6/);
});

test('--check fails on a query that nothing enforces, until a guard does', async () => {
  const appWith = (
    pool,
  ) => `${APP} import pg from 'pg'; import { guard } from '@authzctx/runtime/guard';
    const pool = ${pool};
    app.put('/reports', async () => { new Reports().build(); await pool.query('delete from runs'); });`;
  const dir = installedProject({
    'src/app.ts': appWith('new pg.Pool()'),
    'authz/policies.json': POLICIES,
  });
  expect((await routes(dir)).out).toMatch(
    /PUT .reports +Report:read \(unenforced query\) +user:admin\?, user:reader\?\n/,
  );
  expect(await routes(dir, { check: true })).toMatchObject({
    code: 1,
    err: expect.stringMatching(
      /app\.ts:9:\d+: nothing enforces this query, which PUT .reports can run/,
    ),
  });

  writeFileSync(join(dir, 'src/app.ts'), appWith('guard(new pg.Pool())'));
  expect((await routes(dir)).out).toMatch(/PUT .reports +Report:read runs:write +user:admin\n/);
  expect(await routes(dir, { check: true })).toMatchObject({ code: 0, err: '' });
});

test('--check fails, and no route is complete, while a database client has no types', async () => {
  const dir = tempProject({
    'src/app.ts': `${APP} import { PrismaClient } from './generated/client';`,
  });
  expect((await routes(dir)).out).toMatch(/GET .reports +Report:read \(incomplete\)/);
  expect(await routes(dir, { check: true })).toMatchObject({
    code: 1,
    err: expect.stringContaining('the types of ./generated/client are missing, so its queries'),
  });
});
