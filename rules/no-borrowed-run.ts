import { type Analysis, BORROWED_FAULTS, type BorrowedKind } from '@authzctx/analysis';
import { type BorrowedRun, CARRY_REMEDY, carryingOf, findBorrowedRuns } from '@authzctx/analysis';
import {
  entryPointsOf,
  memo,
  OBSTACLE_REMEDIES,
  perAnalysis,
  RUNTIME_PACKAGE,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Rule, TextEdit } from './rule';

type MessageId = BorrowedKind | 'carry';

const messages = {
  ...Object.fromEntries(
    Object.entries(BORROWED_FAULTS).map(([kind, fault]) => [kind, `${fault} {{remedy}}`]),
  ),
  carry: 'Wrap it in AuthzIO.carry',
} as Record<MessageId, string>;

/** Nothing, in a project that has no scope and no guard. */
const borrowedRunsOf = perAnalysis((analysis) =>
  memo((prefix: string | undefined) => {
    const entryPoints = entryPointsOf(analysis, prefix)?.all;
    return entryPoints && findBorrowedRuns(analysis, { entryPoints });
  }),
);

const insertion = (at: number, text: string): TextEdit => ({ start: at, end: at, text });

/** The file's name for `AuthzIO`, with the edit that imports it. None if the name is taken. */
function importIn({ ts }: Analysis, file: TS.SourceFile): [string, ...TextEdit[]] | undefined {
  const imports = file.statements.filter(ts.isImportDeclaration);
  const names = imports
    .filter(({ moduleSpecifier }) => moduleSpecifier.getText().slice(1, -1) === RUNTIME_PACKAGE)
    .flatMap(({ importClause: clause }) => {
      const bindings = clause?.isTypeOnly ? undefined : clause?.namedBindings;
      return bindings && ts.isNamedImports(bindings) ? [...bindings.elements] : [];
    });
  const known = names.find(
    (one) => !one.isTypeOnly && (one.propertyName ?? one.name).text === 'AuthzIO',
  );
  if (known) return [known.name.text];
  if (/\bAuthzIO\b/.test(file.text)) return undefined;
  if (names[0]) return ['AuthzIO', insertion(names[0].getStart(), 'AuthzIO, ')];
  const [first] = imports;
  if (!first) return undefined;
  const [quote] = first.moduleSpecifier.getText();
  const end = (first.getText().endsWith(';') ? ';' : '') + (/\r?\n/.exec(file.text)?.[0] ?? '\n');
  const line = `import { AuthzIO } from ${quote}${RUNTIME_PACKAGE}${quote}${end}`;
  return ['AuthzIO', insertion(first.getStart(), line)];
}

function editsFor(analysis: Analysis, site: BorrowedRun): TextEdit[] | undefined {
  const [io, ...imports] = importIn(analysis, site.node.getSourceFile()) ?? [];
  const carrying = io && carryingOf(analysis, site, { io });
  if (!carrying) return undefined;
  const { start, end, before, after } = carrying.surround;
  const removals = carrying.removal ? [{ ...carrying.removal, text: '' }] : [];
  return [...imports, ...removals, insertion(start, before), insertion(end, after)];
}

export const noBorrowedRun: Rule<MessageId> = {
  name: 'no-borrowed-run',
  description: "Disallow work that outlives its run, or that runs in another request's",
  messages,
  check({ analysis, config, file, report }) {
    for (const site of borrowedRunsOf(analysis)(config.routes.prefix)?.in(file) ?? []) {
      const { kind, node, obstacle, grant, partlyGranted } = site;
      const granted = [...(grant?.actions ?? []), ...partlyGranted].join(', ');
      const remedy =
        (obstacle ? OBSTACLE_REMEDIES[obstacle] : CARRY_REMEDY) +
        (granted && ` That takes no grant along: inside it, grant ${granted} again.`);
      // A grant is an exception, which only a person approves.
      const edits = granted ? undefined : editsFor(analysis, site);
      report({
        node,
        messageId: kind,
        data: { remedy },
        suggestions: edits ? [{ messageId: 'carry', edits }] : [],
      });
    }
  },
};
