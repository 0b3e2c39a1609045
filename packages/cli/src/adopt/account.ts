import { join } from 'node:path';
import { POLICY_FILE } from '../../../../codemods/entry-points';
import type { LeftSite, Migration } from '../../../../codemods/migration';
import { type CheckFinding, type CheckResult, totalOf } from '../check/result';
import { siteJson } from '../migrate/report';
import type { Outcome } from '../migrate/run';
import { comparePlaces, count, describePlace, pathFrom } from '../migrate/words';
import type { Step, Steps } from './codemods';

export interface Adoption extends Steps {
  readonly command: 'adopt' | 'entry-points';
  readonly root: string;
  readonly changes: Migration['changes'];
  readonly otherLeft: readonly LeftSite[];
  /** Of the result. */
  readonly check: CheckResult;
  /** The packages that a dry run would install. */
  readonly uninstalled: readonly string[];
}

const REMEDIES: Readonly<Record<string, string>> = {
  'no-legacy-permission-check':
    'It still works as it did. Give the stored grants as the principal\'s "policies", and then ' +
    'run "authzctx migrate checks".',
};

/** What the codemods left, and whatever else `check` will report. */
function leftIn({ checks, repositories, entryPoints, otherLeft, check }: Adoption): LeftSite[] {
  const steps: (Step<Migration> | undefined)[] = [checks, repositories, entryPoints];
  const left = steps.flatMap((step) => step?.result.left.map(step.locate) ?? []);
  const isListed = ({ fileName, line }: CheckFinding): boolean =>
    left.some((site) => site.fileName === fileName && site.line === line);
  const others = check.findings
    .filter((finding) => !isListed(finding))
    .map(({ fileName, line, column, rule, message }) => ({
      ...{ fileName, line, column, name: '', reason: rule, message },
      remedy: REMEDIES[rule] ?? 'Change it by hand; "authzctx check" reports it until then.',
    }));
  // A client with no guard is the cause of many other sites, so it comes first.
  const rank = ({ reason }: LeftSite): number => Number(reason !== 'cannot-guard');
  return [...left, ...otherLeft, ...others].sort(
    (a, b) => rank(a) - rank(b) || comparePlaces(a, b),
  );
}

function protectionIn({ check, entryPoints }: Adoption): string[] {
  const { wrapped, guarded, unprotected } = totalOf(check);
  const { scoped, exempt, unscoped } = check.coverage;
  const found = entryPoints.result.entryPoints;
  return [
    'Protected:',
    `  ${wrapped + guarded} of ${count(wrapped + guarded + unprotected, 'database call')}: ` +
      `${wrapped} wrapped, ${guarded} covered only by a guard`,
    ...(check.repositoryCount > 0
      ? [
          `  ${scoped} of ${count(scoped + exempt + unscoped, 'repository method')}; ${exempt} exempt`,
        ]
      : []),
    `  ${found.filter(({ hasRun }) => hasRun).length} of ${count(found.length, 'entry point')} with a run`,
  ];
}

function nextStepsOf({ root, uninstalled, changes, check }: Adoption, dryRun: boolean): string[] {
  if (dryRun && changes.length + uninstalled.length > 0) {
    const installs = uninstalled.length > 0 ? ` It will install ${uninstalled.join(' and ')}.` : '';
    return [`Run this again without --dry-run.${installs}`];
  }
  const { unprotected } = totalOf(check);
  return [
    ...(unprotected > 0
      ? [
          `Protect ${count(unprotected, 'database call')} listed above. Until then, no policy applies there, and ReadOnly can write.`,
        ]
      : []),
    `Give each user a role in ${pathFrom(process.cwd(), join(root, POLICY_FILE))}: ` +
      '"attachments": { "user:1": ["Admin"], "user:2": ["ReadOnly"] }',
    'Start the application as usual. It only audits, and prints what it would refuse.',
    'Start it with AUTHZ_MODE=enforce to enforce, and run "npx authzctx check" in CI.',
  ];
}

export function accountOf(adoption: Adoption, dryRun: boolean): Outcome {
  const { command, root, changes, check, repositories, entryPoints } = adoption;
  const steps: (Step<Migration> | undefined)[] = [adoption.checks, repositories, entryPoints];
  const exceptions = entryPoints.result.exceptions.map(entryPoints.locate).sort(comparePlaces);
  const exempted = repositories?.result.exempted.map(repositories.locate) ?? [];
  const lines = [
    ...exceptions.map(
      (one) => `  ${describePlace(one)}  ${one.reason}: ${one.actions?.join(', ') ?? 'bypass'}`,
    ),
    ...exempted.map((one) => `  ${describePlace(one)}  ${one.name}: exempt, ${one.reason}`),
  ];
  return {
    codemod: command,
    root,
    migration: {
      changes,
      migrated: steps.flatMap((step) => step?.result.migrated.map(step.locate) ?? []),
      left: leftIn(adoption),
    },
    facts: [
      '',
      ...protectionIn(adoption),
      ...(lines.length > 0
        ? ['', `${count(lines.length, 'exception')} made, for you to review:`]
        : []),
      ...lines,
    ],
    nextSteps: nextStepsOf(adoption, dryRun),
    details: {
      coverage: check.coverage,
      databaseCalls: totalOf(check),
      entryPoints: entryPoints.result.entryPoints
        .map(entryPoints.locate)
        .map((one) => ({ ...siteJson(root, one), kind: one.kind, hasRun: one.hasRun })),
      exceptions: exceptions.map((one) => ({
        ...siteJson(root, one),
        reason: one.reason,
        ...(one.actions ? { actions: one.actions } : { bypass: true }),
      })),
      exempted: exempted.map((one) => ({ ...siteJson(root, one), reason: one.reason })),
    },
  };
}
