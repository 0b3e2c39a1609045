import type { Analysis } from '../model';

/** Builds something once for each program, and lets it go with the program. */
export function perAnalysis<T>(create: (analysis: Analysis) => T): (analysis: Analysis) => T {
  const known = new WeakMap<Analysis, T>();
  return (analysis) => {
    if (!known.has(analysis)) known.set(analysis, create(analysis));
    return known.get(analysis) as T;
  };
}
