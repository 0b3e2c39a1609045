import { type TextFile, UserError } from '@authzctx/analysis';
import { isPrincipalId } from '../../../../runtime/src/decide/document';
import { assertUnicode } from '../file';

const FAULTS_NAMED = 10;
const QUOTED_CELL = /^"((?:[^"]|"")*)"$/;

/** A misread id would be a revocation that revokes nothing, so what is in doubt is refused. */
function faultOf(id: string, isQuoted: boolean): string | undefined {
  if (/[\p{Cc}\p{Cf}\uFFFD]/u.test(id.replaceAll('\t', '')))
    return 'holds an invisible or damaged character';
  if (!isPrincipalId(id)) return 'is not a principal id (kind:name). Start a heading with #';
  if (id !== id.trim()) return 'has a space at its start or end';
  if (!isQuoted && /[\s,;"]|^['‘“]/.test(id)) {
    return 'may be more than an id. Put one on each line, in double quotes if it holds a space, comma or semicolon';
  }
  return undefined;
}

/** One id on each line, as typed or as a spreadsheet saves one column. `#` starts a comment line. */
export function parsePrincipalList(file: TextFile, path: string): string[] {
  assertUnicode(file, path);
  const faults: string[] = [];
  const ids = file.text.split(/\r\n|\r|\n/).flatMap((line, index) => {
    const cell = line.replace(/[\s,;]+$/, '').trim();
    const inQuotes = QUOTED_CELL.exec(cell)?.[1]?.replaceAll('""', '"');
    const id = inQuotes ?? cell;
    if (id === '' || id.startsWith('#')) return [];
    const fault = faultOf(id, inQuotes !== undefined);
    if (fault) faults.push(`${path}:${index + 1}: ${JSON.stringify(id.slice(0, 80))} ${fault}.`);
    return [id];
  });
  if (faults.length > FAULTS_NAMED) {
    faults.splice(FAULTS_NAMED, Infinity, `And ${faults.length - FAULTS_NAMED} more lines.`);
  }
  if (faults.length > 0) throw new UserError(faults.join('\n'));
  if (ids.length === 0) throw new UserError(`${path} lists no principal.`);
  return ids;
}

/** `operator:1,operator:2` is one valid id, but not what anyone means by it. */
export function assertSeparateIds(ids: readonly string[]): void {
  const joined = ids.find((id) => /[,;]$|[\s,;][\w-]+:/.test(id));
  if (joined === undefined) return;
  throw new UserError(
    `${JSON.stringify(joined.slice(0, 80))} may be more than an id. Give each id as its own ` +
      'argument, with no comma. If it is one id, put it in double quotes in a --from list.',
  );
}
