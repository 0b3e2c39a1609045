/** Computes once per key. A key that is asked for while being computed gets `onCycle`. */
export function memo<K, V>(compute: (key: K) => V, ...onCycle: [] | [V]): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    if (known.has(key)) return known.get(key) as V;
    if (onCycle.length === 1) known.set(key, onCycle[0]);
    const value = compute(key);
    known.set(key, value);
    return value;
  };
}

export function once<V>(compute: () => V): () => V {
  const known = memo(compute);
  return () => known(undefined);
}

export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.split(/\s+/).filter((word) => word !== ''));
}
