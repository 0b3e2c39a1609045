import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { commentsMatching, type Directive, directiveIn } from '../../../../rules/eslint/comments';
import type { Suppression } from './result';

/** Gives the `eslint-disable` comments that cover a rule at an offset, as ESLint reads them. */
export function suppressionsIn(
  ts: Compiler,
  file: TS.SourceFile,
): (ruleId: string, offset: number) => Suppression[] {
  const comments = commentsMatching(ts, file, /eslint-(dis|en)able/g);
  const directives = comments.flatMap((comment) => directiveIn(file.text, comment) ?? []);
  const lineAt = (offset: number): number => file.getLineAndCharacterOfPosition(offset).line;

  return (ruleId, offset) => {
    const line = lineAt(offset);
    let regions: Directive[] = [];
    const lines: Directive[] = [];
    for (const directive of directives) {
      const { type, start, end, ruleIds } = directive;
      if (ruleIds.length > 0 && !ruleIds.includes(ruleId)) continue;
      if (type === 'disable' && start <= offset) regions.push(directive);
      if (type === 'enable' && start <= offset) regions = [];
      if (type === 'disable-next-line' && lineAt(end) + 1 === line) lines.push(directive);
      if (type === 'disable-line' && lineAt(start) === line && lineAt(end) === line) {
        lines.push(directive);
      }
    }
    return [...regions, ...lines].map(({ justification }) => ({
      kind: 'directive',
      justification,
    }));
  };
}
