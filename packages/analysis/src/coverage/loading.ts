import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { addTo } from '../routes/tracing/code-index';
import { memo } from '../support/collections';
import { importsIn, moduleOf } from './imports';

/** Gives the files that load a file, at any distance, and the file itself. */
export function loadersAmong(
  analysis: Analysis,
  files: readonly TS.SourceFile[],
): (file: TS.SourceFile) => ReadonlySet<TS.SourceFile> {
  const importers = new Map<TS.SourceFile, TS.SourceFile[]>();
  for (const file of files) {
    for (const one of importsIn(analysis.ts, file).filter(({ isTypeOnly }) => !isTypeOnly)) {
      const target = moduleOf(analysis, one)?.declarations?.find(analysis.ts.isSourceFile);
      if (target) addTo(importers, target, file);
    }
  }
  return memo((file: TS.SourceFile) => {
    const loaders = new Set([file]);
    for (const one of loaders) for (const next of importers.get(one) ?? []) loaders.add(next);
    return loaders;
  });
}
