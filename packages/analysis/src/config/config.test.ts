import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, onTestFinished, test } from 'vitest';
import { CONFIG_FILE_NAME, defaultConfig, findConfig, globMatcher } from '.';
import schema from '../../../../authzctx.schema.json' with { type: 'json' };

function folderWith(content, name = CONFIG_FILE_NAME) {
  const dir = mkdtempSync(join(tmpdir(), 'authzctx-config-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  mkdirSync(join(dir, 'src'));
  writeFileSync(join(dir, name), content);
  return dir;
}

test('the schema is valid JSON Schema', () => {
  expect(new Ajv().validateSchema(schema)).toBe(true);
});

test('with no file, the defaults apply from the nearest package', () => {
  const root = folderWith('{}', 'package.json');
  const lists = { paths: [], exclude: [], reads: [], writes: [] };
  const repositories = { suffixes: ['Repository', 'Repo', 'Dao'], ...lists };
  const database = ['**/{migration,migrations,seed,seeds}/**', '**/{migrate,migrations,seed}.*'];
  const allow = { database, bypass: [], testing: [] };
  expect(findConfig(join(root, 'src'))).toStrictEqual({
    path: undefined,
    config: {
      root,
      repositories,
      clients: [],
      allow,
      routes: { manifest: 'authz/routes.json', types: 'authz/route-names.d.ts', public: [] },
      tsconfig: [],
      ignore: [],
      directQueries: 'guarded',
    },
  });
});

test('finds a file above, and fills in what it leaves out', () => {
  const text = '\uFEFF{ "$schema": "x", /* ours */ "repositories": { "suffixes": ["Store"], } }';
  const root = folderWith(Buffer.from(text, 'utf16le'));
  const defaults = defaultConfig(root);
  expect(findConfig(join(root, 'src'))).toStrictEqual({
    path: join(root, CONFIG_FILE_NAME),
    config: { ...defaults, repositories: { ...defaults.repositories, suffixes: ['Store'] } },
  });
});

test('gives the same object until the file changes', () => {
  const root = folderWith('{}');
  expect(findConfig(join(root, 'src')).config).toBe(findConfig(root).config);
  writeFileSync(join(root, CONFIG_FILE_NAME), '{ "ignore": ["a"] }');
  expect(findConfig(root).config.ignore).toEqual(['a']);
});

test.each([
  [
    '{"repositories": {\n "sufixes": []}}',
    ':2:2: unknown key "repositories.sufixes". Did you mean "suffixes"?',
  ],
  ['{"root": "/"}', ':1:2: unknown key "root". Valid keys: $schema, repositories'],
  ['{"ignore": "dist"}', ':1:2: ignore must be a list in [ ], not "dist".'],
  ['{"ignore": ["a",\n"!b"]}', ':2:1: ignore[1] must be a relative glob'],
  ['{"ignore": ["src\\\\old"]}', ':1:13: ignore[0] must be a relative glob with forward slashes'],
  ['{"tsconfig": [""]}', ':1:15: tsconfig[0] must not be empty.'],
  ['{"repositories": {"suffixes": ["*Store"]}}', ':1:32: repositories.suffixes[0] must be the end'],
  ['{"repositories": {"writes": ["touch()"]}}', ':1:30: repositories.writes[0] must be a method'],
  ['null', ':1:1: the document must be an object'],
])('refuses %s', (text, message) => {
  const root = folderWith(text);
  expect(() => findConfig(root)).toThrow(join(root, CONFIG_FILE_NAME) + message);
});

test('a glob that names a folder covers its content', () => {
  const matches = globMatcher('/p', ['./old/', '**/*.gen.ts']);
  const paths = ['/p/old', '/p/old/.a/b.ts', '/p/src/a.gen.ts', '/p/older/a.ts', '/p/src/old/a.ts'];
  expect(paths.map(matches)).toEqual([true, true, true, false, false]);
});

test('the manual shows a valid config, and names every key', () => {
  const manual = readFileSync(new URL('../../../../docs/config.md', import.meta.url), 'utf8');
  const example = /```json\n([^]*?)```/.exec(manual)[1];
  expect(findConfig(folderWith(example)).config.repositories.suffixes).toContain('Store');
  const keys = Object.entries(schema.properties).flatMap(([key, { properties }]: any) =>
    properties ? Object.keys(properties).map((inner) => `${key}.${inner}`) : [key],
  );
  const checks = readFileSync(
    new URL('../../../../docs/migrate-checks.md', import.meta.url),
    'utf8',
  );
  expect(keys.filter((key) => !(manual + checks).includes(`\`${key}\``))).toEqual([]);
});
