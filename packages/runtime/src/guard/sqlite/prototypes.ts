import { assertMethods, intercept, type Method } from '../driver';

const PATCHED = Symbol.for('authzctx.guard.sqlite.patched');

export interface Patches<This> {
  /** Those that reach no table. */
  readonly harmless: readonly string[];
  readonly known: Readonly<Record<string, (original: Method<This>, name: string) => Method<This>>>;
  /** Runs before any other method, so that one which a later version adds is not missed. */
  beforeOther(target: This, name: string): void;
}

export function isPatched(prototype: object): boolean {
  return PATCHED in prototype;
}

/**
 * Statements may be older than the guard, so it is prototypes that are patched, once for all loaded
 * copies. A patch does nothing for a database that has no sentry.
 */
export function patchPrototype<This extends object>(
  library: string,
  prototype: This,
  { harmless, known, beforeOther }: Patches<This>,
): void {
  if (isPatched(prototype)) return;
  assertMethods(library, prototype, ...Object.keys(known));
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value !== 'function' || name === 'constructor' || harmless.includes(name)) continue;
    const patch = known[name] ?? before(beforeOther);
    intercept(prototype, name, (original) => patch(original, name));
  }
  Object.defineProperty(prototype, PATCHED, { value: true });
}

/** A patch that checks a call, and then makes it unchanged. */
export function before<This>(check: (target: This, name: string, first: unknown) => void) {
  return (original: Method<This>, name: string): Method<This> =>
    function (...parameters) {
      check(this, name, parameters[0]);
      return original.apply(this, parameters);
    };
}

/** The same patch for each way to run a statement. */
export function executions<Patch>(patch: Patch): Record<string, Patch> {
  return { run: patch, get: patch, all: patch, iterate: patch };
}
