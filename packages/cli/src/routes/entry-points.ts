import {
  type Analysis,
  type AuthzctxConfig,
  type EntryPoint,
  entryPointsOf,
  findEntryPoints,
  type RunFault,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { addTo } from '../../../analysis/src/routes/tracing/code-index';
import { suppressionsIn } from '../check/directives';

/** What the manifest has no place for: jobs, messages, resolvers and the like. */
export interface OtherEntryPoints {
  /** A line that counts them, if there are any. */
  readonly summary: string | undefined;
  /** More than start-up code was found. */
  readonly areServed: boolean;
  /** Those of routes too. */
  readonly faults: readonly RunFault[];
}

/** A disable comment holds here as it does in `check`. */
const isDisabled = ({ ts }: Analysis, { node }: RunFault): boolean =>
  suppressionsIn(ts, node.getSourceFile())('authzctx/require-entry-point-run', node.getStart())
    .length > 0;

export function otherEntryPoints(
  analysis: Analysis,
  files: readonly TS.SourceFile[],
  { routes: { prefix } }: AuthzctxConfig,
): OtherEntryPoints {
  const judged = entryPointsOf(analysis, prefix);
  const { all } = judged ?? findEntryPoints(analysis, files, { prefix });
  const byKind = new Map<string, EntryPoint[]>();
  for (const one of all) if (one.kind !== 'route') addTo(byKind, one.kind, one);
  const counts = [...byKind].map(([kind, { length }]) => `${kind} (${length})`);
  return {
    summary: counts.length > 0 ? `Other entry points: ${counts.join(', ')}.` : undefined,
    areServed: all.some(({ kind }) => kind !== 'script' && kind !== 'start-up'),
    faults: files
      .flatMap((file) => judged?.faultsIn(file) ?? [])
      .filter((one) => !isDisabled(analysis, one)),
  };
}
