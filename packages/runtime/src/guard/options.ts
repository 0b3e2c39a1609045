import { isName } from '../decide/action';
import { ScopeAllocator } from '../enforce/allocator';
import { AuthzError } from '../errors';

export interface GuardOptions {
  /** The allocators whose `tables` this client holds. Any other table is a resource of its own name. */
  readonly scopes?: readonly ScopeAllocator<never>[];
  /** Tables that need no scope, and no run. */
  readonly open?: readonly string[];
  /** SQL functions that you know change nothing. */
  readonly functions?: readonly string[];
}

const KEYS = ['scopes', 'open', 'functions'] as const;

export function invalidUse(problem: string): AuthzError {
  return new AuthzError('invalid-use', `guard: ${problem}.`);
}

export function assertOptions(options: GuardOptions): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidUse('the options must be an object, such as { scopes: [contractScope] }');
  }
  const unknown = Object.keys(options).find((key) => !KEYS.some((known) => known === key));
  if (unknown) throw invalidUse(`unknown option "${unknown}"; the options are ${KEYS.join(', ')}`);
  const { scopes = [], open = [], functions = [] } = options;
  for (const [key, names] of Object.entries({ open, functions })) {
    if (!Array.isArray(names) || !names.every(isName)) {
      throw invalidUse(`${key} must be a list of names`);
    }
  }
  if (!Array.isArray(scopes)) throw invalidUse('scopes must be a list of allocators');
  const bad = scopes.findIndex((scope) => !(scope instanceof ScopeAllocator));
  if (bad >= 0) {
    throw invalidUse(
      `scopes[${bad}] must come from ScopeAllocator.allocate. If it is undefined, look for a circular import`,
    );
  }
}

export function mergeOptions(first: GuardOptions, second: GuardOptions): Required<GuardOptions> {
  const both = <T>(a: readonly T[] = [], b: readonly T[] = []): T[] => [...new Set([...a, ...b])];
  return {
    scopes: both(first.scopes, second.scopes),
    open: both(first.open, second.open),
    functions: both(first.functions, second.functions),
  };
}
