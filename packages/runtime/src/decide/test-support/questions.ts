// Each kind of question, put to the public API and to the reference model.
import {
  ActionComposing,
  AuthzIO,
  ReadAuthzScopeRepoFilter as Read,
  ScopeAllocator,
  WriteAuthzScope,
} from '../../index';
import type { Dice } from './dice';
import { ACTIONS, FIELDS, IDS, rowOf } from './generate';
import { allows, hasGrant, hiddenFields, type Holder } from './reference';

export const DENIED = 'denied';

export interface Question {
  input: unknown;
  ask(): unknown;
  expected: unknown;
  /** The answer for a principal who may do everything. */
  unrestricted: unknown;
}

export interface Setting {
  dice: Dice;
  holder: Holder;
  /** What the store attaches to `user:other`. */
  other: Holder;
}

const idOf = (row) => row.id;
const allocate = (readScope, writeScope, more) =>
  ScopeAllocator.allocate<any>({ resource: 'Doc', readScope, writeScope, ...more });
const SCOPES = [
  allocate(['Doc:read'], ['Doc:write'], { idOf }),
  allocate(['Doc:read', 'Doc:list'], ['Doc:read', 'Doc:write'], { idOf }),
  allocate(['__proto__'], ['D.c:read'], { idOf }),
  allocate(['Doc:read'], ['Doc:write'], {}),
];

function onRows({ dice, holder }: Setting, access: 'read' | 'write') {
  const scope = dice.pick(SCOPES);
  const actions = access === 'read' ? scope.readScope : scope.writeScope;
  const rows = dice.several(1, 3, () => rowOf(dice));
  const resourceOf = (row) => ({ id: scope.idOf && row.id, fields: row });
  const may = (resource = {}) => actions.every((action) => allows(holder, action, resource));
  const isGranted = actions.every((action) => hasGrant(holder, action));
  return {
    scope,
    rows,
    row: rows[0]!,
    may,
    passes: (row) => may(resourceOf(row)),
    hidden: (row?) => actions.flatMap((one) => hiddenFields(holder, one, row && resourceOf(row))),
    ifGranted: (answer: unknown) => (isGranted ? answer : DENIED),
    input: { actions, hasIdOf: !!scope.idOf, rows },
  };
}

type Rows = ReturnType<typeof onRows>;
type Kind = (setting: Setting) => Question;

const kindOn =
  (access: 'read' | 'write', make: (on: Rows) => Omit<Question, 'input'>): Kind =>
  (setting) => {
    const on = onRows(setting, access);
    return { input: on.input, ...make(on) };
  };

async function drain(source: AsyncIterable<unknown>) {
  const items: unknown[] = [];
  for await (const item of source) items.push(item);
  return items;
}

async function* streamOf(rows: unknown[]) {
  yield* rows;
}

const list = (open: (on: Rows) => unknown) =>
  kindOn('read', (on) => ({
    ask: () => open(on),
    expected: on.ifGranted(on.rows.filter(on.passes)),
    unrestricted: on.rows,
  }));

const single = (shape: 'optional' | 'nullable' | 'one', whenHidden: unknown) =>
  kindOn('read', ({ scope, row, passes, ifGranted }) => ({
    ask: () => Read[shape](scope, row).filteredValue(),
    expected: ifGranted(passes(row) ? row : whenHidden),
    unrestricted: row,
  }));

const write = (targetOf: (on: Rows) => any, isAllowed: (on: Rows) => boolean) =>
  kindOn('write', (on) => ({
    ask: () => WriteAuthzScope.run(on.scope, targetOf(on), () => 'written').value,
    expected: on.ifGranted(isAllowed(on) ? 'written' : DENIED),
    unrestricted: 'written',
  }));

const filter = (access: 'read' | 'write') =>
  kindOn(access, ({ scope, row, passes }) => ({
    ask: () => AuthzIO.rowFilter(scope, access).matches(row),
    expected: passes(row),
    unrestricted: true,
  }));

function expressionOf(setting: Setting, depth: number, mayNameOther: boolean): [any, boolean] {
  const { dice, holder, other } = setting;
  if (depth > 0 && dice.chance(0.6)) {
    const parts = dice.several(0, 3, () => expressionOf(setting, depth - 1, mayNameOther));
    const [operands, answers] = [parts.map(([one]) => one), parts.map(([, answer]) => answer)];
    return dice.chance(0.5)
      ? [ActionComposing.or(...operands), answers.includes(true)]
      : [ActionComposing.and(...operands), !answers.includes(false)];
  }
  const action = dice.pick(ACTIONS);
  const resourceIds: any[] = dice.several(0, 2, () => dice.pick(IDS));
  const isOther = mayNameOther && dice.chance(0.5);
  const resources = resourceIds.length > 0 ? resourceIds.map((id) => ({ id })) : [{}];
  return [
    ActionComposing.literal({ action, resourceIds, ...(isOther && { principalId: 'user:other' }) }),
    resources.every((resource) => allows(isOther ? other : holder, action, resource)),
  ];
}

const expression =
  (method: 'can' | 'requestBoolPolicy'): Kind =>
  (setting) => {
    const [input, expected] = expressionOf(setting, 2, method !== 'can');
    return { input, ask: () => AuthzIO[method](input), expected, unrestricted: true };
  };

const fieldsIn = (names: string[]) => FIELDS.filter((field) => names.includes(field));

export const KINDS: Record<string, Kind> = {
  many: list(({ scope, rows }) => Read.many(scope, rows).filteredValue()),
  stream: list(({ scope, rows }) => drain(Read.stream(scope, streamOf(rows)).filteredValue())),
  optional: single('optional', undefined),
  nullable: single('nullable', null),
  one: single('one', DENIED),
  aggregate: kindOn('read', ({ scope, may }) => ({
    ask: () => Read.aggregate(scope, 3).filteredValue(),
    expected: may() ? 3 : DENIED,
    unrestricted: 3,
  })),
  'a filtered aggregate': kindOn('read', ({ scope, rows, passes, ifGranted }) => ({
    ask() {
      const filter = AuthzIO.rowFilter(scope);
      const count = rows.filter((row) => filter.matches(row)).length;
      return Read.aggregate(scope, count, { filter }).filteredValue();
    },
    expected: ifGranted(rows.filter(passes).length),
    unrestricted: rows.length,
  })),
  'a read filter': filter('read'),
  'a write filter': filter('write'),
  'a write of entities': write(
    ({ rows }) => ({ entities: rows }),
    ({ rows, passes }) => rows.every(passes),
  ),
  'an upsert': write(
    ({ rows }) => ({ entities: [rows[0]], stored: [rows[1]] }),
    ({ rows, passes }) => rows.slice(0, 2).every(passes),
  ),
  'a write of ids': write(
    ({ rows }) => ({ ids: rows.map(idOf) }),
    ({ scope, rows, may }) => rows.every(({ id }) => may({ id: scope.idOf && id })),
  ),
  'a write of any': write(
    () => 'any',
    ({ may }) => may(),
  ),
  requireScope({ dice, holder }) {
    const action = dice.pick(ACTIONS);
    const ask = () => AuthzIO.requireScope(action);
    const expected = allows(holder, action) ? undefined : DENIED;
    return { input: action, ask, expected, unrestricted: undefined };
  },
  can({ dice, holder }) {
    // Actions repeat, so that remembered answers are tested too.
    const actions = dice.several(1, 4, () => dice.pick(ACTIONS));
    return {
      input: actions,
      ask: () => actions.map((action) => AuthzIO.can(action)),
      expected: actions.map((action) => allows(holder, action)),
      unrestricted: actions.map(() => true),
    };
  },
  'can, of an expression': expression('can'),
  requestBoolPolicy: expression('requestBoolPolicy'),
  mask: kindOn('read', ({ scope, row, hidden }) => {
    const data = Object.entries(row).filter(([, value]) => typeof value !== 'function');
    return {
      ask: () => Object.entries(AuthzIO.mask(scope, row)),
      expected: data.filter(([field]) => !hidden(row).includes(field)),
      unrestricted: data,
    };
  }),
  hiddenFields: kindOn('read', ({ scope, hidden }) => ({
    ask: () => fieldsIn(AuthzIO.hiddenFields(scope)),
    expected: fieldsIn(hidden()),
    unrestricted: [],
  })),
  requireFields: kindOn('write', ({ scope, hidden }) => ({
    ask: () => AuthzIO.requireFields(scope, ['tenant', '__proto__'], 'write'),
    expected: hidden().includes('tenant') || hidden().includes('__proto__') ? DENIED : undefined,
    unrestricted: undefined,
  })),
};
