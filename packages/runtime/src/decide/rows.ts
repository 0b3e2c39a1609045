import { joinMatchers, type Matcher, matcherOf } from './matcher';
import { ALWAYS, join, NEVER, type Predicate } from './predicate';

export type Attributes = Readonly<Record<string, unknown>>;

/** A set of rows, as a predicate for a query and as the same test in memory. */
export interface Rows {
  readonly predicate: Predicate;
  readonly matches: Matcher;
}

/** Rows that may depend on the principal. The parts that do not are built once for everybody. */
export type RowsTemplate = Rows | ((attributes: Attributes) => Rows);

export const ALL_ROWS: Rows = { predicate: ALWAYS, matches: matcherOf(ALWAYS) };
export const NO_ROWS: Rows = { predicate: NEVER, matches: matcherOf(NEVER) };

export function rowsOf(predicate: Predicate): Rows {
  if (predicate === ALWAYS) return ALL_ROWS;
  return predicate === NEVER ? NO_ROWS : { predicate, matches: matcherOf(predicate) };
}

export function fill(template: RowsTemplate, attributes: Attributes): Rows {
  return typeof template === 'function' ? template(attributes) : template;
}

class Group implements Rows {
  readonly matches: Matcher;
  private joined: Predicate | undefined;

  constructor(
    private readonly kind: 'and' | 'or',
    private readonly parts: readonly Rows[],
  ) {
    this.matches = joinMatchers(
      kind,
      parts.map((part) => part.matches),
    );
  }

  /** Built on demand, since most runs translate no filter. */
  get predicate(): Predicate {
    return (this.joined ??= join(
      this.kind,
      this.parts.map((part) => part.predicate),
    ));
  }
}

export function joinRows(kind: 'and' | 'or', templates: readonly RowsTemplate[]): RowsTemplate {
  const neutral = kind === 'and' ? ALL_ROWS : NO_ROWS;
  const decisive = kind === 'and' ? NO_ROWS : ALL_ROWS;
  if (templates.includes(decisive)) return decisive;
  const parts = templates.filter((part) => part !== neutral);
  if (parts.length < 2) return parts[0] ?? neutral;
  if (parts.every((part) => typeof part !== 'function')) return new Group(kind, parts);
  return (attributes) =>
    joinRows(
      kind,
      parts.map((part) => fill(part, attributes)),
    ) as Rows;
}
