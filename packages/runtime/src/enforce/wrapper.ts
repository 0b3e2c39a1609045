import { recogniseAcrossCopies } from '../identity';

export function isThenable<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | null | undefined)?.then === 'function';
}

/** Calls `body`. A lazy query starts in its `then`, so that is called now too, in this context. */
export function start<T>(body: () => T | PromiseLike<T>): T | Promise<T> {
  const result = body();
  if (!isThenable(result)) return result;
  return new Promise((resolve, reject) => void result.then(resolve, reject));
}

/** A wrapper that is serialised, logged or printed shows how to open it, and nothing else. */
export function defineWrapper(type: { prototype: object }, name: string, opener: string): void {
  const label = `[${name}: unwrap with ${opener}]`;
  for (const key of ['toJSON', 'toString', Symbol.for('nodejs.util.inspect.custom')]) {
    Object.defineProperty(type.prototype, key, { value: () => label });
  }
  recogniseAcrossCopies(type, name);
}
