import { relative } from 'node:path';
import { findConfig } from '@authzctx/analysis';
import { AuthzIO, createAuthz, MemoryPolicyStore } from '@authzctx/runtime';
import { parse } from 'jsonc-parser';
import { expect } from 'vitest';
import { loadWithJavaScript } from '../../../packages/cli/src/migrate/checks';
import { tempProject } from '../../../packages/cli/src/project/test-support';
import { errorsOf } from '../../repositories/test-support/migrate';
import { evaluate } from '../../test-support/evaluate';
import { migrateChecks } from '..';

export const MODEL = `export enum P { All = 'All', Deny = 'Deny', A = 'A', B = 'B', C = 'C' }
export const ROLES = { admin: 'admin', editor: 'editor' };
export const STAFF = [ROLES.admin, ROLES.editor];
export interface User { id: string; policies: P[]; scopes: Set<string>; role: string; isAdmin: boolean; isOwner?: boolean }
export function has(user: User, policy: P) { return user.policies.includes(policy); }
export const inList = (policy: P, list: P[] = []) => list.includes(policy);
export function may(user: User, policy: P): boolean {
  if (has(user, P.Deny)) return false;
  const { policies } = user;
  if (policies.includes(P.All)) { return true; }
  return policies.includes(policy);
}
export const hasAny = ({ policies }: User, ...wanted: P[]) => wanted.some((one) => policies.includes(one));
export async function hasLater(policy: P, user?: User) { return !!user?.policies.includes(policy); }
export class Acl { allows(user: User, policy: P) { return has(user, policy); } }
export const acl = new Acl();
`;
export const IMPORTS = `import { acl, has, hasAny, hasLater, inList, may, P, ROLES, STAFF, type User } from './model';\n`;
export const PLAIN = {
  principals: ['operator', 'req.user'],
  grants: ['policies', 'scopes', 'role', 'isAdmin', 'isOwner'],
  exclude: ['src/model.ts'],
};
export const CENTRAL = { ...PLAIN, allowAll: ['All'], denyAll: ['Deny'] };

function run(files, options) {
  const dir = tempProject(files);
  const { config } = findConfig(dir);
  const project = loadWithJavaScript(dir, config);
  expect(errorsOf(project)).toEqual([]);
  return { dir, result: migrateChecks(project, { config, ...options }) };
}

/** Migrates a project that compiles, and shows that it still does and that a second run is idle. */
export function migrate(sources, checks: object = PLAIN, options = {}) {
  const before = {
    'src/model.ts': MODEL,
    'authzctx.config.json': JSON.stringify({ checks }),
    ...sources,
  };
  const { dir, result } = run(before, options);
  const files = { ...before };
  for (const { fileName, after } of result.changes) files[relative(dir, fileName)] = after;
  const again = run(files, options).result;
  const described = ({ left }) => left.map(({ name, reason }) => `${reason} ${name}`);
  expect(described(again)).toEqual(described(result));
  expect(again.changes.length).toBe(0);
  return { before, files, result };
}

export const subsetsOf = (items) =>
  items.reduce((sets, item) => sets.flatMap((set) => [set, [...set, item]]), [[]]);

/** Calls each export of `src/main.ts`, before and after, as every one of the users. */
export async function expectSameAnswers({ before, files }, users, extra: unknown[] = [undefined]) {
  const document = parse(files['authz/policies.json']);
  const authz = createAuthz({ store: new MemoryPolicyStore(document) });
  const [old, now] = [evaluate(before, 'src/main.ts'), evaluate(files, 'src/main.ts')];
  const answers = [];
  for (const user of users) {
    await authz.runAuthz(async () => {
      const held = user && [...user.policies, ...user.scopes, user.role, user.isAdmin && 'isAdmin'];
      const policies = held?.filter((name) => Object.hasOwn(document.policies, name));
      if (user) await AuthzIO.setPrincipal('user:1', { policies });
      for (const name of Object.keys(old)) {
        for (const other of extra) {
          const expected = await old[name](user, other);
          if (!Object.is(await now[name](user, other), expected)) {
            expect.fail(`${name} changed for ${JSON.stringify(held)}:\n${old[name]}\n${now[name]}`);
          }
          answers.push(expected);
        }
      }
    });
  }
  return answers;
}

export const USERS = subsetsOf(['All', 'Deny', 'A', 'B', 'C']).flatMap((policies) =>
  ['admin', 'editor', 'guest'].map((role, index) => ({
    id: '1',
    policies,
    role,
    scopes: new Set(policies.length % 2 ? ['read'] : []),
    isAdmin: (policies.length + index) % 2 === 0,
  })),
);
