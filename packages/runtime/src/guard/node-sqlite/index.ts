import { type Driver, hasMethods } from '../driver';
import { invalidUse } from '../options';
import { post } from '../sentry';
import { type Database, noteGuarded } from './owners';
import { patchModule, type SqliteModule } from './patches';

const isDatabase = (value: unknown): value is Database =>
  hasMethods(value, 'prepare', 'exec', 'createSession', 'applyChangeset');

/** The database itself, or the prototype of a module's or a class's databases. */
function targetOf(client: object): Database | undefined {
  const { prototype, DatabaseSync } = client as Partial<SqliteModule> & { prototype?: unknown };
  return [client, prototype, DatabaseSync?.prototype].find(isDatabase);
}

export const nodeSqliteDriver: Driver = {
  name: 'node:sqlite of Node 22.16 and later (a DatabaseSync or the module)',
  matches: (client) => targetOf(client) !== undefined,
  install(client, options) {
    const target = targetOf(client) as Database;
    // Not imported, since loading it prints a warning, and Node 20 has none.
    const sqlite = process.getBuiltinModule?.('node:sqlite') as SqliteModule | undefined;
    if (
      !sqlite ||
      !(target === sqlite.DatabaseSync.prototype || target instanceof sqlite.DatabaseSync)
    ) {
      throw invalidUse('this is not a DatabaseSync of node:sqlite itself');
    }
    patchModule(sqlite);
    post(target, 'sqlite', options, () => {});
    noteGuarded(sqlite.DatabaseSync.prototype, target);
  },
};
