import type { Footprint, QualifiedName } from '../footprint';
import { RESERVED } from './keywords';
import type { Lexer } from './lexer';
import { type SqlDialect, storedName, type Token } from './token';

/** The tokens between two brackets, or of one statement. `end` is the index after the last. */
export interface Group {
  readonly start: number;
  readonly end: number;
  /** What it may start with, besides a query. */
  readonly holds: 'statement' | 'tables' | 'expressions';
}

/** A name in the text, from the token `at` to the one before `end`. */
export interface Mention {
  readonly name: QualifiedName;
  readonly at: number;
  readonly end: number;
}

class Names {
  readonly list: QualifiedName[] = [];
  private readonly seen = new Set<string>();

  add(name: QualifiedName): void {
    const key = name.schema === undefined ? name.name : `${name.schema}\0${name.name}`;
    if (this.seen.size < this.seen.add(key).size) this.list.push(name);
  }
}

/** What has been found so far, under every way of reading a text. */
export class Findings {
  readonly reads = new Names();
  readonly writes = new Names();
  readonly functions = new Names();
  unknown: string | undefined;
  commits = false;

  footprint(): Footprint {
    const { reads, writes, functions, unknown, commits } = this;
    const known = { reads: reads.list, writes: writes.list, functions: functions.list, commits };
    return unknown === undefined ? known : { ...known, unknown };
  }
}

/** A name that no CTE can have. */
const BARRIER = '\0';
const NOTHING: Token = { kind: 'symbol', key: ';', text: '' };

/** One way of reading a text: its tokens, and the work that is left on them. */
export class Reading {
  readonly dialect: SqlDialect;
  /** Groups wait here instead of on the call stack, which deep nesting would overflow. */
  readonly pending: Group[] = [];
  /** False under a plain EXPLAIN, where a write only looks at its target. */
  executes = true;
  private readonly sources: Mention[] = [];
  /** Where a CTE's name comes into scope, with its WITH clause, and where it leaves it. */
  private readonly scopes: { name: string; at: number; clause?: number }[] = [];

  constructor(
    private readonly lexed: Lexer,
    readonly found: Findings,
  ) {
    this.dialect = lexed.dialect;
  }

  token(at: number): Token {
    return this.lexed.tokens[at] ?? NOTHING;
  }

  key(at: number): string {
    return this.token(at).key;
  }

  /** Whether these keys follow each other from `at`. */
  has(at: number, ...keys: string[]): boolean {
    return keys.every((key, offset) => this.key(at + offset) === key);
  }

  /** The index after these keys if they are at `at`, and otherwise `at`. */
  skip(at: number, ...keys: string[]): number {
    return this.has(at, ...keys) ? at + keys.length : at;
  }

  partner(at: number): number {
    return this.lexed.partners[at] ?? 0;
  }

  /** The index after this token, or after the whole group that it opens. */
  after(at: number): number {
    return Math.max(at, this.partner(at)) + 1;
  }

  /** Queues the group that opens at `at`, and gives the index after it. */
  enter(at: number, holds: Group['holds']): number {
    const end = this.partner(at);
    this.pending.push({ start: at + 1, end, holds });
    return end + 1;
  }

  /** The name that this token spells, if it can be one. */
  identifier(at: number): string | undefined {
    const { kind, key, text } = this.token(at);
    if (kind === 'string' && this.dialect === 'sqlite') return storedName(text, true, 'sqlite');
    return kind === 'name' || (kind === 'word' && !RESERVED[this.dialect].has(key))
      ? text
      : undefined;
  }

  /** A dotted name. A database before the schema can only be the current one, and is dropped. */
  mention(at: number): Mention | undefined {
    let name = this.identifier(at);
    let schema: string | undefined;
    let end = at + 1;
    for (; name !== undefined && this.key(end) === '.' && this.key(end + 1) !== '*'; end += 2) {
      [schema, name] = [name, this.identifier(end + 1)];
    }
    if (name === undefined) return undefined;
    return { name: schema === undefined ? { name } : { schema, name }, at, end };
  }

  refuse(reason: string): void {
    this.found.unknown ??= reason;
  }

  /** Notes a name that is read: a table, unless a CTE of that name turns out to be in scope. */
  source(mention: Mention): void {
    this.sources.push(mention);
  }

  write(table: QualifiedName): void {
    (this.executes ? this.found.writes : this.found.reads).add(table);
  }

  /** Brings a name of the WITH clause at `clause` into scope between two indexes. */
  defineCte(name: string, clause: number, from: number, to: number): void {
    if (from < to) this.scopes.push({ name, at: from, clause }, { name, at: to });
  }

  /** Hides, between two indexes, the CTEs of the WITH clauses around the one at `clause`. */
  hideOuterCtes(clause: number, from: number, to: number): void {
    this.defineCte(BARRIER, clause, from, to);
  }

  /** Lists the sources that are tables, in one sweep through the text. */
  resolveSources(): void {
    const scopes = this.scopes.sort((a, b) => b.at - a.at);
    const clauses = new Map<string, number[]>();
    const innermost = (name: string): number | undefined => clauses.get(name)?.at(-1);
    for (const { name, at } of this.sources.sort((a, b) => a.at - b.at)) {
      for (let next = scopes.at(-1); next && next.at <= at; next = scopes.at(-1)) {
        const open = clauses.get(next.name) ?? [];
        if (next.clause === undefined) open.pop();
        else open.push(next.clause);
        clauses.set(next.name, open);
        scopes.pop();
      }
      const isCte = (innermost(name.name) ?? -1) >= (innermost(BARRIER) ?? 0);
      if (name.schema !== undefined || !isCte) this.found.reads.add(name);
    }
  }
}
