import { diffArrays } from 'diff';
import type { Place } from '../../../../codemods/migration';

const marginOf = (line = ''): number => line.length - line.trimStart().length;

/** Where a place in one version of a file's text is in a later one. */
export function movedPlace<P extends Place>(place: P, from = '', to = ''): P {
  if (from === to) return place;
  const [old, now] = [from.split('\n'), to.split('\n')];
  const trimmed = (lines: string[]): string[] => lines.map((line) => line.trim());
  let [before, after] = [0, 0];
  for (const { added, removed, count } of diffArrays(trimmed(old), trimmed(now))) {
    if (!added && place.line <= before + count) {
      const line = removed ? after + 1 : after + place.line - before;
      const offset = removed ? 1 : place.column - marginOf(old[place.line - 1]);
      return { ...place, line, column: marginOf(now[line - 1]) + offset };
    }
    if (!added) before += count;
    if (!removed) after += count;
  }
  return place;
}
