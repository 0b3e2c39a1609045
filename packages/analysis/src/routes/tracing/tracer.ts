import type * as TS from 'typescript';
import type { Analysis } from '../../model';
import { indexCode } from './code-index';
import type { Tracer } from './model';

/** Deeper chains of values are given up on, well before the stack would overflow. */
const MAX_NESTING = 300;

export function createTracer(analysis: Analysis, files: readonly TS.SourceFile[]): Tracer {
  const ids = new Map<object, number>();
  const known = new Map<string, unknown>();
  const open = new Set<string>();
  return {
    ...analysis,
    analysis,
    index: indexCode(analysis, files),
    consulted: new Map(),
    idOf(thing) {
      if (!ids.has(thing)) ids.set(thing, ids.size);
      return ids.get(thing) as number;
    },
    once<T>(key: string, compute: () => T, onCycle: () => T): T {
      if (known.has(key)) return known.get(key) as T;
      if (open.has(key) || open.size > MAX_NESTING) return onCycle();
      open.add(key);
      const result = compute();
      open.delete(key);
      known.set(key, result);
      return result;
    },
  };
}
