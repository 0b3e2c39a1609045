import type { CompiledPolicy } from './compile';

export interface SetKey {
  readonly policies: CompiledPolicy[];
  /** Different lists may share a hash. */
  readonly hash: number;
  /** The newest of the policies. An entry is held through it, and is collected with it. */
  readonly owner: object;
}

const NO_OWNER = {};

/** There is no key for a list with a policy that could be edited in place. */
export function keyOf(policies: CompiledPolicy[]): SetKey | undefined {
  let hash = 0;
  let owner: object = NO_OWNER;
  let newest = -1;
  for (const policy of policies) {
    const { serial } = policy;
    if (serial === undefined) return undefined;
    hash = Math.imul(hash ^ (hash >>> 15) ^ (serial + 1), 0x9e3779b1);
    if (serial <= newest) continue;
    newest = serial;
    owner = policy;
  }
  // Thirty bits, so that the engine keeps it as a small integer.
  return { policies, hash: hash >>> 2, owner };
}

function isSame(a: SetKey, b: SetKey): boolean {
  if (a === b) return true;
  const { policies } = b;
  return a.policies.length === policies.length && a.policies.every((one, i) => one === policies[i]);
}

type Generation<T> = WeakMap<object, Map<number, { key: SetKey; value: T }>>;

function find<T>(generation: Generation<T>, key: SetKey): T | undefined {
  const entry = generation.get(key.owner)?.get(key.hash);
  return entry && isSame(entry.key, key) ? entry.value : undefined;
}

/** Two generations: an entry that goes unused while the newer one fills is dropped. */
export class SetCache<T> {
  private recent: Generation<T> = new WeakMap();
  private older: Generation<T> = new WeakMap();
  private added = 0;

  constructor(private readonly capacity: number) {}

  get(key: SetKey): T | undefined {
    const value = find(this.recent, key);
    if (value !== undefined) return value;
    const aged = find(this.older, key);
    return aged === undefined ? undefined : this.set(key, aged);
  }

  set(key: SetKey, value: T): T {
    if (this.added >= this.capacity / 2) this.age();
    this.added++;
    const entries = this.recent.get(key.owner) ?? new Map();
    this.recent.set(key.owner, entries.set(key.hash, { key, value }));
    return value;
  }

  clear(): void {
    this.age();
    this.age();
  }

  private age(): void {
    this.older = this.recent;
    this.recent = new WeakMap();
    this.added = 0;
  }
}
