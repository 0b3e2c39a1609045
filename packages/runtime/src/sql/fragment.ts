export type SqlValue = string | number | boolean | readonly string[];

/** SQL in pieces, so that each caller writes columns and parameters its own way. */
export type Piece = string | { readonly field: string } | { readonly value: SqlValue };
export type Fragment = readonly Piece[];

export const param = (value: SqlValue): Fragment => [{ value }];

export function sql(texts: TemplateStringsArray, ...inner: (Fragment | string)[]): Fragment {
  return texts.flatMap((text, index) => [text, ...[inner[index] ?? []].flat()]);
}

export const list = (items: readonly Fragment[]): Fragment =>
  items.flatMap((item, index) => (index > 0 ? [', ', ...item] : item));

/** Grouped in halves, since SQLite refuses an expression that is a thousand deep. */
export function group(operator: 'AND' | 'OR', parts: readonly Fragment[]): Fragment {
  const [only] = parts;
  if (!only) return [operator === 'AND' ? '1 = 1' : '1 = 0'];
  if (parts.length === 1) return only;
  const middle = parts.length >> 1;
  return sql`(${group(operator, parts.slice(0, middle))} ${operator} ${group(operator, parts.slice(middle))})`;
}
