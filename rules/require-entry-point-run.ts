import { entryPointsOf } from '@authzctx/analysis';
import type { Rule } from './rule';

const messages = {
  noRun:
    'The {{kind}} {{name}} reaches {{actions}}, and nothing opens a run for it, so it would fail ' +
    'with no-run. "authzctx migrate entry-points" wires it.',
  bypassed:
    'A user drives the {{kind}} {{name}}, and this bypass lets any user do all that it does. Run it ' +
    'as its caller, and use AuthzIO.withGrant for what every caller needs.',
};

const ACTIONS_SHOWN = 3;

function listed(actions: readonly string[]): string {
  const more = actions.length - ACTIONS_SHOWN;
  return actions.slice(0, ACTIONS_SHOWN).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export const requireEntryPointRun: Rule<keyof typeof messages> = {
  name: 'require-entry-point-run',
  description:
    'Require a run around each entry point that reaches a scope, as its user if it has one',
  messages,
  check({ analysis, config, file, report }) {
    const faults = entryPointsOf(analysis, config.routes.prefix)?.faultsIn(file) ?? [];
    for (const { problem, node, entry, actions } of faults) {
      const data = { kind: entry.kind, name: entry.name, actions: listed(actions) };
      report({ node, messageId: problem, data });
    }
  },
};
