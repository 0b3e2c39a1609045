// The visual editor's state. Unlike a policy, it can hold what is half typed.
import type { FieldTests, Policy, Statement } from '@authzctx/runtime';

export type Operator = keyof FieldTests;
export type Literal = string | number | boolean | null;
export type ValueKind = 'text' | 'number' | 'boolean' | 'null' | 'attribute';

export interface TestForm {
  readonly field: string;
  readonly operator: Operator;
  readonly kind: ValueKind;
  /** The value, or the attribute's name. */
  readonly text: string;
  /** The values of `in` and `notIn`. Each keeps its own type. */
  readonly list: readonly Literal[];
}

/** It keeps the ids and fields that a toggle has set aside, so that toggling back restores them. */
export interface StatementForm {
  readonly effect: 'allow' | 'deny' | 'hide';
  readonly actions: readonly string[];
  readonly listsResources: boolean;
  readonly resourceIds: readonly (string | number)[];
  readonly tests: readonly TestForm[];
  readonly hasEmptyCondition: boolean;
  readonly fields: readonly string[];
  readonly description?: string;
}

export interface PolicyForm {
  readonly description?: string;
  readonly statements: readonly StatementForm[];
}

export const NEW_TEST: TestForm = { field: '', operator: 'eq', kind: 'text', text: '', list: [] };
export const NEW_STATEMENT = statementForm({ effect: 'allow', actions: [] });

export const takesList = (operator: Operator): boolean => operator === 'in' || operator === 'notIn';

function kindOf(value: Literal): ValueKind {
  if (value === null) return 'null';
  return typeof value === 'string' ? 'text' : (typeof value as ValueKind);
}

function testForm(field: string, operator: Operator, operand: unknown): TestForm {
  const test = { ...NEW_TEST, field, operator };
  if (Array.isArray(operand)) {
    return { ...test, kind: typeof operand[0] === 'number' ? 'number' : 'text', list: operand };
  }
  if (typeof operand === 'object' && operand !== null) {
    return { ...test, kind: 'attribute', text: (operand as { principal: string }).principal };
  }
  return { ...test, kind: kindOf(operand as Literal), text: String(operand ?? '') };
}

export function statementForm(statement: Statement): StatementForm {
  const { effect, actions, resourceIds, when, fields, description } = statement;
  const tests = Object.entries(when ?? {}).flatMap(([field, operands]) =>
    Object.entries(operands).map(([operator, operand]) =>
      testForm(field, operator as Operator, operand),
    ),
  );
  return {
    effect: fields ? 'hide' : effect,
    actions,
    listsResources: resourceIds !== undefined,
    resourceIds: resourceIds ?? [],
    tests,
    hasEmptyCondition: when !== undefined && tests.length === 0,
    fields: fields ?? [],
    description,
  };
}

export function formOf({ description, statements }: Policy): PolicyForm {
  return { description, statements: statements.map(statementForm) };
}

/** Decimal only: `Number` would also take "" and "0x10". */
export function numberIn(text: string): number | undefined {
  const isDecimal = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim());
  return isDecimal && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

function operandOf({ operator, kind, text, list }: TestForm): unknown {
  if (kind === 'attribute') return { principal: text };
  if (takesList(operator)) return list;
  if (kind === 'number') return numberIn(text) ?? text;
  if (kind === 'boolean') return text === 'true';
  return kind === 'null' ? null : text;
}

function statementOf(form: StatementForm): Statement {
  const { effect, actions, resourceIds, tests, fields, description } = form;
  const byField = new Map<string, FieldTests>();
  for (const test of tests) {
    byField.set(test.field, { ...byField.get(test.field), [test.operator]: operandOf(test) });
  }
  return {
    ...(description !== undefined && { description }),
    effect: effect === 'allow' ? 'allow' : 'deny',
    actions,
    ...(form.listsResources && { resourceIds }),
    ...((tests.length > 0 || form.hasEmptyCondition) && { when: Object.fromEntries(byField) }),
    ...(effect === 'hide' && { fields }),
  };
}

export function policyOf({ description, statements }: PolicyForm): Policy {
  return {
    ...(description !== undefined && { description }),
    statements: statements.map(statementOf),
  };
}

/** What is wrong with a test that its JSON would not show. */
export function faultOf(test: TestForm, siblings: readonly TestForm[]): string | undefined {
  const first = siblings.find(
    ({ field, operator }) => field === test.field && operator === test.operator,
  );
  if (first !== test) return 'This field already has this test. Remove one, or use a list.';
  const needsNumber = test.kind === 'number' && !takesList(test.operator);
  return needsNumber && numberIn(test.text) === undefined ? 'Enter a number.' : undefined;
}

export const hasFaults = ({ statements }: PolicyForm): boolean =>
  statements.some(({ tests }) => tests.some((test) => faultOf(test, tests)));

export function kindsFor(operator: Operator): ValueKind[] {
  if (operator === 'isNull') return ['boolean', 'attribute'];
  if (takesList(operator)) return ['text', 'number', 'attribute'];
  return ['text', 'number', 'boolean', 'null', 'attribute'];
}

export function withKind(test: TestForm, kind: ValueKind): TestForm {
  const needsBoolean = kind === 'boolean' && test.text !== 'false';
  const wasBoolean = kind !== 'boolean' && test.kind === 'boolean';
  return { ...test, kind, text: needsBoolean ? 'true' : wasBoolean ? '' : test.text };
}

/** Carries the value over between a single test and a list, where that side is empty. */
export function withOperator(test: TestForm, operator: Operator): TestForm {
  const kinds = kindsFor(operator);
  const next = { ...withKind(test, kinds.includes(test.kind) ? test.kind : kinds[0]!), operator };
  if (next.kind === 'attribute' || takesList(operator) === takesList(test.operator)) return next;
  if (!takesList(operator)) return { ...next, text: next.text || String(test.list[0] ?? '') };
  const isEmpty = test.list.length === 0 && next.text !== '';
  return isEmpty ? { ...next, list: [operandOf(test) as Literal] } : next;
}
