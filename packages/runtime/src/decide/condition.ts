import type { Condition, Operand } from './document';
import {
  isStorableText,
  join,
  NEVER,
  type Ordering,
  type Predicate,
  type Scalar,
  type ScalarType,
  typeOf,
} from './predicate';

export type Attributes = Readonly<Record<string, unknown>>;

const OPPOSITE = { lt: 'gte', lte: 'gt', gt: 'lte', gte: 'lt' } as const;
const TYPES: readonly ScalarType[] = ['string', 'number', 'boolean'];

const isReference = (operand: unknown): operand is { principal: string } =>
  typeof operand === 'object' && operand !== null && !Array.isArray(operand);

export const usesAttributes = (when: Condition): boolean =>
  Object.values(when).some((tests) => Object.values(tests).some(isReference));

const typeOfOperand = (value: unknown): ScalarType | undefined =>
  typeof value === 'string' && !isStorableText(value) ? undefined : typeOf(value);

function membership(field: string, list: readonly unknown[], isIn: boolean): Predicate {
  if (list.length === 0) return isIn ? NEVER : { kind: 'null', field, isNull: false };
  const groups = TYPES.map((type) => ({
    type,
    values: list.filter((value) => typeOfOperand(value) === type) as Scalar[],
  })).filter(({ values }) => values.length > 0);
  if (isIn)
    return join(
      'or',
      groups.map((group) => ({ kind: 'in', field, isIn, ...group })),
    );
  // As in SQL, one member that cannot be compared leaves "not in" unknown.
  const [group] = groups;
  if (group?.values.length !== list.length) return NEVER;
  if (group.type !== 'boolean') return { kind: 'in', field, isIn, ...group };
  return membership(
    field,
    [true, false].filter((value) => !list.includes(value)),
    true,
  );
}

function outcome(field: string, operator: string, value: unknown, wanted: boolean): Predicate {
  if (operator === 'isNull') {
    return typeof value === 'boolean' ? { kind: 'null', field, isNull: value === wanted } : NEVER;
  }
  if (operator === 'eq' || operator === 'ne')
    return membership(field, [value], (operator === 'eq') === wanted);
  if (operator === 'in' || operator === 'notIn') {
    return Array.isArray(value) ? membership(field, value, (operator === 'in') === wanted) : NEVER;
  }
  const type = typeOfOperand(value);
  if (type !== 'string' && type !== 'number') return NEVER;
  const ordering = wanted ? (operator as Ordering) : OPPOSITE[operator as Ordering];
  return { kind: 'order', field, operator: ordering, value: value as string | number | bigint };
}

/** The rows for which a condition is known to be true, or known to be false. The rest are unknown. */
export function rowsWhere(when: Condition, wanted: boolean, attributes: Attributes): Predicate {
  const valueOf = (operand: Operand): unknown => {
    if (!isReference(operand)) return operand;
    return Object.hasOwn(attributes, operand.principal) ? attributes[operand.principal] : undefined;
  };
  const tests = Object.entries(when).flatMap(([field, operands]) =>
    Object.entries(operands).map(([operator, operand]) =>
      outcome(field, operator, valueOf(operand), wanted),
    ),
  );
  return join(wanted ? 'and' : 'or', tests);
}
