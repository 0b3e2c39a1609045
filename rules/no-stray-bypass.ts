import { exceptionsIn } from './exceptions';
import { TAG } from './exceptions/approvals';
import type { Report, Rule } from './rule';

const APPROVE = `call it directly, after a comment "// ${TAG} <why>"`;

const messages = {
  bypass:
    'runAuthzWithoutRequest skips every scope check, and this use is not approved. Use runAuthz ' +
    `with a principal, or ${APPROVE}. "allow.bypass" in authzctx.config.json approves whole files.`,
  grant:
    '{{name}} adds actions whatever the policies say, and this use is not approved. If they are ' +
    `needed, put a comment "// ${TAG} <why>" before the call.`,
  blanket:
    'This {{name}} is a bypass by another name: its actions are computed, or cover every ' +
    `resource. Write out just those that it needs, and ${APPROVE}.`,
  testing:
    '{{name}} gets around authorization and is only for tests. Move this code to a test file, ' +
    'or add the file to "allow.testing" in authzctx.config.json.',
  noReason: `${TAG} has no reason, so it approves nothing. After the tag, say why the exception is needed.`,
  stale:
    `This ${TAG} approves nothing. Remove it, or put it before the call of withGrant or ` +
    'runAuthzWithoutRequest that it is for. One comment approves one call.',
};

export const noStrayBypass: Rule<keyof typeof messages> = {
  name: 'no-stray-bypass',
  description: 'Disallow bypasses and grants that are not approved, and stray testing helpers',
  messages,
  check({ analysis, config, file, report }) {
    const { ts } = analysis;
    const { exceptions, approvals } = exceptionsIn(analysis, config, file);
    for (const { way, node, isBlanket, approvedBy } of exceptions) {
      if (approvedBy) continue;
      report({ node, messageId: isBlanket ? 'blanket' : way, data: { name: node.getText() } });
    }
    // Comments are not in the tree, so a report points at a node made for the tag.
    const tagAt = (pos: number): Report['node'] =>
      ts.setTextRange(ts.factory.createIdentifier(TAG), { pos, end: pos + TAG.length });
    for (const { start, hasReason, call } of approvals) {
      if (call && hasReason) continue;
      report({ node: tagAt(start), messageId: call ? 'noReason' : 'stale' });
    }
  },
};
