import { relative } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { tempFolder } from '../../packages/cli/src/project/test-support';
import { planTestSetup } from './test-setup';

const SETUP = '@authzctx/runtime/testing/setup';

function plan(files) {
  const dir = tempFolder({ 'package.json': '{}', ...files });
  const { changes, left } = planTestSetup(ts, dir);
  const changed = Object.fromEntries(
    changes.map((one) => [relative(dir, one.fileName), one.after]),
  );
  return { changed, left: left.map(({ fileName }) => relative(dir, fileName)) };
}

test.each([
  ['package.json', '{\r\n\t"jest": {\r\n\t\t"a": 1@\r\n\t}\r\n}', ',\r\n\t\t"setupFiles": ["#"]'],
  ['package.json', '{ "scripts": { "t": "jest" }@ }', ', "jest": { "setupFiles": ["#"] }'],
  ['package.json', '{ "scripts": { "t": "mocha" }@ }', ', "mocha": { "require": ["#"] }'],
  ['package.json', '{ "scripts": { "t": "node a && node@ --import tsx --test" } }', ' --require #'],
  ['test/jest-e2e.json', '{ "setupFiles": ["a"@] }', ', "#"'],
  ['jest.config.js', "module.exports = { setupFiles: [@], a: 'b' };", "'#'"],
  ['jest.config.ts', "const c: C = { a: 'b'@, };\nexport default wrap(c);", ", setupFiles: ['#']"],
  ['vitest.config.mts', "export default f(() => ({ a: 'b'@ }));", ", test: { setupFiles: ['#'] }"],
  ['.mocharc.json', '{ "require": ["ts-node/register"@] }', ', "#"'],
])('%s: %j', (name, text, added) => {
  const after = text.replace('@', added.replace('#', SETUP));
  expect(plan({ [name]: text.replace('@', '') })).toEqual({ changed: { [name]: after }, left: [] });
  expect(plan({ [name]: after })).toEqual({ changed: {}, left: [] });
});

test('a single file becomes a list, and Vitest without a configuration gets one', () => {
  const single = plan({ 'vitest.config.ts': "export default { test: { setupFiles: 'a' } };" });
  expect(single.changed['vitest.config.ts']).toContain(`setupFiles: ['a', '${SETUP}']`);
  const none = plan({ 'package.json': '{ "scripts": { "test": "vitest run" } }' });
  expect(Object.keys(none.changed)).toEqual(['vitest.config.mjs']);
});

test.each(['{ ...base }', '{ projects: all() }', '{ setupFiles: files }'])(
  '%s is left',
  (options) => {
    expect(plan({ 'jest.config.js': `module.exports = ${options};` })).toEqual({
      changed: {},
      left: ['jest.config.js'],
    });
  },
);
