import { earlyEffectsOf, RUNTIME_PACKAGE } from '@authzctx/analysis';
import { indentAt, startsLine } from '../../editing/style';
import type { Wiring } from '../wiring';

/** A denial rolls back tables, but not a job, a file or a mail. So it must come before those. */
export const earlyEffects: Wiring = {
  frameworks: [],
  wire(_, context) {
    const { early, unchecked } = earlyEffectsOf(context.entryPoints);
    for (const { statement, effect, action } of early) {
      const draft = context.change(`${action}, before it ${effect}`, statement).draft(statement);
      const { eol, quote, semicolon } = draft.style;
      const check = `${draft.use(RUNTIME_PACKAGE, 'AuthzIO')}.requireScope(${quote(action)})`;
      const start = statement.getStart();
      const line = eol + indentAt(draft.file.text, start);
      const why = `// Decided first, because what follows ${effect}, which no denial undoes.`;
      const isOwnLine = startsLine(draft.file.text, start);
      const end = /^[([`]/.test(statement.getText()) ? ';' : semicolon;
      draft.insert(start, isOwnLine ? `${why}${line}${check}${end}${line}` : `${check}; `);
    }
    for (const { entry, effect } of unchecked) {
      context.leave(entry.node, {
        name: entry.name,
        reason: 'effect-without-write',
        message: `This ${entry.kind} ${effect} and writes no table, so a read-only user may call it.`,
        remedy: "If that is wrong, start it with AuthzIO.requireScope('<Resource>:write').",
      });
    }
  },
};
