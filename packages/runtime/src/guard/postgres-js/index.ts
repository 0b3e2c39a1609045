import { assertMethods, type Driver, hasMethods } from '../driver';
import { invalidUse } from '../options';
import { post, SENTRY } from '../sentry';
import { patchFeeds } from './feeds';
import { Gate } from './gate';
import { ownerOf, type Query, type Sql, textOf } from './query';
import { patchScopes } from './scope';

const isSql = (value: unknown): value is Sql =>
  typeof value === 'function' && hasMethods(value, 'unsafe', 'file', 'typed');
const isModule = (value: unknown): boolean =>
  typeof value === 'function' && hasMethods(value, 'PostgresError', 'toCamel');

function unsupported(problem: string): Error {
  return invalidUse(`this version of postgres.js is not supported: ${problem}`);
}

/** Builds a query that is never sent, to see that its text can be read. */
function assertKnown(sql: Sql): void {
  assertMethods('postgres.js', sql, 'begin', 'end');
  const tag = sql as unknown as (strings: TemplateStringsArray, ...values: unknown[]) => Query;
  const probe = tag`a ${1} ${tag`b ${2}`}`;
  assertMethods('postgres.js', probe, 'handle', 'handler', 'resolve', 'reject');
  let text: unknown;
  try {
    text = textOf(probe, sql);
  } catch {
    // Reported below.
  }
  if (text !== 'a $1 b $2' || probe.executed !== false) {
    throw unsupported('the text of its queries cannot be read');
  }
}

export const postgresJsDriver: Driver = {
  name: 'postgres.js 3.4 and 4 (what postgres() returns)',
  matches: (client) => isSql(client) || isModule(client),
  install(sql, options) {
    if (!isSql(sql)) {
      throw invalidUse(
        'the postgres.js module cannot be guarded as a whole. Guard each client: guard(postgres(url))',
      );
    }
    const owner = ownerOf(sql.unsafe(''));
    if (!owner) throw unsupported('its queries do not say which client they belong to');
    if (owner[SENTRY]) return void post(owner, 'postgres', options, () => undefined);
    if (!sql.options) {
      throw invalidUse(
        'this is a transaction or a reserved connection of postgres.js. Guard the client that it came from',
      );
    }
    assertKnown(sql);
    const sentry = post(owner, 'postgres', options, () => undefined);
    new Gate(sql, sentry);
    patchScopes(sql);
    patchFeeds(sql, sentry);
  },
};
