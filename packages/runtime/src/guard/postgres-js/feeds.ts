import { enter, inThisContext } from '../../enforce/context';
import { hasMethods, intercept, type Method } from '../driver';
import { SENTRY, type Sentry, share } from '../sentry';
import { Gate } from './gate';
import { ownerOf, type Sql } from './query';
import { patchScopes } from './scope';

const LISTENS = /^(un)?listen "([^"]|"")*"$/;
const REPLICATES = /^(CREATE_REPLICATION_SLOT|START_REPLICATION) [^;]*$/;

/** `listen` and `subscribe` each work through a client of their own, which reconnects by itself. */
export function patchFeeds(sql: Sql, sentry: Sentry): void {
  patchFeed(sql, 'listen', sentry, LISTENS, () => sentry.admit('listen channel'));
  patchFeed(sql, 'subscribe', sentry, REPLICATES, () =>
    sentry.admitUnknown('it subscribes to the changes of every table'),
  );
}

function patchFeed(
  sql: Sql,
  name: 'listen' | 'subscribe',
  sentry: Sentry,
  own: RegExp,
  admit: () => unknown,
): void {
  if (!hasMethods(sql, name)) return;
  const original = sql[name];
  const guardInner = (): void => {
    const inner = original?.sql;
    const owner = inner && ownerOf(inner.unsafe(''));
    if (!owner || owner[SENTRY]) return;
    share(owner, sentry, () => new Gate(inner, sentry, own));
    patchScopes(inner);
  };
  intercept(sql, name, (start) => async (...parameters) => {
    admit();
    const bound = parameters.map((one) =>
      typeof one === 'function' ? inThisContext(one as Method) : one,
    );
    const started = enter(undefined, () => start.apply(sql, bound));
    guardInner();
    return started;
  });
  Object.setPrototypeOf(sql[name], original ?? null);
  guardInner();
}
