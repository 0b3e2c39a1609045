export type Scalar = string | number | bigint | boolean;
export type ScalarType = 'string' | 'number' | 'boolean';
export type Ordering = 'lt' | 'lte' | 'gt' | 'gte';

/**
 * Which rows a principal may touch. There is no `not`: every leaf asks whether something is known
 * to be so, and is false for a null, a missing field or a value of another type.
 * An empty `and` is true and an empty `or` is false; these appear only as the whole predicate.
 */
export type Predicate =
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Predicate[] }
  /** The row has an id, whose text is, or is not, one of these. */
  | { readonly kind: 'id'; readonly isIn: boolean; readonly ids: ReadonlySet<string> }
  /** The field has this type and is, or is not, one of these values. There is at least one. */
  | {
      readonly kind: 'in';
      readonly field: string;
      readonly isIn: boolean;
      readonly type: ScalarType;
      readonly values: readonly Scalar[];
    }
  /** Text is ordered by code point. */
  | {
      readonly kind: 'order';
      readonly field: string;
      readonly operator: Ordering;
      readonly value: string | number | bigint;
    }
  | { readonly kind: 'null'; readonly field: string; readonly isNull: boolean };

export const ALWAYS: Predicate = Object.freeze({ kind: 'and', operands: Object.freeze([]) });
export const NEVER: Predicate = Object.freeze({ kind: 'or', operands: Object.freeze([]) });

/** Folds constants, so that no translator meets an empty group. */
export function join(kind: 'and' | 'or', parts: readonly Predicate[]): Predicate {
  if (parts.length === 1) return parts[0] as Predicate;
  const operands = parts.flatMap((part) => (part.kind === kind ? part.operands : part));
  const decisive = operands.find((part) => 'operands' in part && part.operands.length === 0);
  if (decisive) return decisive;
  if (operands.length > 1) return Object.freeze({ kind, operands: Object.freeze(operands) });
  return operands[0] ?? (kind === 'and' ? ALWAYS : NEVER);
}

/** A database would refuse a NUL, and would turn half a surrogate pair into another character. */
const UNSTORABLE = /\0|\p{Surrogate}/u;

export const isStorableText = (text: string): boolean => !UNSTORABLE.test(text);

export function typeOf(value: unknown): ScalarType | undefined {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  return typeof value === 'bigint' || Number.isFinite(value) ? 'number' : undefined;
}
