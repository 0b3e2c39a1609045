import type { FileChange, LeftSite } from '../../../../codemods/migration';
import type { Outcome } from './run';
import { count, describePlace, pathFrom } from './words';

const FILES_LISTED = 20;

function describeChanges(changes: readonly FileChange[], dryRun: boolean): string[] {
  if (changes.length === 0) return ['Nothing to change.'];
  const created = changes.filter(({ before }) => before === undefined).length;
  const files = count(changes.length, 'file') + (created > 0 ? `, ${created} of them new` : '');
  const unlisted = changes.length - FILES_LISTED;
  return [
    `${dryRun ? 'Would change' : 'Changed'} ${files}:`,
    ...changes
      .slice(0, FILES_LISTED)
      .map(
        ({ fileName, before }) =>
          `  ${before === undefined ? 'A' : 'M'} ${pathFrom(process.cwd(), fileName)}`,
      ),
    ...(unlisted > 0 ? [`  and ${unlisted} more; --report lists them all`] : []),
  ];
}

/** Sites that share a cause share one explanation. */
function describeLeft(left: readonly LeftSite[], dryRun: boolean): string[] {
  if (left.length === 0) return ['Nothing is left for a person.'];
  const groups = new Map<string, string[]>();
  for (const site of left) {
    const heading = `  ${site.reason}: ${site.message}\n  Remedy: ${site.remedy}`;
    const cause = site.cause ? ` (because of ${describePlace(site.cause)})` : '';
    const lines = groups.get(heading) ?? [];
    lines.push(`    ${describePlace(site)}  ${site.name}${cause}`.trimEnd());
    groups.set(heading, lines);
  }
  const note = dryRun ? ' (lines as they are once the diff is applied)' : '';
  return [
    `${count(left.length, 'site')} left for a person${note}:`,
    ...[...groups].flatMap(([heading, lines]) => ['', heading, ...lines]),
  ];
}

export function summarize({ migration, facts, nextSteps }: Outcome, dryRun: boolean): string {
  const steps = nextSteps.map((step, index) => `  ${index + 1}. ${step}`);
  return [
    [...describeChanges(migration.changes, dryRun), ...facts],
    describeLeft(migration.left, dryRun),
    steps.length > 0 ? ['Next:', ...steps] : [],
  ]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
