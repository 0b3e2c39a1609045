import { packageFile } from '../copies';
import { assertMethods, type Driver, hasMethods } from '../driver';
import { type GuardOptions, invalidUse } from '../options';
import { post } from '../sentry';
import { type PgClient, patchClient } from './client';
import { adoptClients, patchPool, type PgPool } from './pool';

interface PgModule {
  readonly Client: { readonly prototype: PgClient };
  readonly Pool: { readonly prototype: PgPool };
  readonly native?: PgModule | null;
}

const isClient = (value: unknown): value is PgClient =>
  hasMethods(value, 'query', 'connect', '_pulseQueryQueue');
const isPool = (value: unknown): value is PgPool =>
  hasMethods(value, 'query', 'connect', '_pulseQueue');
const isModule = (value: Partial<PgModule>): value is PgModule =>
  isClient(value.Client?.prototype) && isPool(value.Pool?.prototype);

function guardPool(pool: PgPool, options: GuardOptions): void {
  assertMethods('pg', pool, 'newClient');
  post(pool, 'postgres', options, patchPool);
}

function guardModule({ Client, Pool, native }: PgModule, options: GuardOptions): void {
  // The class of the pg-pool package, which an application can also use directly.
  guardPool(Object.getPrototypeOf(Pool.prototype) as PgPool, options);
  post(Client.prototype, 'postgres', options, patchClient);
  // TypeORM switches to it whenever pg-native is installed.
  if (native) post(native.Client.prototype, 'postgres', options, patchClient);
}

export const pgDriver: Driver = {
  name: 'pg 8 (a Pool, a Client or the module)',
  matches: (client) => isClient(client) || isPool(client) || isModule(client),
  mainFileOf: (client) => (isModule(client) ? packageFile('pg', 'lib/index.js') : undefined),
  install(client, options) {
    if (isClient(client)) post(client, 'postgres', options, patchClient);
    else if (isPool(client)) {
      guardPool(client, options);
      adoptClients(client);
    } else if (isModule(client)) guardModule(client, options);
    else throw invalidUse('a copy of pg in this process is of a version that is not supported');
  },
};
