import { it } from 'vitest';
import { expectMarked } from './test-support/marked';

const lists = { allowAll: [], denyAll: [], helpers: [], exclude: [], actions: {} };
const checks = { ...lists, principals: ['req.user'], grants: ['roles', 'role'], policyFile: '' };
const CODE = `type Person = { roles: string[]; role: string };
  const has = (person: Person, role: string) => person.roles.includes(role);
  export function f(req: { user: Person }, other: Person, isOwner: boolean) {
    if (isOwner || has(req.user, 'a') || req.user.role === 'b') return 1; //! legacy has(req.user, 'a') || req.user.role === 'b'
    if (req.user.roles.includes(text)) return 2; //! legacy req.user.roles.includes(text)
    if (has(other, 'a')) return 3;
    return req.user.roles;
  }`;

it('reports checks on the principal, also those that cannot be rewritten', () => {
  expectMarked('no-legacy-permission-check', CODE, { settings: { checks } });
});

it.each([
  ['with no checks config', {}],
  ['in an excluded file', { checks: { ...checks, exclude: ['src'] } }],
])('is quiet %s', (_, settings) => {
  expectMarked('no-legacy-permission-check', CODE.replace(/ \/\/!.*/g, ''), { settings });
});
