export type SqlValue = string | number | boolean | readonly (string | number)[];

/** SQL in pieces, so that each caller writes columns and parameters its own way. */
export type Piece =
  | string
  | { readonly field: string }
  | { readonly value: SqlValue }
  /** One parameter each, with commas between. */
  | { readonly values: readonly (string | number)[] };
export type Fragment = readonly Piece[];

export const TRUE: Fragment = ['1 = 1'];
export const FALSE: Fragment = ['1 = 0'];

/** A list is frozen, since the next request may be given the same one. */
export const param = (value: SqlValue): Fragment => [{ value: Object.freeze(value) }];

export const params = (values: readonly (string | number)[]): Fragment => [{ values }];

/** A string is written as it is: whatever comes from a policy must go through `param`. */
export function sql(texts: readonly string[], ...inner: (Fragment | string)[]): Fragment {
  const pieces: Piece[] = [];
  for (let index = 0; index < texts.length; index++) {
    const [text, part] = [texts[index], inner[index]];
    if (text) pieces.push(text);
    if (typeof part === 'string') pieces.push(part);
    else if (part) for (const piece of part) pieces.push(piece);
  }
  return pieces;
}

export function among(left: Fragment, members: Fragment, isIn: boolean): Fragment {
  return sql`${left} ${isIn ? 'IN' : 'NOT IN'} (${members})`;
}

export function list<T>(items: readonly T[], write: (item: T) => Fragment): Fragment {
  const pieces: Piece[] = [];
  for (const item of items) pieces.push(', ', ...write(item));
  return pieces.slice(1);
}

/** Grouped in halves, since SQLite refuses an expression that is a thousand deep. */
export function group(operator: 'AND' | 'OR', parts: readonly Fragment[]): Fragment {
  const [only] = parts;
  if (!only) return operator === 'AND' ? TRUE : FALSE;
  if (parts.length === 1) return only;
  const middle = parts.length >> 1;
  return sql`(${group(operator, parts.slice(0, middle))} ${operator} ${group(operator, parts.slice(middle))})`;
}
