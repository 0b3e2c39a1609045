import { packageFile } from '../copies';
import { type Driver, hasMethods } from '../driver';
import { invalidUse } from '../options';
import { post } from '../sentry';
import { type Database, patchDatabases, patchStatementsOf } from './patches';

interface DatabaseClass {
  new (file: string): Database & { close(): void };
  readonly prototype: Database;
}

const isDatabase = (value: unknown): value is Database =>
  hasMethods(value, 'prepare', 'exec', 'pragma', 'transaction', 'defaultSafeIntegers');

/** The library's own prototype, below any subclass. */
function baseOf(database: object): Database {
  const parent: unknown = Object.getPrototypeOf(database);
  return isDatabase(parent) ? baseOf(parent) : (database as Database);
}

/** Statements that were prepared earlier are reached through the prototype of a new one. */
function probe(base: Database): void {
  let database: InstanceType<DatabaseClass>;
  try {
    database = new (base.constructor as DatabaseClass)(':memory:');
  } catch {
    // The application names its own `nativeBinding`, which is patched when it is first used.
    return;
  }
  try {
    patchStatementsOf(database);
  } finally {
    database.close();
  }
}

export const betterSqlite3Driver: Driver = {
  name: 'better-sqlite3 12 (a Database or the module)',
  matches: (client) => isDatabase(client) || isDatabase((client as DatabaseClass).prototype),
  mainFileOf: (client) =>
    isDatabase(client) ? undefined : packageFile('better-sqlite3', 'lib/index.js'),
  install(client, options) {
    const target = isDatabase(client) ? client : (client as DatabaseClass).prototype;
    const base = baseOf(target);
    if (base === client) throw invalidUse('this is not a Database of better-sqlite3 itself');
    if (target === client) patchStatementsOf(target);
    else probe(base);
    patchDatabases(base);
    post(target, 'sqlite', options, () => {});
  },
};
