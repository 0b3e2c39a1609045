import { isUnderTestSetup, noteGuard } from '../enforce/context';
import { guardCopies } from './copies';
import { betterSqlite3Driver } from './better-sqlite3';
import type { Driver } from './driver';
import { mysql2Driver } from './mysql2';
import { nodeSqliteDriver } from './node-sqlite';
import { assertOptions, type GuardOptions, invalidUse } from './options';
import { pgDriver } from './pg';
import { pgliteDriver } from './pglite';
import { postgresJsDriver } from './postgres-js';
import { prismaDriver } from './prisma';

export type { GuardOptions } from './options';

const DRIVERS: readonly Driver[] = [
  pgDriver,
  postgresJsDriver,
  mysql2Driver,
  pgliteDriver,
  prismaDriver,
  betterSqlite3Driver,
  nodeSqliteDriver,
];

/** Makes a database client, or a driver's module, decide each statement before it is sent. */
export function guard<Client extends object>(client: Client, options: GuardOptions = {}): Client {
  assertOptions(options);
  // `import * as pg` gives a namespace whose default is the module.
  const candidates = [client, isNamespace(client) && client.default].filter(isObject);
  if (isUnderTestSetup() && candidates.some(isMock)) return client;
  for (const candidate of candidates) {
    const driver = DRIVERS.find((one) => one.matches(candidate));
    if (!driver) continue;
    noteGuard();
    driver.install(candidate, options);
    const mainFile = driver.mainFileOf?.(candidate);
    if (mainFile) guardCopies(driver, mainFile, options);
    return client;
  }
  // A test's stand-in for a driver can be any object.
  if (isUnderTestSetup()) return client;
  throw invalidUse(
    `${describe(client)} is not a client that it knows. It knows ` +
      `${DRIVERS.map(({ name }) => name).join('; ')}. For a query builder or another ORM, guard ` +
      'the driver underneath',
  );
}

function isObject(value: unknown): value is object {
  return Object(value) === value;
}

/** Jest and Vitest mark their mock functions. Patching one would take it from the test. */
function isMock(client: object): boolean {
  const { constructor, query, Pool } = client as Record<string, unknown>;
  return [client, constructor, query, Pool].some(
    (one) => typeof one === 'function' && '_isMockFunction' in one,
  );
}

function isNamespace(value: unknown): value is { default: unknown } {
  return isObject(value) && Object.keys(value).includes('default');
}

function describe(value: unknown): string {
  if (!isObject(value)) return `this ${typeof value === 'string' ? 'string' : String(value)}`;
  return value instanceof Promise
    ? 'a promise (await it first)'
    : `this ${value.constructor?.name}`;
}
