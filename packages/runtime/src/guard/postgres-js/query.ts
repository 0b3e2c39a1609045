import type { Method } from '../driver';
import { Lane } from '../lane';
import type { Guarded } from '../sentry';

const LANE = Symbol.for('authzctx.guard.postgres-js.lane');

/** Takes a query to the pool, or to the connection of one transaction or reservation. */
export interface Handler {
  (query: Query): void;
  readonly options?: Guarded;
}

/** The library's lazy query. Members that only one major version has are marked. */
export interface Query extends PromiseLike<ArrayLike<unknown>> {
  strings: readonly unknown[];
  args: readonly unknown[];
  tagged: boolean;
  handler: Handler;
  executed: boolean;
  readonly cancelled?: unknown;
  readonly streaming?: boolean;
  cursorFn?: Method;
  forEachFn?: Method;
  handle(): unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  /** 3 */
  readonly canceller?: Guarded | null;
  /** 4: the queries of a batch. */
  readonly parts?: readonly Query[];
  /** 4 */
  built?: unknown;
  /** 4 */
  build?(): { readonly text: string };
  /** 4 */
  run?(): void;
}

/** A client, or the `sql` of a transaction, a savepoint or a reserved connection. */
export interface Sql {
  (rows: unknown[][]): {
    build(before: string, values: unknown[], types: unknown[], options: unknown): string;
  };
  unsafe(text: string, values?: unknown[]): Query;
  readonly options?: Record<string, unknown>;
  readonly listen?: { readonly sql?: Sql };
  readonly subscribe?: { readonly sql?: Sql };
}

/** The one object that all the queries of a client point to, and no other client's. */
export function ownerOf(query: Query): Guarded | null | undefined {
  return query.run ? query.handler.options : query.canceller;
}

/** The text as the library builds it, with its fragments and helpers. */
export function textOf(query: Query, sql: Sql): unknown {
  if (query.strings.length === 0) return undefined;
  if (query.build) return query.build().text;
  if (query.strings.length === 1) return query.strings[0];
  // Version 3 builds on the connection. Its helper for rows builds a fragment with the same code.
  return sql([[query]])
    .build('values', [], [], sql.options)
    .slice(1, -1);
}

/** Calls `check`, which may throw, if the library goes on to build another text than `decided`. */
export function watchText(query: Query, decided: unknown, check: (text: unknown) => void): void {
  if (query.build) {
    if (query.built) return;
    const { build } = query;
    query.build = () => {
      const built = build.call(query);
      check(built.text);
      return built;
    };
  } else if (query.strings.length > 1 && query.args.some((value) => typeof value === 'object')) {
    let text: unknown;
    Object.defineProperty(query, 'string', {
      get: () => text,
      set(built) {
        if (built !== decided) check(built);
        text = built;
      },
    });
  }
}

export function turnIntoRollback(query: Query): void {
  Object.assign(query, { strings: ['rollback'], args: [], tagged: false, built: null });
}

/** A savepoint has a handler of its own, and is given the lane of its transaction. */
export function laneOf(handler: Handler & { [LANE]?: Lane }, shared?: Lane): Lane {
  return (handler[LANE] ??= shared ?? new Lane());
}
