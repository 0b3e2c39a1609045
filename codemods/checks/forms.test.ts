import { describe, expect, it } from 'vitest';
import { CENTRAL, expectSameAnswers, IMPORTS, migrate, PLAIN, USERS } from './test-support/migrate';

const A_OR_B = `AuthzIO.can(ActionComposing.or(ActionComposing.literal({ action: 'A' }),ActionComposing.literal({ action: 'B' })))`;

function migrateEach(rows, checks, options = {}) {
  const functions = rows.map(
    ([code], i) => `export const f${i} = async (operator: User, x: any) => ${code}; //end`,
  );
  const migration = migrate({ 'src/main.ts': IMPORTS + functions.join('\n') }, checks, options);
  const bodies = [...migration.files['src/main.ts'].matchAll(/x: any\) => ([^]*?); \/\/end/g)];
  return { ...migration, bodies: bodies.map(([, body]) => body.replace(/\n\s*/g, '')) };
}

describe.each([
  [
    'with no special tokens',
    PLAIN,
    [
      ['operator.policies.includes(P.A)', `AuthzIO.can('A')`],
      [`!operator.scopes.has('read')`, `!AuthzIO.can('read')`],
      ['operator.policies.some((p) => p === P.A || P.B === p)', A_OR_B],
      ['operator.policies.some((p) => [P.A, P.B].includes(p))', A_OR_B],
      ['[P.A, P.B].some((p) => operator.policies.includes(p))', A_OR_B],
      ['operator.policies.every((p) => p !== P.A)', `!AuthzIO.can('A')`],
      ['(operator.policies.find((p) => p === P.A) ? 1 : 2)', `(AuthzIO.can('A') ? 1 : 2)`],
      ['operator.policies.find((p) => p === P.A) !== undefined', `AuthzIO.can('A')`],
      ['operator.policies.indexOf(P.A) >= 0', `AuthzIO.can('A')`],
      ['operator.policies.indexOf(P.A) === -1', `!AuthzIO.can('A')`],
      ['!!~operator.policies.indexOf(P.A)', `AuthzIO.can('A')`],
      ['operator.role !== ROLES.admin', `!AuthzIO.can('admin')`],
      [
        'STAFF.includes(operator.role)',
        A_OR_B.replace(`'A'`, `'admin'`).replace(`'B'`, `'editor'`),
      ],
      ['(operator.isAdmin ? 1 : 2)', `(AuthzIO.can('isAdmin') ? 1 : 2)`],
      ['!has(operator, P.A) && !has(operator, P.B)', `!${A_OR_B}`],
      ['inList(P.A, operator.policies)', `AuthzIO.can('A')`],
      ['hasAny(operator, P.A, P.B)', A_OR_B],
      ['acl.allows(operator, P.A)', `AuthzIO.can('A')`],
      ['await hasLater(P.A, operator)', `AuthzIO.can('A')`],
      ['x || has(operator, P.A) || !x', `x || AuthzIO.can('A') || !x`],
      [
        'x && (has(operator, P.A) || !has(operator, P.B))',
        `x && (AuthzIO.can('A') || !AuthzIO.can('B'))`,
      ],
      ['(!has(operator, P.A)).toString()', `(!AuthzIO.can('A')).toString()`],
      ['has(operator, /* a */ P.A) // b\n || has(operator, P.B)', `${A_OR_B} /* a */ /* b */`],
    ],
  ],
  [
    'with allow-all and deny-all tokens',
    CENTRAL,
    [
      [
        '(has(operator, P.All) || has(operator, P.A)) && !has(operator, P.Deny)',
        `AuthzIO.can('A')`,
      ],
      ['has(operator, P.Deny) || !hasAny(operator, P.All, P.A)', `!AuthzIO.can('A')`],
      ['may(operator, P.A) || may(operator, P.B)', A_OR_B],
      ['x && may(operator, P.A)', `x && AuthzIO.can('A')`],
    ],
  ],
])('%s', (_, checks, rows) => {
  const migration = migrateEach(rows, checks);
  it.each(rows.map((row, i) => [...row, i]))('%s', (_, expected, i) => {
    expect(migration.bodies[i]).toBe(expected);
  });
  it('every holder gets the old answers', async () => {
    expect(migration.result.left).toEqual([]);
    await expectSameAnswers(migration, USERS, [true, false]);
  });
});

describe('left, with the reason', () => {
  const rows = [
    ['has(x as User, P.A)', 'other-subject'],
    ['[x as User].filter((operator) => may(operator, P.A))', 'other-subject'],
    ['{ const operator: User = x; return may(operator, P.A); }', 'other-subject'],
    ['{ operator = x; return may(operator, P.A); }', 'other-subject'],
    ['has(operator, x.policy)', 'dynamic-permission'],
    ['operator.policies.some((p) => p.startsWith(x))', 'unsupported-check'],
    [`operator.role.includes('ad')`, 'unsupported-check'],
    ['operator.policies.find((p) => p === P.A)', 'not-boolean'],
    ['operator.policies.indexOf(P.A) > 0', 'not-boolean'],
    ['operator.isOwner !== false', 'default-allow'],
    ['[hasLater(P.A, operator)]', 'unawaited-promise'],
    ['has(operator, P.All)', 'no-action'],
    ['hasAny(operator, P.All, P.A)', 'inconsistent'],
    [`operator.role === 'C' || has(operator, P.C)`, 'ambiguous-token'],
    ['may(operator, P.A) && operator.policies.some((p) => p !== P.A)', 'not-equivalent'],
  ].map(([code, reason]) => [code.startsWith('{ const') ? `{ ${code} }` : code, reason]);
  const { result } = migrateEach(rows, CENTRAL);
  it.each(rows.map((row, i) => [...row, i]))('%s: %s', (_, reason, i) => {
    expect(result.left.filter(({ line }) => line === i + 2).map((site) => site.reason)).toEqual([
      reason,
    ]);
  });
  it('nothing is written', () => expect(result.changes).toEqual([]));
});

describe('an old bug', () => {
  const rows = [
    ['hasAny(operator, P.All, P.A)', 'A holder of All and Deny would lose access.'],
    ['!hasAny(operator, P.All, P.A)', 'A holder of All and Deny would lose access.'],
    ['has(operator, P.A) && !has(operator, P.Deny)', 'A holder of All would gain access.'],
    [
      'hasAny(operator, P.All, P.A) && operator.policies.some((p) => p !== P.Deny)',
      'A holder of All and Deny would lose access.',
    ],
  ];
  it('is left, naming the holder', () => {
    expect(migrateEach(rows, CENTRAL).result.left.map(({ message }) => message)).toEqual(
      rows.map(([, who]) => `It answers differently from the central policies. ${who}`),
    );
  });
  it('takes the central meaning with --accept-changes', () => {
    const { bodies, result } = migrateEach(rows, CENTRAL, { acceptChanges: true });
    expect(bodies).toEqual(['', '!', '', ''].map((sign) => `${sign}AuthzIO.can('A')`));
    expect(result.migrated.map((site) => site.acceptedChange)).toEqual(rows.map(([, who]) => who));
  });
});

it('still answers for a request with no user', async () => {
  const migration = migrate({
    'src/main.ts': `${IMPORTS}
export const a = (operator?: User) => (operator?.policies.includes(P.A) ? 1 : 2);
export const b = (operator?: User) => operator?.role !== 'admin';
export const c = async (operator?: User) => !(await hasLater(P.B, operator));
export const d = (operator?: User) => operator?.role === 'admin' && operator.id;`,
  });
  expect(migration.result.left).toEqual([]);
  expect(migration.files['src/main.ts']).toContain(`(!!operator && AuthzIO.can('A') ? 1 : 2)`);
  await expectSameAnswers(migration, [undefined, ...USERS]);
});
