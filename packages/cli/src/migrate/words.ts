import { relative, sep } from 'node:path';
import type { Place } from '../../../../codemods/migration';

export function count(number: number, singular: string, plural = `${singular}s`): string {
  return `${number} ${number === 1 ? singular : plural}`;
}

export function pathFrom(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, '/') || '.';
}

/** Relative to the working folder, so that a terminal can open it. */
export function describePlace({ fileName, line, column }: Place): string {
  return `${pathFrom(process.cwd(), fileName)}:${line}:${column}`;
}

export function comparePlaces(a: Place, b: Place): number {
  if (a.fileName !== b.fileName) return a.fileName < b.fileName ? -1 : 1;
  return a.line - b.line || a.column - b.column;
}
