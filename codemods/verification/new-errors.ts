import type { LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { PlannedEdit, Rendering } from '../editing/plan';

export interface NewError<Unit> {
  /** The same from one rendering to the next. */
  readonly key: string;
  readonly fileName: string;
  /** The error's range in the original text. */
  readonly start: number;
  readonly end: number;
  /** The edit that wrote the text where the error starts. */
  readonly edit: PlannedEdit<Unit> | undefined;
  readonly code: number;
  readonly message: string;
}

function errorsIn({ ts, program }: LoadedProject, fileName: string): TS.Diagnostic[] {
  const file = program.getSourceFile(fileName);
  if (!file) return [];
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].filter(
    ({ category }) => category === ts.DiagnosticCategory.Error,
  );
}

/** The original is checked only where the result has an error, which in most projects is nowhere. */
export function newErrorsIn<Unit>(
  before: LoadedProject,
  after: LoadedProject,
  rendering: Rendering<Unit>,
  fileName: string,
): NewError<Unit>[] {
  const errors = errorsIn(after, fileName);
  if (errors.length === 0) return [];
  const original = before.program.getSourceFile(fileName);
  const lineOf = (offset = 0): number => original?.getLineAndCharacterOfPosition(offset).line ?? 0;
  const textOf = ({ messageText }: TS.Diagnostic): string =>
    before.ts.flattenDiagnosticMessageText(messageText, '\n');
  const known = errorsIn(before, fileName);
  const takeKnown = (code: number, isSame: (old: TS.Diagnostic) => boolean): boolean => {
    const index = known.findIndex((old) => old.code === code && isSame(old));
    return index >= 0 && known.splice(index, 1).length > 0;
  };
  const edited = rendering.edited.get(fileName);
  return (
    errors
      .map((error) => {
        const { code, start = 0, length = 0 } = error;
        const { offset, edit } = edited?.toOriginal(start) ?? { offset: start };
        const end = edited?.toOriginal(start + length).offset ?? start + length;
        const key = `${fileName}:${offset}:${code}`;
        return { key, fileName, start: offset, end, edit, code, message: textOf(error) };
      })
      .filter(({ code, start }) => !takeKnown(code, (old) => lineOf(old.start) === lineOf(start)))
      // Some errors are given once for a file, at whichever place the checker came to first.
      .filter(({ code, message }) => !takeKnown(code, (old) => textOf(old) === message))
  );
}
