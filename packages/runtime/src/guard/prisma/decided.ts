// Prisma batches the calls of several runs, so its adapter works in the context of any one of them.
// A guarded client therefore hands the driver its statements as already decided, and a guarded
// driver refuses the statements of a client that is not guarded.
import { currentRun, enter } from '../../enforce/context';
import { Run } from '../../enforce/run';
import { start } from '../../enforce/wrapper';
import { invalidUse } from '../options';

const CALLER = Symbol.for('authzctx.guard.prisma.caller');
const NO_POLICIES = { load: () => [] };

type Marked = Run & { [CALLER]?: { readonly run: Run | undefined } };

/** Unlike `run.exempt` it has no parent: there may be no run, or several, and one may fail. */
export async function asDecided(caller: Run | undefined, body: () => unknown): Promise<unknown> {
  const reason = 'decided by the Prisma client';
  const run: Marked = new Run(NO_POLICIES, 'enforce', { reason, parent: undefined });
  run[CALLER] = { run: caller };
  try {
    return await enter(run, () => start(body));
  } finally {
    run.ended = true;
  }
}

/** The surrounding run, looking through `asDecided`. */
export function callerRun(): Run | undefined {
  const run: Marked | undefined = currentRun();
  return run?.[CALLER] ? run[CALLER].run : run;
}

/** For a driver that has recognised a statement as coming from Prisma's adapter. */
export function assertPrismaIsGuarded(): void {
  if ((currentRun() as Marked | undefined)?.[CALLER]) return;
  throw invalidUse(
    'this statement comes from a Prisma client that is not guarded, so the driver cannot tell ' +
      'whose it is. Guard the Prisma client too: guard(new PrismaClient({ adapter }))',
  );
}

interface PgQuery {
  readonly rowMode?: string;
  readonly types?: { getTypeParser?(oid: number, format: string): (text: string) => unknown };
}

const [MONEY, TIMETZ] = [790, 1266];

/** Known by how its own parsers behave, which survives bundling and costs no stack trace. */
export function isFromPgAdapter(query: unknown): boolean {
  const { rowMode, types } = query as PgQuery;
  if (rowMode !== 'array') return false;
  try {
    return (
      types?.getTypeParser?.(MONEY, 'text')('#1') === '1' &&
      types.getTypeParser(TIMETZ, 'text')('10:00:00+02') === '10:00:00'
    );
  } catch {
    return false;
  }
}

/** Known by its methods' names, which survive bundling. It takes a stack trace. */
export function isInSqliteAdapter(): boolean {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 10;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return /\.(?:performIO|executeIO) /.test(String(stack));
}
