import { currentRun } from '../../enforce/context';
import { PostgresCatalogue } from '../catalogue';
import { intercept, type Method } from '../driver';
import { Lane } from '../lane';
import type { Sentry, Verdict } from '../sentry';
import { asDecided } from './protocol';

/** A database, or one of its transactions. */
export interface Session {
  query(text: string, values: unknown[], options: object): Promise<{ rows: unknown[] }>;
}

export interface Database extends Session {
  readonly ready: boolean;
  readonly waitReady: Promise<unknown>;
  readonly sql: Method;
}

/** Where each method takes its options. `sql` goes through `query`. */
const OPTIONS_AT = { query: 2, exec: 1, describeQuery: 1 };
const SETS_ROLE = /^SET ROLE [^;]+;$/;

export function patchStatements(db: Database, sentry: Sentry): void {
  /** The session of the statement being decided. While a transaction is open, no other answers. */
  let asker: Session['query'];
  const catalogue = new PostgresCatalogue(
    async (text, values) => (await asker(text, values, asDecided({}))).rows,
  );
  let isStarting = true;
  const started = (): boolean => (isStarting = false);
  db.waitReady.then(started, started);

  function patchSession(session: Session): Lane {
    const lane = new Lane();
    const ask = session.query.bind(session);
    for (const [name, optionsAt] of Object.entries(OPTIONS_AT)) {
      if (!(name in session)) continue;
      intercept(session, name, (original) => async (...parameters) => {
        const [text] = parameters;
        const options = (parameters[optionsAt] = asDecided(parameters[optionsAt]));
        const send = (): unknown => original.apply(session, parameters);
        // The last steps of the start-up. What the application has sent so far waits for them.
        const isStartUp = isStarting && db.ready;
        if (isStartUp && typeof text === 'string' && SETS_ROLE.test(text)) return send();
        asker = ask;
        const verdict: Verdict | Promise<Verdict> = sentry.admit(text, catalogue);
        let refusal: { error: unknown } | undefined;
        const asked =
          typeof verdict === 'string' ? undefined : verdict.catch((error) => (refusal = { error }));
        return (isStartUp ? new Lane() : lane).inTurn(() => {
          if (refusal) throw refusal.error;
          // Read now, because a statement ahead of a COMMIT may have been refused meanwhile.
          if (!sentry.mustRollBack(text)) return send();
          return original.apply(
            session,
            optionsAt === 1 ? ['ROLLBACK', options] : ['ROLLBACK', [], options],
          );
        }, asked);
      });
    }
    return lane;
  }

  async function runBody(body: Method, tx: Session & { closed: boolean }): Promise<unknown> {
    const lane = patchSession(tx);
    // The database's `sql` builds the same text, and passes it to the `query` of its `this`.
    intercept(tx, 'sql', () => db.sql.bind(tx));
    intercept(tx, 'rollback', (rollback) => () => lane.inTurn(() => rollback.call(tx)));
    let result: unknown;
    try {
      result = await body(tx);
    } finally {
      while (lane.waiting) await lane.waiting;
    }
    // Thrown from here, a refusal makes the library roll back and reject.
    if (!tx.closed) currentRun()?.assertNotFailed();
    return result;
  }

  const lane = patchSession(db);
  intercept(db, 'transaction', (transaction) => (body) => {
    const guarded = (tx: Session & { closed: boolean }): unknown => runBody(body as Method, tx);
    return (isStarting && db.ready ? new Lane() : lane).inTurn(() => transaction.call(db, guarded));
  });
  intercept(db, 'close', (close) => () => lane.inTurn(() => close.call(db)));
}
