import { join } from 'node:path';
import {
  type Analysis,
  type AuthzctxConfig,
  type CheckSite,
  createAnalysis,
  createCheckFinder,
  foreignChecksIn,
  type LoadedProject,
  RUNTIME_PACKAGE,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { Plan } from '../editing/plan';
import type { LeftSite, Migration, Place, Site } from '../migration';
import { placeOf, verify } from '../verification/verify';
import { decide, type Verdict } from './decide';
import { planPolicyFile } from './policy-file';
import { absenteeOf, printSite } from './print';
import { actionsOf, type Question } from './question';
import { REASONS } from './reasons';
import { Tokens } from './tokens';
import { planUnused } from './unused';

export interface CheckMigrationOptions {
  readonly config: AuthzctxConfig;
  readonly acceptChanges?: boolean | undefined;
  readonly onProgress?: (message: string) => void;
}

export interface MigratedCheck extends Site {
  readonly actions: readonly string[];
  /** How many holders the old and the new code were compared for. */
  readonly combinations: number;
  /** Who gains or loses, where `--accept-changes` took the central meaning. */
  readonly acceptedChange?: string | undefined;
}

export interface CheckMigration extends Migration {
  readonly migrated: readonly MigratedCheck[];
  readonly policyFile: string;
  readonly addedPolicies: readonly string[];
}

type Rewrite = readonly [CheckSite, Question];

function planFile(
  analysis: Analysis,
  project: LoadedProject,
  plan: Plan<TS.SourceFile>,
  file: TS.SourceFile,
  rewrites: readonly Rewrite[],
): void {
  const draft = plan.draft(file, file);
  const printing = {
    style: draft.style,
    nameOf: (name: string) => draft.use(RUNTIME_PACKAGE, name),
  };
  const ranges = rewrites.map(([site, question]) => {
    const range = { start: site.first.getStart(), end: site.last.end };
    draft.replace(range, printSite(analysis, site, question, printing));
    return range;
  });
  // `switch (true)` keeps the order of the cases, their fall-through and the default.
  for (const { expression } of new Set(rewrites.flatMap(([site]) => site.caseOf ?? []))) {
    draft.replace(expression, 'true');
    ranges.push({ start: expression.getStart(), end: expression.end });
  }
  const kept = rewrites.flatMap(([site]) => absenteeOf(analysis, site) ?? []);
  planUnused(analysis, draft, ranges, kept, project.optionsFor(file.fileName));
}

function startOf(node: TS.Node): Place {
  const file = node.getSourceFile();
  const { line, character } = file.getLineAndCharacterOfPosition(node.getStart());
  return { fileName: file.fileName, line: line + 1, column: character + 1 };
}

function nameOf({ first, last }: Pick<CheckSite, 'first' | 'last'>): string {
  const text = first.getSourceFile().text.slice(first.getStart(), last.end).replace(/\s+/g, ' ');
  return text.length > 80 ? `${text.slice(0, 79)}…` : text;
}

/** Finds the legacy checks, and rewrites those whose new form is proved. It writes nothing. */
export function migrateChecks(
  project: LoadedProject,
  { config, acceptChanges = false, onProgress }: CheckMigrationOptions,
): CheckMigration {
  onProgress?.('Finding checks');
  const analysis = createAnalysis(project.ts, project.program, config);
  const foreign = project.sourceFiles.flatMap((file) => foreignChecksIn(analysis, config, file));
  const leftForeign = (placed: (node: TS.Node) => Place): LeftSite[] =>
    foreign.map(({ node, kind }) => ({
      ...placed(node),
      name: nameOf({ first: node, last: node }),
      reason: kind,
      ...REASONS[kind],
    }));
  const { checks } = config;
  if (!checks) {
    return {
      changes: [],
      migrated: [],
      left: leftForeign(startOf),
      policyFile: '',
      addedPolicies: [],
    };
  }
  const sites = project.sourceFiles.flatMap(createCheckFinder(analysis, config));
  const own = sites.filter(({ isOnPrincipal }) => isOnPrincipal);
  const tokens = new Tokens(
    checks,
    own.flatMap(({ reading }) => reading.sources),
  );
  const policyFile = join(config.root, checks.policyFile);
  const { policies, added, change } = planPolicyFile(policyFile, tokens);
  const verdicts = new Map(
    sites.map((site): [CheckSite, Verdict] => [
      site,
      decide(site, tokens, policies, acceptChanges),
    ]),
  );

  const stuck = new Set(
    [...verdicts].flatMap(([site, one]) => ('reason' in one && site.caseOf) || []),
  );
  for (const [site, verdict] of verdicts) {
    if (site.caseOf && stuck.has(site.caseOf) && 'question' in verdict)
      verdicts.set(site, { reason: 'other-case' });
  }

  const rewrites = new Map<TS.SourceFile, Rewrite[]>();
  for (const [site, verdict] of verdicts) {
    const file = site.first.getSourceFile();
    if ('question' in verdict)
      rewrites.set(file, [...(rewrites.get(file) ?? []), [site, verdict.question]]);
  }
  const plan = new Plan<TS.SourceFile>(project.ts);
  for (const [file, some] of rewrites) planFile(analysis, project, plan, file, some);
  const verified = verify(project, plan, [...rewrites.keys()], { onProgress });

  const migrated: MigratedCheck[] = [];
  const left = leftForeign((node) =>
    placeOf(verified, node.getSourceFile().fileName, node.getStart()),
  );
  for (const [site, verdict] of verdicts) {
    const file = site.first.getSourceFile();
    const place = {
      ...placeOf(verified, file.fileName, site.first.getStart()),
      name: nameOf(site),
    };
    const error = verified.withdrawn.get(file);
    if ('reason' in verdict) {
      const { message, remedy } = REASONS[verdict.reason];
      left.push({
        ...place,
        reason: verdict.reason,
        message: `${message} ${verdict.detail ?? ''}`.trim(),
        remedy,
      });
    } else if (error) {
      const { message, remedy } = REASONS['compile-error'];
      const detail = `TS${error.code}: ${error.message.split('\n')[0]}`;
      const cause = placeOf(verified, error.fileName, error.start);
      left.push({
        ...place,
        reason: 'compile-error',
        message: `${message} ${detail}`,
        remedy,
        cause,
      });
    } else {
      const { question, combinations, acceptedChange } = verdict;
      migrated.push({ ...place, actions: actionsOf(question), combinations, acceptedChange });
    }
  }
  const sources = [...verified.rendering.texts].map(([fileName, after]) => ({
    fileName,
    before: project.program.getSourceFile(fileName)?.text,
    after,
  }));
  const writesPolicies = change && migrated.length > 0;
  return {
    changes: [...(writesPolicies ? [change] : []), ...sources],
    migrated,
    left,
    policyFile,
    addedPolicies: writesPolicies ? added : [],
  };
}
