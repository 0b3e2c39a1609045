import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';

export interface Comment {
  readonly start: number;
  readonly end: number;
  readonly isBlock: boolean;
}

export interface Directive extends Comment {
  readonly type: string;
  /** Empty for every rule. */
  readonly ruleIds: readonly string[];
  readonly justification: string;
}

const DIRECTIVE = /^eslint-(enable|disable(?:(?:-next)?-line)?)(?:\s+|$)/;

/** From the gap before a token, so that text in a string, a template or JSX is never a comment. */
function commentAt(ts: Compiler, file: TS.SourceFile, offset: number): Comment | undefined {
  const covers = ({ pos, end }: TS.TextRange): boolean => pos <= offset && offset < end;
  let node: TS.Node | undefined = file;
  while (node && !ts.isToken(node)) {
    node = node.getChildren(file).find((child) => covers(child) && !ts.isJSDoc(child));
  }
  if (!node || ts.isJsxText(node)) return undefined;
  const range = [
    ...(ts.getTrailingCommentRanges(file.text, node.pos) ?? []),
    ...(ts.getLeadingCommentRanges(file.text, node.pos) ?? []),
  ].find(covers);
  const isBlock = range?.kind === ts.SyntaxKind.MultiLineCommentTrivia;
  return range && { start: range.pos, end: range.end, isBlock };
}

/** The comments in which this global pattern occurs, in source order. */
export function commentsMatching(ts: Compiler, file: TS.SourceFile, pattern: RegExp): Comment[] {
  const comments: Comment[] = [];
  for (const { index } of file.text.matchAll(pattern)) {
    if (index < (comments.at(-1)?.end ?? 0)) continue;
    const comment = commentAt(ts, file, index);
    if (comment) comments.push(comment);
  }
  return comments;
}

/** The `eslint-disable` or `eslint-enable` instruction that a comment is, as ESLint reads it. */
export function directiveIn(text: string, comment: Comment): Directive | undefined {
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
