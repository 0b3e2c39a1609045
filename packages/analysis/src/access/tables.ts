import type { Naming } from '../libraries';
import type { Access, DatabaseCall, NamedTables } from '../model';
import type { Origin } from './origins';
import type { LibraryUse } from './uses';
import type { Scope } from './values';
import type { Verdicts } from './verdicts';

const readsBack = (use: LibraryUse): boolean =>
  use.name.startsWith('returning') || !!use.library.readsBack?.(use);

/** The tables that the calls of one query name between them. */
export function tablesOf(
  { sqlOf }: Verdicts,
  origin: Origin,
  access: Access,
  scope: Scope,
  given?: Parameters<DatabaseCall['tablesGiven']>[0],
): NamedTables {
  const { links, nested, lost } = origin;
  const isTextInside = (use: LibraryUse): boolean =>
    use.role === 'fragments' &&
    (links.some(
      ({ role, call }) =>
        (role === 'statements' || 'template' in call) &&
        call !== use.call &&
        call.pos <= use.call.pos &&
        use.call.end <= call.end,
    ) ||
      nested.some(({ call }) => 'template' in call && call.template === use.call.parent.parent));
  const namingOf = (use: LibraryUse): Naming | undefined => {
    const text = sqlOf(use, scope);
    if (text || !use.library.tablesOf) return text ? text.tables : {};
    const stringsOf: LibraryUse['stringsOf'] = (node) =>
      use.stringsOf(node) ?? (node && given?.(node));
    return use.library.tablesOf({ ...use, stringsOf });
  };
  const namings = [...links, ...nested.filter((use) => !isTextInside(use))].map(namingOf);
  const gather = (key: Exclude<keyof Naming, 'isPartial'>, from = 0, to = Infinity): string[] =>
    namings.slice(from, to).flatMap((naming) => naming?.[key] ?? []);
  const aliases = gather('aliases');
  const targets = gather('targets', 0, links.length);
  const innerTargets = gather('targets', links.length);
  const writesInside = nested.some(({ role }) => role === 'writes');
  // A common table expression may take the name of the table that it reads.
  const reads = [
    ...gather('reads'),
    ...(access === 'write' ? [] : targets),
    ...(writesInside ? [] : innerTargets),
  ];
  const nestedReads = [...gather('reads', links.length), ...innerTargets];
  const isTable = (name: string): boolean =>
    !aliases.includes(name) || (nestedReads.includes(name) && new Set(reads).size === 1);
  const writes = [
    ...gather('writes'),
    ...(access === 'write' ? targets : []),
    ...(writesInside ? innerTargets : []),
  ];
  const tables = {
    reads: [...new Set(reads.filter(isTable))],
    writes: [...new Set(writes)],
    ...([...links, ...nested].some(readsBack) && { readsBack: true }),
    ...(namings.some((naming) => naming?.optional) && { optional: gather('optional') }),
  };
  const hasText = links.some((use) => sqlOf(use, scope));
  const isNamed =
    access === 'write'
      ? tables.writes.length > 0
      : tables.reads.length > 0 || hasText || links.some(({ name }) => name === 'selectNoFrom');
  const isRead = namings.every((naming) => naming && !naming.isPartial);
  return { tables, isWhole: isNamed && isRead && access !== 'unknown' && lost.length === 0 };
}
