import type { Condition } from './document';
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
import { joinRows, rowsOf, type RowsTemplate } from './rows';

const OPPOSITE = { lt: 'gte', lte: 'gt', gt: 'lte', gte: 'lt' } as const;
const TYPES: readonly ScalarType[] = ['string', 'number', 'boolean'];

const isReference = (operand: unknown): operand is { principal: string } =>
  typeof operand === 'object' && operand !== null && !Array.isArray(operand);

const typeOfOperand = (value: unknown): ScalarType | undefined =>
  typeof value === 'string' && !isStorableText(value) ? undefined : typeOf(value);

function membership(field: string, list: readonly unknown[], isIn: boolean): Predicate {
  if (list.length === 0) return isIn ? NEVER : { kind: 'null', field, isNull: false };
  const type = typeOfOperand(list[0]);
  if (!type || list.some((value, index) => index > 0 && typeOfOperand(value) !== type)) {
    // As in SQL, one member that cannot be compared leaves "not in" unknown.
    if (!isIn) return NEVER;
    const groups = TYPES.map((one) => list.filter((value) => typeOfOperand(value) === one));
    return join(
      'or',
      groups.map((group) => membership(field, group, true)),
    );
  }
  if (isIn || type !== 'boolean')
    return { kind: 'in', field, isIn, type, values: list as Scalar[] };
  const others = [true, false].filter((value) => !list.includes(value));
  return membership(field, others, true);
}

function outcome(field: string, operator: string, value: unknown, wanted: boolean): Predicate {
  if (operator === 'isNull') {
    return typeof value === 'boolean' ? { kind: 'null', field, isNull: value === wanted } : NEVER;
  }
  if (operator === 'eq' || operator === 'ne')
    return membership(field, [value], (operator === 'eq') === wanted);
  if (operator === 'in' || operator === 'notIn') {
    if (!Array.isArray(value)) return NEVER;
    // The copy has no holes, which array methods would skip.
    return membership(field, [...value], (operator === 'in') === wanted);
  }
  const type = typeOfOperand(value);
  if (type !== 'string' && type !== 'number') return NEVER;
  const ordering = wanted ? (operator as Ordering) : OPPOSITE[operator as Ordering];
  return { kind: 'order', field, operator: ordering, value: value as string | number | bigint };
}

/** The rows for which a condition is known to be true, or known to be false. The rest are unknown. */
export function rowsWhere(when: Condition, wanted: boolean): RowsTemplate {
  const tests: RowsTemplate[] = [];
  for (const [field, operands] of Object.entries(when)) {
    for (const [operator, operand] of Object.entries(operands)) {
      tests.push(
        isReference(operand)
          ? (attributes) => {
              const { principal: name } = operand;
              const value = Object.hasOwn(attributes, name) ? attributes[name] : undefined;
              return rowsOf(outcome(field, operator, value, wanted));
            }
          : rowsOf(outcome(field, operator, operand, wanted)),
      );
    }
  }
  return joinRows(wanted ? 'and' : 'or', tests);
}

export function usesAttributes(when: Condition): boolean {
  return Object.values(when).some((tests) => Object.values(tests).some(isReference));
}
