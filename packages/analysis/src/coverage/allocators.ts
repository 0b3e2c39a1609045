import { inEachContext } from '../routes/tracing/contexts';
import { opaque, type Source, type Tracer } from '../routes/tracing/model';
import { ownerOf, type TableOwner } from './settings';

/** The project's allocators that list tables. */
export function tableOwnersOf(t: Tracer): (Source & { readonly owner: TableOwner })[] {
  const find = (): ReturnType<typeof tableOwnersOf> =>
    (t.index.memberCalls.get('allocate') ?? [])
      .flatMap((call) => inEachContext(t, call))
      .flatMap(({ node, scope }) => {
        const owner = ownerOf(t, opaque(t, node, scope));
        return owner?.tables.length ? { node, scope, owner } : [];
      });
  return t.once('table owners', find, () => []);
}
