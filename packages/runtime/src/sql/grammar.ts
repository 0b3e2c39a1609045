import type { Fragment } from './fragment';

export type Dialect = 'postgres' | 'sqlite' | 'mysql';
/** What the entity holds for a column. It lets an index serve a comparison. */
export type ColumnType = 'text' | 'uuid' | 'integer' | 'number' | 'boolean';

/** `deterministic`: only identical strings are equal. `binary`: they also sort by code point. */
export type Collation = 'deterministic' | 'binary';

/**
 * `plain` is text whose own collation is exact. `id` is an id of no given type, which may be an
 * integer. `unknown` may not be text at all.
 */
export type TextKind = 'plain' | 'text' | 'uuid' | 'id' | 'unknown';
/** A bigint only where a number would not be exact. */
export type Numeric = number | bigint;

export interface Test {
  readonly exact: Fragment;
  /** Holds wherever `exact` does, perhaps elsewhere too, and can use an index where that cannot. */
  readonly indexed?: Fragment;
}

/** Lists are never empty. */
export interface Grammar {
  /** False where a boolean is stored as 0 or 1. */
  readonly hasBooleans: boolean;
  /** Keeps a planner from counting the exact test as a further restriction. */
  recheck?(exact: Fragment): Fragment;
  textIn(column: Fragment, kind: TextKind, values: readonly string[], isIn: boolean): Test;
  textOrder(column: Fragment, kind: TextKind, operator: string, value: string): Fragment;
  /** `test` gets the column as a number, and counts only if it is one. */
  ifNumber(column: Fragment, isInteger: boolean, test: (number: Fragment) => Fragment): Fragment;
  number(value: Numeric): Fragment;
  /** The values are all safe integers, all bigints, or neither. */
  numberIn(column: Fragment, values: readonly Numeric[], isIn: boolean): Fragment;
  isBoolean(column: Fragment, value: boolean, isDeclared: boolean): Fragment;
}

/** Only as a database prints it: `007` is not the id 7. */
export const isIntegerText = (text: string): boolean => /^(0|-?[1-9]\d*)$/.test(text);

export const isUuid = (text: string): boolean =>
  /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text);

export const isInt64 = (value: Numeric): boolean =>
  typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);

export const areNumbers = (values: readonly Numeric[]): values is readonly number[] =>
  values.every((value) => typeof value === 'number');

export function exactly(value: Numeric): Numeric {
  const number = Number(value);
  return Math.abs(number) > Number.MAX_SAFE_INTEGER ? BigInt(value) : number;
}
