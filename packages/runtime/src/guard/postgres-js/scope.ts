import { currentRun, enter, inThisContext } from '../../enforce/context';
import { hasMethods, intercept, type Method } from '../driver';
import type { Lane } from '../lane';
import { FILE, type MarkedQuery } from './gate';
import { laneOf, type Sql } from './query';

const DISPOSERS = ['dispose', 'asyncDispose'].map((name) => Reflect.get(Symbol, name) as symbol);

/** Covers what a client has beside its queries: files, transactions and reserved connections. */
export function patchScopes(sql: Sql): void {
  const lane = adopt(sql);
  intercept(sql, 'begin', (begin) => withBody(begin).bind(sql));
  intercept(sql, 'end', (end) => inTurn(lane, end));
  if (!hasMethods(sql, 'reserve')) return;
  intercept(sql, 'reserve', (reserve) => () => {
    const pending = enter(undefined, () => reserve.call(sql)) as Promise<Sql>;
    // Ahead of the caller's own `then`. The promise is kept, because version 4 adds methods to it.
    pending.then(adoptReserved, () => undefined);
    return pending;
  });
}

function adopt(sql: Sql, shared?: Lane): Lane {
  const { handler } = sql.unsafe('');
  // The library would hand a file's text to the connection directly.
  intercept(sql, 'file', (file) => (...parameters) => {
    const query = file.apply(sql, parameters) as MarkedQuery;
    query[FILE] = { path: parameters[0] as string, handler };
    return query;
  });
  return laneOf(handler, shared);
}

function adoptReserved(sql: Sql): void {
  const lane = adopt(sql);
  for (const name of ['release', ...DISPOSERS]) {
    if (name && name in sql) intercept(sql, name, (release) => inTurn(lane, release));
  }
}

function inTurn<This>(lane: Lane, original: Method<This>): Method<This> {
  return function (...parameters) {
    return lane.inTurn(() => original.apply(this, parameters));
  };
}

/** For `begin` and `savepoint`, which give a new `sql` to the function that they are passed. */
function withBody(open: Method<Sql>, outer?: Lane): Method<Sql> {
  return function (...parameters) {
    const isTemplate = Array.isArray(parameters[0]);
    const wrapped = parameters.map((body) =>
      typeof body === 'function' && !isTemplate
        ? inThisContext((sql: Sql) => runBody(body as Method, sql, outer))
        : body,
    );
    // Version 4 would open a socket in this context. `runBody` decides the commit in its place.
    const opensSocket = !outer && hasMethods(this, 'batch');
    return enter(opensSocket ? undefined : currentRun(), () => open.apply(this, wrapped));
  };
}

async function runBody(body: Method, sql: Sql, outer: Lane | undefined): Promise<unknown> {
  const lane = adopt(sql, outer);
  for (const name of ['savepoint', 'begin'].filter((method) => hasMethods(sql, method))) {
    intercept(sql, name, (open) => inTurn(lane, withBody(open, lane)));
  }
  let result: unknown;
  try {
    const returned = body.call(undefined, sql);
    result = await (Array.isArray(returned) ? Promise.all(returned) : returned);
  } finally {
    while (lane.waiting) await lane.waiting;
  }
  // Thrown from here, a refusal makes the library roll back and reject, as a failed query does.
  if (!outer) currentRun()?.assertNotFailed();
  return result;
}
