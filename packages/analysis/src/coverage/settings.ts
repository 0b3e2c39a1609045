import type { SqlDialect } from '../libraries';
import { argumentOf } from '../routes/tracing/calls';
import type { Call } from '../routes/tracing/code-index';
import { originOf } from '../routes/tracing/libraries';
import { memberOf } from '../routes/tracing/members';
import type { Source, Tracer, Value } from '../routes/tracing/model';
import { flattened, textsOf } from '../routes/tracing/values';
import { RUNTIME_PACKAGE } from '../support/tools';

export interface TableOwner {
  /** The same for the same allocator, however it was reached. */
  readonly key: string;
  readonly resource: string;
  readonly tables: readonly string[];
  readonly read: readonly string[];
  readonly write: readonly string[];
}

/** The options of a guard. A list that is computed at run time is `undefined`. */
export interface GuardSettings {
  readonly dialect: SqlDialect;
  readonly scopes: readonly TableOwner[] | undefined;
  readonly open: readonly string[] | undefined;
  readonly functions: readonly string[] | undefined;
}

/** The values of an option in a call's options, or `undefined` if those are not written out. */
function optionAt(
  t: Tracer,
  call: Source<Call>,
  position: number,
  name: string,
): Value[] | undefined {
  const options = argumentOf(t, call, position);
  if (options.some(({ kind }) => kind !== 'object')) return undefined;
  return options.flatMap((one) => memberOf(t, one, name) ?? []);
}

function textsAt(t: Tracer, call: Source<Call>, at: number, name: string): string[] | undefined {
  const values = optionAt(t, call, at, name);
  return values && textsOf(t, values);
}

/** The allocator that this value is, if its options can be read. */
export function ownerOf(t: Tracer, allocator: Value): TableOwner | undefined {
  const call = originOf(t, allocator);
  if (call?.from !== RUNTIME_PACKAGE || call.name !== 'allocate') return undefined;
  const [resource, tables, read, write] = ['resource', 'tables', 'readScope', 'writeScope'].map(
    (name) => textsAt(t, call, 0, name),
  );
  if (!tables || !read || !write) return undefined;
  const key = JSON.stringify([resource, tables, read, write]);
  return { key, resource: resource?.[0] ?? 'this resource', tables, read, write };
}

export function settingsOf(t: Tracer, guard: Source<Call>, dialect: SqlDialect): GuardSettings {
  const listed = optionAt(t, guard, 1, 'scopes');
  const scopes = listed && flattened(t, listed).map((one) => ownerOf(t, one));
  return {
    dialect,
    scopes: scopes?.every((one) => one !== undefined) ? scopes : undefined,
    open: textsAt(t, guard, 1, 'open'),
    functions: textsAt(t, guard, 1, 'functions'),
  };
}

/** Guarding a client again adds to its options. */
export function mergedSettings(all: readonly GuardSettings[]): GuardSettings {
  const joined = <T>(lists: (readonly T[] | undefined)[]): T[] | undefined =>
    lists.every((list) => list !== undefined) ? lists.flat() : undefined;
  return {
    dialect: all[0]?.dialect ?? 'postgres',
    functions: joined(all.map(({ functions }) => functions)),
    scopes: joined(all.map(({ scopes }) => scopes)),
    open: joined(all.map(({ open }) => open)),
  };
}
