import { currentRun, enter } from '../enforce/context';
import type { Authz } from '../enforce/create-authz';
import { RUN_SOURCE, type RunSource } from '../enforce/run-source';
import { AuthzError } from '../errors';

type Method = (...parameters: unknown[]) => Promise<unknown>;
type Database = Partial<Record<'executeSql' | 'listen' | 'beginTransaction', Method>>;

/**
 * Lets pg-boss poll, maintain and fill its own tables through a guarded driver, with no run and no
 * record. A run that has been denied can enqueue nothing. It changes `boss` in place, and returns it.
 */
export function authzPgBoss<Boss extends object>(boss: Boss, options: { authz: Authz }): Boss {
  const runs = (options?.authz as { [RUN_SOURCE]?: RunSource } | undefined)?.[RUN_SOURCE];
  const database = (boss as { getDb?(): Database } | undefined)?.getDb?.();
  if (!runs || !database) {
    const message = 'authzPgBoss takes a PgBoss, of version 10 or later, and then { authz }.';
    throw new AuthzError('invalid-use', message);
  }
  exempt(runs, database);
  return boss;
}

function exempt(runs: RunSource, database: Database): void {
  const { executeSql, listen, beginTransaction } = database;
  const bypassing =
    (method: Method): Method =>
    (...parameters) => {
      const around = currentRun();
      const parent = around?.ended ? undefined : around;
      // It is never ended, because a listener's heartbeat outlives the call.
      return enter(runs.open({ reason: 'pg-boss', parent }), () =>
        method.apply(database, parameters),
      );
    };
  if (executeSql) database.executeSql = bypassing(executeSql);
  if (listen) database.listen = bypassing(listen);
  if (!beginTransaction) return;
  database.beginTransaction = async (...parameters) => {
    const transaction = (await beginTransaction.apply(database, parameters)) as { db: Database };
    exempt(runs, transaction.db);
    return transaction;
  };
}
