import { posix } from 'node:path';
import { type AuthzctxConfig, type LoadedProject } from '@authzctx/analysis';
import { migrateChecks } from '../../../../codemods/checks';
import { planPolicyFile } from '../../../../codemods/checks/policy-file';
import { type EntryPointMigration, migrateEntryPoints } from '../../../../codemods/entry-points';
import { POLICY_FILE } from '../../../../codemods/entry-points';
import type { FileChange, Migration, Place } from '../../../../codemods/migration';
import { migrateRepositories, type RepositoryMigration } from '../../../../codemods/repositories';
import type { Stages } from '../../../../codemods/stages';
import type { Progress } from '../migrate/run';
import { movedPlace } from './places';

const ROLES: Readonly<Record<string, string>> = { Admin: '*', ReadOnly: '*:read' };
const NO_POLICIES = '{\n  "version": 1,\n  "policies": {},\n  "attachments": {}\n}\n';

/** A codemod's result, and the means to find its places once the later ones have run. */
export interface Step<Result extends Migration> {
  readonly result: Result;
  locate<P extends Place>(place: P): P;
}

export interface Steps {
  readonly checks?: Step<Migration> | undefined;
  readonly repositories?: Step<RepositoryMigration> | undefined;
  readonly entryPoints: Step<EntryPointMigration>;
}

/** `can` is never relaxed, so a rewritten check refuses everyone whose principal lacks the tokens. */
function carriesTokens({ sourceFiles }: LoadedProject, { checks }: AuthzctxConfig): boolean {
  const given = sourceFiles
    .filter(({ text }) => /\b(createAuthz|setPrincipal)\(/.test(text))
    .flatMap(({ text }) => [...text.matchAll(/\bpolicies\b(?!\.json)[^;]{0,200}/g)])
    .join();
  return !!checks && checks.grants.every((grant) => given.includes(grant));
}

function policyFileChanges(stages: Stages): FileChange[] {
  const fileName = posix.join(stages.project.root, POLICY_FILE);
  const roles: Parameters<typeof planPolicyFile>[1] = {
    all: () => Object.keys(ROLES),
    policyOf: (name) => ({ statements: [{ effect: 'allow', actions: [ROLES[name] ?? ''] }] }),
  };
  const pending = stages.changes().find((change) => change.fileName === fileName)?.after;
  const { change } = planPolicyFile(fileName, roles, { pending, empty: NO_POLICIES });
  return change ? [change] : [];
}

/** Runs the codemods in memory, each on the result of the one before. */
export function runCodemods(
  stages: Stages,
  config: AuthzctxConfig,
  isWhole: boolean,
  onProgress: Progress,
): Steps {
  function step<Result extends Migration>(result: Result): Step<Result> {
    stages.add(result);
    const textsNow = (): Map<string, string> =>
      new Map(stages.changes().map(({ fileName, after }) => [fileName, after]));
    const then = textsNow();
    return {
      result,
      locate(place) {
        const change = stages.changes().find(({ fileName }) => fileName === place.fileName);
        return movedPlace(place, then.get(place.fileName) ?? change?.before, change?.after);
      },
    };
  }

  const options = { config, onProgress };
  const hasChecks = isWhole && carriesTokens(stages.project, config);
  const checks = hasChecks ? step(migrateChecks(stages.project, options)) : undefined;
  const repositories = isWhole ? step(migrateRepositories(stages.project, options)) : undefined;
  const entryPoints = step(migrateEntryPoints(stages.project, options));
  stages.add({ changes: policyFileChanges(stages) });
  return { checks, repositories, entryPoints };
}
