import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { isReason } from '../../packages/analysis/src/status/exemption';
import { type Comment, commentsMatching } from '../eslint/comments';

export const TAG = '@authzApproved';
/** It starts a line of the comment, or is a doc comment's tag. Elsewhere it is only mentioned. */
const LEADING = /(?<=^[\s/*]*)@authzApproved\b/m;
const IN_DOC = /(?<=[\s*])@authzApproved\b/;

export interface Approval {
  /** Of the tag. */
  readonly start: number;
  readonly hasReason: boolean;
  /** The call that it stands for. None makes it stale. */
  readonly call: TS.Node | undefined;
}

/** The statement, member or expression that starts right after a comment. */
function ledBy(ts: Compiler, file: TS.SourceFile, comment: Comment): TS.Node | undefined {
  const before = file.text.slice(file.text.lastIndexOf('\n', comment.start) + 1, comment.start);
  const endsLine = /^[ \t]*(\r?\n|$)/.test(file.text.slice(comment.end, comment.end + 200));
  if (endsLine && /[;)}]\s*$/.test(before)) return undefined;
  const visit = (node: TS.Node): TS.Node | undefined => {
    if (comment.start < node.pos || node.end < comment.end) return undefined;
    return comment.end <= node.getStart(file) ? node : ts.forEachChild(node, visit);
  };
  const led = ts.forEachChild(file, visit);
  return led && !ts.isClassLike(led) && !ts.isModuleDeclaration(led) ? led : undefined;
}

/** Pairs each approving comment with the first call, in what it leads, that has no nearer one. */
export function approvalsIn(
  ts: Compiler,
  file: TS.SourceFile,
  calls: readonly TS.Node[],
): Approval[] {
  if (!file.text.includes(TAG)) return [];
  const open = new Set(calls.toSorted((a, b) => a.pos - b.pos || b.end - a.end));
  return commentsMatching(ts, file, new RegExp(TAG, 'g'))
    .reverse()
    .flatMap((comment): Approval | [] => {
      const text = file.text.slice(comment.start, comment.end - (comment.isBlock ? 2 : 0));
      const match = (text.startsWith('/**') ? IN_DOC : LEADING).exec(text);
      if (!match) return [];
      const [reason = ''] = text.slice(match.index + TAG.length).split(/\s@\w/);
      const led = ledBy(ts, file, comment);
      const call = led && [...open].find(({ pos, end }) => led.pos <= pos && end <= led.end);
      if (call) open.delete(call);
      return { start: comment.start + match.index, hasReason: isReason(reason), call };
    });
}
