import { dirname } from 'node:path';
import { UserError } from '@authzctx/analysis';
import { covers } from '../../../manage/src/access/patterns';
import { CONSOLE_ACTIONS } from '../../../manage/src/console/actions';
import { count } from '../migrate/words';
import { listed, shown } from '../project/paths';
import { didYouMean, InvalidPolicyFile, type PolicyFile, readPolicyFile } from './file';

export interface ValidateOptions {
  readonly project?: string;
  readonly actions: boolean;
}

export async function runValidate(path: string, options: ValidateOptions): Promise<number> {
  let file: PolicyFile;
  try {
    file = readPolicyFile(path);
  } catch (error) {
    if (!(error instanceof InvalidPolicyFile)) throw error;
    console.log(error.message);
    return 1;
  }
  const faults = options.actions ? await checkActions(file, path, options.project) : [];
  const { policies, attachments = {} } = file.document;
  console.log(
    faults.join('\n') ||
      `${path} is valid: ${count(Object.keys(policies).length, 'policy', 'policies')}, ` +
        `${count(Object.keys(attachments).length, 'attached principal')}.`,
  );
  return faults.length > 0 ? 1 : 0;
}

async function checkActions(file: PolicyFile, path: string, project?: string): Promise<string[]> {
  // Loaded late, so that --no-actions does not wait for the compiler.
  const { declaredActions } = await import('./declared-actions');
  const { root, actions, computedAt, takenTables } = declaredActions(project ?? dirname(path));
  if (actions.length === 0) {
    const problem = `nothing in ${shown(root)} declares an action`;
    if (project !== undefined) throw new UserError(`Cannot check the actions: ${problem}.`);
    console.error(`Actions were not checked: ${problem}. Name the application with --project.`);
    return [];
  }
  if (computedAt.length > 0) {
    console.error(`Actions computed at run time could not be read in full: ${listed(computedAt)}.`);
  }
  return undeclaredActions(file, [...actions, ...CONSOLE_ACTIONS], takenTables);
}

/**
 * The source does not show every table, so any name may be one. Only a capitalised name that is
 * nearly a declared resource's is taken for a misspelling.
 */
function mayBeOfTable(
  action: string,
  declared: readonly string[],
  taken: readonly string[],
): boolean {
  const table = /^([^:]+):(?:read|write|\*)$/.exec(action)?.[1];
  if (table === undefined || taken.includes(table)) return false;
  const resources = declared.map((known) => known.replace(/:[^:]*$/, ''));
  return !/^\p{Lu}/u.test(table) || didYouMean(table, resources) === '';
}

function undeclaredActions(
  { document, placeOf }: PolicyFile,
  declared: readonly string[],
  takenTables: readonly string[] | undefined,
): string[] {
  const families = declared.flatMap((action) => [
    action.replace(/:[^:]*$/, ':*'),
    action.replace(/^[^:]*:/, '*:'),
  ]);
  return Object.entries(document.policies).flatMap(([name, { statements }]) =>
    statements.flatMap(({ actions }, index) =>
      actions.flatMap((action, position) => {
        // A mere overlap is not enough: a computed `*:export` would excuse every `Typo:*`.
        if (declared.some((known) => covers(action, known) || covers(known, action))) return [];
        if (takenTables && mayBeOfTable(action, declared, takenTables)) return [];
        const place = placeOf(['policies', name, 'statements', index, 'actions', position]);
        const isPattern = action.includes('*');
        return (
          `${place}: no allocator, check or "checks.actions" entry declares ` +
          `${isPattern ? 'an action that matches ' : ''}${JSON.stringify(action)}.` +
          (takenTables?.includes(action.replace(/:[^:]*$/, ''))
            ? ' The guard gives that table to an allocator, or leaves it open.'
            : didYouMean(action, isPattern ? families : declared))
        );
      }),
    ),
  );
}
