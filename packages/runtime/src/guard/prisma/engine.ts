import { enter } from '../../enforce/context';
import type { Run } from '../../enforce/run';
import { isDenied } from '../charge';
import { assertMethods, intercept } from '../driver';
import { invalidUse } from '../options';
import { asDecided, callerRun } from './decided';
import type { Query } from './query';

/** The queries that were let through, and for whom. The engine takes no others. */
const callers = new WeakMap<Query, Run | undefined>();
const patched = new WeakSet<object>();

export function noteAdmitted(query: Query, run: Run | undefined): void {
  callers.set(query, run);
}

async function send(queries: readonly Query[], body: () => unknown): Promise<unknown> {
  if (!queries.every((query) => callers.has(query))) {
    throw invalidUse("a query was handed to Prisma's engine without passing through its client");
  }
  const [run, ...others] = new Set(queries.map((query) => callers.get(query)));
  return asDecided(others.length === 0 ? run : undefined, body);
}

export function patchEngine(engine: object): void {
  if (patched.has(engine)) return;
  assertMethods('Prisma', engine, 'request', 'requestBatch', 'transaction', 'start', 'stop');
  patched.add(engine);
  for (const name of ['request', 'requestBatch']) {
    intercept(
      engine,
      name,
      (request) =>
        function (...parameters) {
          const queries = [parameters[0] as Query | Query[]].flat();
          return send(queries, () => request.apply(this, parameters));
        },
    );
  }
  intercept(
    engine,
    'transaction',
    (transaction) =>
      function (action, ...rest) {
        const run = callerRun();
        const sent = action === 'commit' && enter(run, isDenied) ? 'rollback' : action;
        return asDecided(run, () => transaction.call(this, sent, ...rest));
      },
  );
  for (const name of ['start', 'stop']) {
    intercept(
      engine,
      name,
      (original) =>
        function (...parameters) {
          return asDecided(callerRun(), () => original.apply(this, parameters));
        },
    );
  }
}

/** The listeners of `$on` are the application's code, and must not inherit the engine's pass. */
export function patchLog(emitter: object): void {
  intercept(
    emitter,
    'emit',
    (emit) =>
      function (...parameters) {
        return enter(callerRun(), () => emit.apply(this, parameters));
      },
  );
}
