import { recogniseAcrossCopies } from '../identity';

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** A wrapper that is serialised, logged or printed shows how to open it, and nothing else. */
export function defineWrapper(type: { prototype: object }, name: string, opener: string): void {
  const label = `[${name}: unwrap with ${opener}]`;
  for (const key of ['toJSON', 'toString', Symbol.for('nodejs.util.inspect.custom')]) {
    Object.defineProperty(type.prototype, key, { value: () => label });
  }
  recogniseAcrossCopies(type, name);
}
