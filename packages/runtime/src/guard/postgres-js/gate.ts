import { readFile } from 'fs';
import { currentRun, enter, inThisContext } from '../../enforce/context';
import { callSite } from '../call-site';
import { PostgresCatalogue } from '../catalogue';
import { hasMethods, intercept } from '../driver';
import type { Sentry, Verdict } from '../sentry';
import { type Handler, laneOf, ownerOf, type Query, type Sql } from './query';
import { textOf, turnIntoRollback, watchText } from './query';

const GATE = Symbol.for('authzctx.guard.postgres-js.gate');
const SITE = Symbol.for('authzctx.guard.postgres-js.site');
export const FILE = Symbol.for('authzctx.guard.postgres-js.file');

export interface MarkedQuery extends Query {
  [SITE]?: string | undefined;
  [FILE]?: { readonly path: string; readonly handler: Handler };
}

/** Stands between the queries of one client and their handlers. */
export class Gate {
  private readonly catalogue = new PostgresCatalogue((text, values) => this.ask(text, values));
  /** The handler of the statement being decided. Another might wait for ever for a connection. */
  private asker: Handler | undefined;

  /** `own` matches what the library sends by itself, for a call that was decided as a whole. */
  constructor(
    private readonly sql: Sql,
    private readonly sentry: Sentry,
    private readonly own?: RegExp,
  ) {
    const probe = sql.unsafe('');
    Object.defineProperty(ownerOf(probe), GATE, { value: this });
    const prototype = Object.getPrototypeOf(probe) as Query;
    if (!(GATE in prototype)) patchQueries(prototype);
  }

  /** Called in the context where the query was awaited. */
  pass(query: MarkedQuery): void {
    const file = query[FILE];
    if (!file) return this.decide(query);
    readFile(file.path, 'utf8', (error, text) => {
      if (error) return query.reject(error);
      this.decide(Object.assign(query, { strings: [text], handler: file.handler }));
    });
  }

  private decide(query: MarkedQuery): void {
    const parts = query.parts ?? [query];
    const texts: unknown[] = [];
    const asked: Promise<unknown>[] = [];
    let refusal: { error: unknown } | undefined;
    for (const part of parts) {
      try {
        const verdict = this.admit(part, query, texts);
        if (typeof verdict !== 'string')
          asked.push(verdict.catch((error) => (refusal ??= { error })));
      } catch (error) {
        return query.reject(error);
      }
    }
    const step = (): void => {
      if (refusal) return query.reject(refusal.error);
      // Read now, because a statement ahead of a COMMIT may have been refused meanwhile.
      parts.filter((_, index) => this.sentry.mustRollBack(texts[index])).forEach(turnIntoRollback);
      bindCallbacks(query);
      send(query);
    };
    void laneOf(query.handler).inTurn(step, asked.length > 0 ? Promise.all(asked) : undefined);
  }

  private admit(part: Query, whole: MarkedQuery, texts: unknown[]): Verdict | Promise<Verdict> {
    let text: unknown;
    try {
      text = textOf(part, this.sql);
    } catch {
      // The library builds it again, and reports the fault in its own way.
      text = '';
    }
    texts.push(text);
    if (typeof text === 'string' && this.own?.test(text)) return 'send';
    watchText(
      part,
      text,
      inThisContext((other) => {
        if (other === 'rollback' || this.sentry.admit(other) === 'send') return;
        currentRun()?.assertNotFailed();
      }),
    );
    this.asker = whole.handler;
    return this.sentry.admit(text, this.catalogue, whole[SITE]);
  }

  private ask(text: string, values: string[]): Query {
    const query = this.sql.unsafe(text, values);
    send(Object.assign(query, { executed: true, handler: this.asker }));
    return query;
  }
}

function send(query: Query): void {
  // Version 3 has rejected it already, and would lose the connection that it gave it to.
  if (query.cancelled && !query.run) return;
  // A socket keeps the context that it was opened in, and would lend it to every later event.
  enter(undefined, () => (query.run ? query.run() : query.handler(query)));
}

function bindCallbacks(query: Query): void {
  if (query.cursorFn) query.cursorFn = inThisContext(query.cursorFn);
  if (query.forEachFn) query.forEachFn = inThisContext(query.forEachFn);
  if (!query.streaming) return;
  const { resolve } = query;
  query.resolve = inThisContext((stream) => {
    if (hasMethods(stream, 'emit')) intercept(stream as object, 'emit', inThisContext);
    resolve.call(query, stream);
  });
}

function noteSite(query: MarkedQuery): void {
  if (currentRun()?.mode === 'audit') query[SITE] ??= callSite();
}

/** The class is shared by every client of the module. Those with no gate are left as they are. */
function patchQueries(prototype: Query): void {
  Object.defineProperty(prototype, GATE, { value: undefined });
  intercept(
    prototype,
    'handle',
    (handle) =>
      function () {
        const gate = !this.executed && (ownerOf(this) as { [GATE]?: Gate } | undefined)?.[GATE];
        if (!gate) return handle.call(this);
        this.executed = true;
        noteSite(this);
        // As in the library, the rest of a chain such as `.execute().values()` comes first.
        return Promise.resolve().then(() => gate.pass(this));
      },
  );
  // `await` starts a query from an empty stack, so its site is taken as its constructor sets this.
  Object.defineProperty(prototype, 'tagged', {
    set(this: Query, value: boolean) {
      const plain = { value, configurable: true, enumerable: true, writable: true };
      noteSite(Object.defineProperty(this, 'tagged', plain));
    },
  });
}
