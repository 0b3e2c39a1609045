import { expect, it } from 'vitest';
import { noStrayBypass as rule } from './no-stray-bypass';
import { LINTERS } from './test-support/lint';
import {
  expectReports,
  expectReportsOfOldestCompiler,
  suggestedTexts,
  withBomAndCrlf,
} from './wrappers/test-support';

const NAME = 'runAuthzWithoutRequest';
const TESTING = "'@authzctx/runtime/testing'";
const AUTHZ = `import { AuthzIO, createAuthz } from '@authzctx/runtime';
export declare const authz: ReturnType<typeof createAuthz>, raw: any, require: any;
`;
const files = {
  'src/jobs/bypass.ts': `${AUTHZ}export const skip = authz.${NAME};
    export const { ${NAME}: taken } = authz;
    export const nightly = () => authz.${NAME}('nightly', async () => 1);`,
  'src/test/helpers.ts': `export { mockRead as fake } from ${TESTING}; export const seed = 1;`,
  'src/test/all.ts': `export * from ${TESTING};`,
};

const REPORTED = [
  `authz.«bypass|${NAME}»('why', async () => 1);`,
  `const skip = authz?.«bypass|${NAME}».bind(authz);`,
  `authz[«bypass|'${NAME}'»];`,
  `const key = '${NAME}'; authz[«bypass|key»];`,
  `const { «bypass|${NAME}» } = authz;`,
  `const { «bypass|${NAME}»: skip } = authz;`,
  `let skip; ({ «bypass|${NAME}»: skip } = authz);`,
  `function f({ «bypass|${NAME}» }: typeof authz) {}`,
  `raw.«bypass|${NAME}»();`,
  `const copy = { ...authz }; copy.«bypass|${NAME}»;`,
  `function f(part: Pick<typeof authz, '${NAME}'>) { part.«bypass|${NAME}»; }`,
  `import { «bypass|skip», «bypass|taken», nightly } from './jobs/bypass';`,
  `import { mockRead } from «testing|${TESTING}»;`,
  `import * as testing from «testing|${TESTING}»;`,
  `import «testing|'@authzctx/runtime/testing/setup'»;`,
  `export * from «testing|${TESTING}»;`,
  `await import(«testing|${TESTING}»);`,
  `require(«testing|${TESTING}»);`,
  `import { «testing|fake», seed } from './test/helpers';`,
  `import { «testing|runAs» } from './test/all';`,
  `import «testing|'./test/helpers'»;`,
  `import {} from «testing|'@authzctx/runtime/testing/setup'»;`,
  `import * as helpers from «testing|'./test/helpers'»;`,
];

const CORRECT = [
  'authz.runAuthz(async () => 1);',
  `const own = { ${NAME}() {} }; own.${NAME}();`,
  `type Bypass = (typeof authz)['${NAME}']; type Same = typeof authz.${NAME};`,
  `const text = '${NAME}'; // authz.${NAME}()`,
  `import type { TestPrincipal } from ${TESTING};`,
  `import { type TestPrincipal } from ${TESTING};`,
  `import { nightly } from './jobs/bypass'; import { seed } from './test/helpers';`,
  `import * as runtime from '@authzctx/runtime';`,
];

const OK = '@authzApproved no user drives this';
const bypass = (name = NAME) => `authz.${name}('why', async () => 1)`;
const grant = (actions = "['users:read']", name = 'withGrant', work = '1') =>
  `AuthzIO.${name}('why', ${actions}, async () => ${work})`;
const [STRAY, GRANT, BLANKET] = [`«bypass|${NAME}»`, '«grant|withGrant»', '«blanket|withGrant»'];
const STALE = '«stale|@authzApproved» why';

REPORTED.push(
  `${grant(undefined, GRANT)};`,
  `// ${OK}\n${bypass()};\n${bypass(STRAY)};`,
  `// ${OK}\nawait Promise.all([${bypass()}, ${bypass(STRAY)}]);`,
  `// ${OK}\n${grant(undefined, undefined, bypass(STRAY))};`,
  `// «noReason|@authzApproved»\n${bypass(STRAY)};`,
  `/** «noReason|@authzApproved»\n * @see elsewhere */\n${grant(undefined, GRANT)};`,
  `// ${STALE}\nraw();\n${bypass(STRAY)};`,
  `raw(); // ${STALE}\n${bypass(STRAY)};`,
  `// ${STALE}\n/* ${OK} */ ${bypass()};`,
  `// ${STALE}\nclass Jobs { run() { return ${bypass(STRAY)}; } }`,
  `// ${STALE}\nconst skip = authz.${STRAY};`,
  `raw('// ${OK}'); ${bypass(STRAY)};`,
  `const { ${BLANKET} } = AuthzIO;`,
  ...["['*']", "['a:read', '*:write']", 'raw', '[`${raw}:read`]', "['a:read', ...raw]"].map(
    (actions) => `${grant(actions, BLANKET)};`,
  ),
  `const all = ['*'] as const; ${grant('all', BLANKET)};`,
  `const few = ['users:*'] as const; ${grant('few', GRANT)};`,
);

CORRECT.push(
  `// ${OK}\n// and a second line\nexport const job = () => ${bypass()};`,
  `const value = await /* ${OK} */ ${grant()};`,
  `raw(1, /* ${OK} */ ${grant("['*']")});`,
  `class Jobs {\n/**\n * Runs.\n * ${OK}\n */\nrun() { return ${bypass()}; } }`,
  `// ${OK}\n${grant(undefined, undefined, `/* ${OK} */ ${bypass()}`)};`,
  '// Exceptions take an @authzApproved comment.',
  'const own = { withGrant() {} }; own.withGrant();',
);

it('lets a listed file make any exception, and still reports its stale comments', () => {
  const code = `${AUTHZ}${bypass()}; ${grant()}; ${grant('raw')};\n// ${STALE}\nraw();`;
  expectReports(rule, code, { allow: { bypass: ['src/main.ts'] } });
});

it('reads approvals with CRLF and the oldest compiler', () => {
  const code = `${AUTHZ}// ${OK}\n${grant()};\n${grant(undefined, GRANT)};\n// ${STALE}\n`;
  expectReports(rule, withBomAndCrlf(code));
  expectReportsOfOldestCompiler(rule, code);
});

it.each(REPORTED)('reports %s, with no suggestion', (code) => {
  expect(suggestedTexts(rule, AUTHZ + code, { files })).toEqual([]);
});
it.each(CORRECT)('accepts %s', (code) => void expectReports(rule, AUTHZ + code, { files }));

const both = (...ways) => {
  const mark = (way, text) => (ways.includes(way) ? `«${way}|${text}»` : text);
  return `${AUTHZ}import ${mark('testing', TESTING)};\nauthz.${mark('bypass', NAME)};\n`;
};

it.each([
  ['src/jobs/a.ts', { bypass: ['src/jobs/**'] }, ['testing']],
  ['src/jobs/a.ts', { testing: ['src/jobs/**'] }, ['bypass']],
  ['src/jobs/a.ts', { bypass: ['src/jobs/a.ts'], testing: ['src/*/a.ts'] }, []],
  ['src/jobs-api/a.ts', { bypass: ['src/jobs/**'] }, ['bypass', 'testing']],
  ['src/a.test.ts', {}, []],
  ['test/a.ts', {}, []],
  ['vitest.setup.ts', {}, []],
  ['src/setupTests.ts', {}, []],
  ['src/setup.ts', {}, ['bypass', 'testing']],
  ['src/latest.ts', {}, ['bypass', 'testing']],
])('%s with allow %j has reports of %j', (name, allow, ways) => {
  expectReports(rule, both(...ways), { name, allow });
});

it.each(LINTERS)('%s names the config key, with CRLF and a byte-order mark', (_, linter) => {
  const [testing, stray] = expectReports(rule, withBomAndCrlf(both('bypass', 'testing')), {
    linter,
  });
  expect(testing.message).toMatch(/^'@authzctx\/runtime\/testing' .*"allow\.testing"/);
  expect(stray.message).toContain('"allow.bypass"');
});

it('works with the oldest compiler', () => {
  expectReportsOfOldestCompiler(rule, both('bypass', 'testing'));
});
