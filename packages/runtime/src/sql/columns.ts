import type { Predicate, ScalarType } from '../decide/predicate';
import { misuse } from '../enforce/context';
import { RowFilter } from '../enforce/row-filter';
import type { Collation, ColumnType, Dialect } from './grammar';

export interface TypedColumn<Column> {
  readonly column: Column;
  readonly type: ColumnType;
  /** For text. It is taken on trust, and the column's own comparison is then used unchecked. */
  readonly collation?: Collation;
}

/** For each field, and for `id`, its column, with or without the column's type. */
export type Columns<Column> = Readonly<Record<string, Column | TypedColumn<Column>>>;

export type Traits = Partial<Omit<TypedColumn<unknown>, 'column'>>;
export type Leaf = Exclude<Predicate, { operands: unknown }>;
export type Comparison = Exclude<Leaf, { kind: 'null' }>;

const DIALECTS: readonly Dialect[] = ['postgres', 'sqlite', 'mysql'];
const SCALAR_TYPES: Readonly<Record<ColumnType, ScalarType>> = {
  text: 'string',
  uuid: 'string',
  integer: 'number',
  number: 'number',
  boolean: 'boolean',
};

export function columnOf<Column>(
  columns: Columns<Column>,
  field: string,
): Traits & { column: Column } {
  const entry = Object.hasOwn(columns ?? {}, field) ? columns[field] : undefined;
  if (entry == null) {
    throw misuse(`A policy tests the field "${field}", which has no column. Add it to columns.`);
  }
  if (typeof entry !== 'object' || !('column' in entry)) return { column: entry };
  if (!Object.hasOwn(SCALAR_TYPES, entry.type)) {
    throw misuse(
      `The type of the column for "${field}" must be one of ${Object.keys(SCALAR_TYPES).join(', ')}.`,
    );
  }
  const { collation } = entry;
  if (collation === undefined) return entry;
  if (entry.type === 'text' && (collation === 'deterministic' || collation === 'binary'))
    return entry;
  throw misuse(`The collation for "${field}" must be deterministic or binary, with type text.`);
}

export const fieldOf = (leaf: Leaf): string => (leaf.kind === 'id' ? 'id' : leaf.field);

/** False where the operand has another type than the column, so that no row can match. */
export function isComparable(leaf: Comparison, type: ColumnType | undefined): boolean {
  if (type === undefined) return true;
  if (leaf.kind === 'in') return SCALAR_TYPES[type] === leaf.type;
  if (leaf.kind === 'order')
    return SCALAR_TYPES[type] === (typeof leaf.value === 'string' ? 'string' : 'number');
  if (type !== 'number' && type !== 'boolean') return true;
  throw misuse(`The type of the column for "id" must be text, uuid or integer, not ${type}.`);
}

export function predicateOf(filter: RowFilter): Predicate {
  if (filter instanceof RowFilter) return filter.take();
  throw misuse('The filter must come from AuthzIO.rowFilter.');
}

export function countValues(predicate: Predicate): number {
  if ('operands' in predicate)
    return predicate.operands.reduce((sum, operand) => sum + countValues(operand), 0);
  if (predicate.kind === 'id') return predicate.ids.size;
  return predicate.kind === 'in' ? predicate.values.length : 1;
}

export function assertDialect(dialect: Dialect): void {
  if (!DIALECTS.includes(dialect))
    throw misuse(`The dialect must be one of ${DIALECTS.join(', ')}.`);
}
