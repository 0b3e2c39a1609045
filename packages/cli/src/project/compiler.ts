import { createRequire } from 'node:module';
import type { Compiler } from '@authzctx/analysis';
import type * as Common from '@ts-morph/common';
import type * as TS from 'typescript';
import { shown } from './paths';

// `import` would first scan the whole package for its exports, and ts-morph adds only its wrappers.
const { ts: bundled, getLibFiles } = createRequire(import.meta.url)(
  '@ts-morph/common',
) as typeof Common;

/** The command's own compiler. The project's may be too old, have no API, or be missing. */
export const ts = bundled as unknown as Compiler;

/** Not on disk: the lib files come from memory. */
export const LIB_FOLDER = '/authzctx/node_modules/typescript/lib';

export const LIB_TEXTS: ReadonlyMap<string, string> = new Map(
  getLibFiles().map(({ fileName, text }) => [`${LIB_FOLDER}/${fileName}`, text]),
);

export function describeDiagnostic(diagnostic: TS.Diagnostic, fallbackFile = ''): string {
  const { file, start, messageText } = diagnostic;
  const message = ts.flattenDiagnosticMessageText(messageText, ' ');
  if (!file || start === undefined) return `${shown(fallbackFile)}: ${message}`;
  const { line, character } = file.getLineAndCharacterOfPosition(start);
  return `${shown(file.fileName)}:${line + 1}:${character + 1}: ${message}`;
}
