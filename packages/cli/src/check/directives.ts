import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Suppression } from './result';

interface Comment {
  readonly start: number;
  readonly end: number;
  readonly isBlock: boolean;
}

interface Directive extends Comment {
  readonly type: string;
  /** Empty for every rule. */
  readonly ruleIds: readonly string[];
  readonly justification: string;
}

const DIRECTIVE = /^eslint-(enable|disable(?:(?:-next)?-line)?)(?:\s+|$)/;

/** From the gaps between tokens, so that text in a string, a template or JSX is never one. */
function commentsIn(ts: Compiler, file: TS.SourceFile): Comment[] {
  const { SyntaxKind } = ts;
  const scanner = ts.createScanner(ts.ScriptTarget.Latest, false);
  const comments: Comment[] = [];
  const pending: TS.Node[] = [file];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (ts.isJSDoc(node) || ts.isJsxText(node)) continue;
    if (!ts.isToken(node)) {
      for (const child of node.getChildren(file).toReversed()) pending.push(child);
      continue;
    }
    scanner.setText(file.text, node.pos, node.getStart(file) - node.pos);
    for (let kind = scanner.scan(); kind !== SyntaxKind.EndOfFileToken; kind = scanner.scan()) {
      const isBlock = kind === SyntaxKind.MultiLineCommentTrivia;
      if (isBlock || kind === SyntaxKind.SingleLineCommentTrivia) {
        comments.push({ start: scanner.getTokenStart(), end: scanner.getTokenEnd(), isBlock });
      }
    }
  }
  return comments;
}

function directiveIn(text: string, comment: Comment): Directive | undefined {
  const content = text.slice(comment.start + 2, comment.end - (comment.isBlock ? 2 : 0));
  const dashes = /\s-{2,}\s/.exec(content);
  const instruction = content.slice(0, dashes?.index).trim();
  const [label, type] = DIRECTIVE.exec(instruction) ?? [];
  if (!label || !type || (!comment.isBlock && !type.endsWith('line'))) return undefined;
  const ruleIds = instruction
    .slice(label.length)
    .split(',')
    .map((name) => name.trim().replace(/^(['"])(.*)\1$/s, '$2'))
    .filter((name) => name !== '');
  const justification = dashes ? content.slice(dashes.index + dashes[0].length).trim() : '';
  return { ...comment, type, ruleIds, justification };
}

/** Gives the `eslint-disable` comments that cover a rule at an offset, as ESLint reads them. */
export function suppressionsIn(
  ts: Compiler,
  file: TS.SourceFile,
): (ruleId: string, offset: number) => Suppression[] {
  const comments = file.text.includes('eslint-disable') ? commentsIn(ts, file) : [];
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
