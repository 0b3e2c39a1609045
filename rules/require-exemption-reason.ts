import { exemptionReasonIn, isReason } from '../packages/analysis/src/status/exemption';
import { type Comment, commentsMatching, directiveIn } from './eslint/comments';
import type { Report, Rule, RuleContext } from './rule';

const TAG = '@authzExempt';
const WORTH_READING = /@authz[-_]?exempt|authzctx\//gi;
/** The tag or a near miss. Only at the start of a line: elsewhere a comment may just mention it. */
const LEADING_TAG = /(?<=^[\s/*]*)@authz[-_]?exempt[^\s*]*/im;
const EXACT_TAG = /(?<=[\s*])@authzExempt(?=\s|\*\/)/;

const messages = {
  noReason:
    '@authzExempt has no reason, so it exempts nothing. After the tag, say why no scope is needed.',
  notDocComment:
    '@authzExempt has no effect in this kind of comment. Write /** @authzExempt reason */.',
  misspelt: '{{tag}} has no effect. Write @authzExempt, then a space and the reason.',
  noDisableReason:
    'This comment turns off {{rules}} and does not say why. End it with " -- " and the reason.',
  rewrite: 'Write it as {{text}}',
};

type Context = RuleContext<keyof typeof messages>;

/** Comments are not in the tree, so a report points at a node made for the words in question. */
function wordsAt({ analysis: { ts } }: Context, pos: number, words: string): Report['node'] {
  return ts.setTextRange(ts.factory.createIdentifier(words), { pos, end: pos + words.length });
}

function checkTag(context: Context, { start, end }: Comment): void {
  const text = context.file.text.slice(start, end);
  const isDoc = text.startsWith('/**');
  const match = (isDoc ? EXACT_TAG.exec(text) : null) ?? LEADING_TAG.exec(text);
  if (!match || (isDoc && exemptionReasonIn(text))) return;
  const [tag] = match;
  const at = start + match.index;
  const node = wordsAt(context, at, tag);
  if (isDoc && tag === TAG) return context.report({ node, messageId: 'noReason' });

  const reason = text
    .slice(match.index + tag.length, text.startsWith('/*') ? -2 : undefined)
    .trim();
  const isOneLine = !text.includes('\n') && !reason.includes('*/');
  // Only a plain slip is corrected, and only where the author has already given a reason.
  const isSlip =
    /^@authz[-_]?exempt:?$/i.test(tag) &&
    exemptionReasonIn(`/** ${TAG} ${reason} */`) !== undefined &&
    (isDoc || isOneLine);
  const edit = isDoc
    ? { start: at, end: at + tag.length, text: TAG }
    : { start, end, text: `/** ${TAG} ${reason} */` };
  // After code, the comment would come to exempt the next member and not the one on its line.
  const lineBefore = context.file.text.slice(context.file.text.lastIndexOf('\n', start) + 1, start);
  const canRewrite = isSlip && lineBefore.trim() === '';
  context.report({
    node,
    messageId: isDoc ? 'misspelt' : 'notDocComment',
    data: { tag },
    suggestions: canRewrite
      ? [{ messageId: 'rewrite', data: { text: edit.text }, edits: [edit] }]
      : [],
  });
}

function checkDirective(context: Context, comment: Comment): void {
  const { text } = context.file;
  const directive = directiveIn(text, comment);
  if (!directive || directive.type === 'enable' || isReason(directive.justification)) return;
  const rules = directive.ruleIds.filter((id) => id.startsWith('authzctx/')).join(', ');
  if (rules === '') return;
  const label = `eslint-${directive.type}`;
  const node = wordsAt(context, text.indexOf(label, comment.start), label);
  context.report({ node, messageId: 'noDisableReason', data: { rules } });
}

export const requireExemptionReason: Rule<keyof typeof messages> = {
  name: 'require-exemption-reason',
  description: 'Require a reason on every exemption and on every comment that disables a rule',
  messages,
  check(context) {
    for (const comment of commentsMatching(context.analysis.ts, context.file, WORTH_READING)) {
      checkTag(context, comment);
      checkDirective(context, comment);
    }
  },
};
