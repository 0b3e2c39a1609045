import { expect, it } from 'vitest';
import { CENTRAL, IMPORTS, migrate, PLAIN } from './test-support/migrate';

const reasons = ({ result }) => result.left.map(({ reason }) => reason);
const main = (code, ...rest) => migrate({ 'src/main.ts': IMPORTS + code }, ...rest);

it('leaves a parameter named like the principal that some call gives someone else', () => {
  const code = (argument) => `export function edit(operator: User) { return has(operator, P.A); }
    export const route = (req: { user: User }, target: User) => [edit(req.user), ${argument}];`;
  expect(reasons(main(code('target')))).toEqual([]);
  expect(reasons(main(code('edit(target)')))).toEqual(['other-subject', 'other-subject']);
  expect(reasons(main(code('[target].filter(edit)')))).toEqual(['other-subject']);
});

it('counts calls through an interface, but not those of a namesake', () => {
  const code = (parameter) => `interface Port { edit(who: ${parameter}): unknown }
    export class Service { edit(operator: User) { return [has(operator, P.A)]; } }
    export const use = (port: Port, other: ${parameter}) => port.edit(other);`;
  expect(reasons(main(code('User')))).toEqual(['other-subject']);
  expect(reasons(main(code('string')))).toEqual([]);
});

it('follows aliases of the principal, and takes a name on trust only in the listed files', () => {
  const code = `export function a(req: { user: User }) { const { user: { role } } = req; return role === 'x'; }
    export function b(load: () => User) { const user = load(); return has(user, P.A); }`;
  expect(main(code).result.left.map(({ line }) => line)).toEqual([4]);
  const principals = ['req.user', { name: 'user', in: ['src/main.ts'] }];
  expect(reasons(main(code, { ...PLAIN, principals }))).toEqual([]);
});

it('does not read a method that a subclass overrides, unless the config states its meaning', () => {
  const code = `import { Acl } from './model';
    export class Open extends Acl { override allows() { return true; } }
    export const f = (operator: User, any: Acl) => any.allows(operator, P.A);`;
  expect(main(code, CENTRAL).result.migrated).toEqual([]);
  const declared = (meaning) => ({
    ...CENTRAL,
    helpers: [{ name: 'allows', subject: 0, token: 1, meaning }],
  });
  expect(main(code, declared('central')).files['src/main.ts']).toContain(`=> AuthzIO.can('A');`);
  expect(reasons(main(code, declared('holdsOrAllowAll')))).toEqual(['inconsistent']);
});

it('removes what only the old check used, and keeps CRLF and the directive', () => {
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'preserve',
    types: [],
    noUnusedLocals: true,
    noUnusedParameters: true,
  };
  const { files } = migrate({
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'src/main.ts': `'use server';
import { has, type User, P } from "./model";
import { STAFF } from "./model";

export function f(req: { user: User }) {
  const { user } = req;
  return has(user, P.A) && !STAFF.includes(user.role);
}
`.replaceAll('\n', '\r\n'),
  });
  expect(files['src/main.ts']).toBe(
    `'use server';
import { type User } from "./model";
import { ActionComposing, AuthzIO } from "@authzctx/runtime";

export function f(_req: { user: User }) {
  return AuthzIO.can("A") && !AuthzIO.can(ActionComposing.or(
    ActionComposing.literal({ action: "admin" }),
    ActionComposing.literal({ action: "editor" })
  ));
}
`.replaceAll('\n', '\r\n'),
  );
});

it('migrates CommonJS and JSX, and writes an awkward token as text', () => {
  const { files } = migrate({
    'src/old.js': `'use strict';\nexports.f = (req) => req.user.scopes.includes("it's\\\\");\n`,
    'src/view.jsx': `export const V = ({ operator }) => <p>{operator.isAdmin && <b />}</p>;\n`,
    'tsconfig.json': '{ "compilerOptions": { "jsx": "preserve", "types": [] } }',
  });
  expect(files['src/old.js']).toBe(
    `'use strict';\nconst { AuthzIO } = require('@authzctx/runtime');\nexports.f = (req) => AuthzIO.can('it\\'s\\\\');\n`,
  );
  expect(files['src/view.jsx']).toContain(`<p>{AuthzIO.can('isAdmin') && <b />}</p>`);
  expect(Object.keys(JSON.parse(files['authz/policies.json']).policies)).toContain("it's\\");
});

it('merges into a policy file, and proves against the policies that are there', () => {
  const existing = `{
  "version": 1, // mine
  "policies": {
    "B": { "statements": [{ "effect": "allow", "actions": ["B", "C"] }] },
  },
}`;
  const migration = migrate({
    'authz/policies.json': existing,
    'src/main.ts': `${IMPORTS}export const f = (operator: User) => [has(operator, P.A), has(operator, P.C)];`,
  });
  expect(migration.result.addedPolicies).toEqual(['A', 'All', 'Deny', 'C']);
  expect(migration.files['authz/policies.json'].replace(/ {4}"(A|All|Deny|C)".*\n/g, '')).toBe(
    existing,
  );
  expect(migration.result.left.map(({ message }) => message)).toEqual([
    expect.stringContaining('A holder of B would gain access.'),
  ]);
});

it('does not turn a token with a star into a pattern', () => {
  const migration = main(
    `export const f = (operator: User) => [operator.scopes.has('a:*'), operator.scopes.has('a:b')];`,
  );
  expect(reasons(migration)).toEqual(['not-equivalent']);
  expect(JSON.parse(migration.files['authz/policies.json']).policies['a:*']).toEqual({
    statements: [],
  });
});

it('withdraws a file whose check narrowed a type', () => {
  const migration = main(`type Staff = { role: 'admin'; desk: number } | { role: 'guest' };
    export const f = (operator: Staff) => (operator.role === 'admin' ? operator.desk : 0);`);
  expect([reasons(migration), migration.result.changes]).toEqual([['compile-error'], []]);
});
