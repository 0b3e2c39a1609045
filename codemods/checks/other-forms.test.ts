import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { findConfig } from '@authzctx/analysis';
import { AuthzIO, createAuthz, MemoryPolicyStore } from '@authzctx/runtime';
import { parse } from 'jsonc-parser';
import { expect, it } from 'vitest';
import { loadProject } from '../../packages/cli/src/project';
import { tempProject } from '../../packages/cli/src/project/test-support';
import { evaluate } from '../test-support/evaluate';
import { migrateChecks } from '.';
import {
  expectSameAnswers,
  IMPORTS,
  migrate,
  PLAIN,
  subsetsOf,
  USERS,
} from './test-support/migrate';

const reasonsOf = ({ left }) => left.map(({ name, reason }) => `${reason} ${name}`);

it('rewrites a switch on the role, keeping fall-through and the default', async () => {
  const migration = migrate({
    'src/main.ts': `${IMPORTS}export function rights(operator: User) {
      const all = [];
      switch (operator.role) {
        case ROLES.admin: all.push('delete');
        case 'editor': all.push(operator.policies.includes(P.A) ? 'edit' : 'draft'); break;
        default: all.push('none');
      }
      return all.join();
    }`,
  });
  expect(migration.files['src/main.ts']).toMatch(
    /switch \(true\) \{\s+case AuthzIO\.can\('admin'\):/,
  );
  expect(new Set(await expectSameAnswers(migration, USERS)).size).toBe(5);
});

it("leaves the whole of a switch with one computed case, or on another's role", () => {
  const { result } = migrate({
    'src/main.ts': `${IMPORTS}export function f(operator: User, other: User, wanted: string) {
      switch (operator.role) { case 'admin': return 1; case wanted: return 2; }
      switch (other.role) { case 'editor': return 3; }
      switch (operator.id) { case 'admin': return 4; }
    }`,
  });
  expect(result.changes).toEqual([]);
  expect(reasonsOf(result)).toEqual([
    "other-case 'admin'",
    'dynamic-permission wanted',
    "other-subject 'editor'",
  ]);
});

const BITS = `export enum Right { Read = 1, Write = 1 << 1, Purge = 4, Edit = Read | Write, Odd = 9 }
interface Member { rights: number }
const holds = (member: Member, right: Right) => (member.rights & right) === right;
`;
const withBits = (codes: string[]) =>
  migrate(
    {
      'src/main.ts':
        BITS +
        codes.map((code, i) => `export const f${i} = (operator: Member) => ${code};`).join('\n'),
    },
    { ...PLAIN, grants: ['rights'] },
  );

it("rewrites tests of an enum's bits, which then answer as before for every mask", async () => {
  const codes = [
    '(operator.rights & Right.Write ? 1 : 2)',
    '!(Right.Purge & operator.rights)',
    '(operator.rights & Right.Edit) !== 0',
    '(operator.rights & Right.Edit) > 0',
    '(operator.rights & (Right.Read | Right.Purge)) === 0',
    '(operator.rights & Right.Edit) === Right.Edit',
    '(operator.rights & Right.Edit) !== (Right.Write | Right.Read)',
    'holds(operator, Right.Edit)',
  ];
  const { before, files, result } = withBits(codes);
  expect([reasonsOf(result), result.migrated.length]).toEqual([[], codes.length]);
  const [old, now] = [evaluate(before, 'src/main.ts'), evaluate(files, 'src/main.ts')];
  const authz = createAuthz({ store: new MemoryPolicyStore(parse(files['authz/policies.json'])) });
  for (const policies of subsetsOf(['Read', 'Write', 'Purge'])) {
    const member = { rights: policies.reduce((mask, name) => mask | old.Right[name], 0) };
    await authz.runAuthz(async () => {
      await AuthzIO.setPrincipal('user:1', { policies });
      const answers = (module) => codes.map((_, i) => module[`f${i}`](member));
      expect(answers(now)).toEqual(answers(old));
    });
  }
});

it('lists a test of bits that it cannot prove', () => {
  const { result } = withBits([
    '(operator.rights & 2) !== 0',
    '(operator.rights & Right.Odd) !== 0',
    '(operator.rights & Right.Edit) === Right.Read',
    '(operator.rights & Right.Edit) + 1',
  ]);
  expect(result.left.map(({ reason }) => reason)).toEqual([
    'dynamic-permission',
    'dynamic-permission',
    'unsupported-check',
    'not-boolean',
  ]);
});

it('lists CASL questions and role decorators, with no config', () => {
  const dir = tempProject({
    'src/main.ts': `import { AbilityBuilder, createMongoAbility, ForbiddenError } from '@casl/ability';
      const { can, cannot, build } = new AbilityBuilder(createMongoAbility);
      can('read', 'Tag');
      cannot('drop', 'Tag').because('never');
      const ability = build();
      export const may = ability
        .can('read', 'Tag');
      ForbiddenError.from(ability).throwUnlessCan('drop', 'Tag');
      export const other = { can: () => true }.can();
      declare const Roles: any, Get: any;
      export class Tags { @Get() @Roles('admin') list() {} }`,
  });
  symlinkSync(join(import.meta.dirname, '../../node_modules'), join(dir, 'node_modules'));
  const { config } = findConfig(dir);
  const result = migrateChecks(loadProject(dir, config), { config });
  expect(result.left.map(({ line, reason }) => `${line} ${reason}`)).toEqual([
    '6 casl-check',
    '8 casl-check',
    '11 decorator-check',
  ]);
});
