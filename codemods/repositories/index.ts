import {
  createAnalysis,
  isTestFile,
  type LoadedProject,
  type RepositoryMethod,
} from '@authzctx/analysis';
import { Plan } from '../editing/plan';
import type { NewError } from '../verification/new-errors';
import { verify } from '../verification/verify';
import { Allocators } from './allocators/allocators';
import type { Context } from './context';
import { Families, type Family } from './families';
import { assess } from './methods/assess';
import { nonDataReason, planExemption } from './methods/non-data';
import { planMethods } from './methods/plan-methods';
import type { RepositoryMigration, RepositoryMigrationOptions } from './result';
import { selectRepositories } from './selection';
import { linkStructurally } from './structural-links';
import { leftSiteOf, siteOf } from './summary';
import { Flow } from './uses/flow';
import { planUses } from './uses/scan';

export type * from './result';

/** Analyses the whole project, plans text edits, and keeps those that compile. It writes nothing. */
export function migrateRepositories(
  project: LoadedProject,
  { config, only = [], onProgress }: RepositoryMigrationOptions,
): RepositoryMigration {
  const { ts } = project;
  const analysis = createAnalysis(ts, project.program, config);
  onProgress?.('Finding repositories');
  const repositories = project.sourceFiles.flatMap((file) => analysis.repositoriesIn(file));
  const selected = selectRepositories(project.root, repositories, only);
  const flow = new Flow(analysis);
  const families = new Families(analysis, repositories);
  linkStructurally(analysis, project, repositories, families, flow);

  const tools = { ts, checker: analysis.checker, analysis, project, plan: new Plan<Family>(ts) };
  const isStandIn = ({ repository: { form, node } }: RepositoryMethod): boolean =>
    form === 'object' && isTestFile(project.root, node.getSourceFile().fileName);
  const pending = new Set<Family>();
  const allocators = new Allocators(tools, repositories);
  const context: Context = {
    ...tools,
    families,
    flow,
    allocators,
    pending,
    forwarded: new Map(),
    isStandIn,
  };
  const isUnscoped = (method: RepositoryMethod): boolean =>
    analysis.statusOf(method).kind === 'unscoped';

  const wanted = families
    .all()
    .filter(
      ({ methods }) => methods.some(isUnscoped) && methods.some((m) => selected.has(m.repository)),
    );
  const exemptions = new Map<Family, { reason: string; methods: RepositoryMethod[] }>();
  for (const family of wanted) {
    const done = family.methods.find(
      (method) => !isUnscoped(method) && !onlyFails(context, method),
    );
    const reason = done ? undefined : nonDataReason(context, family);
    if (done) family.block('partly-migrated', done.nameNode);
    else if (reason)
      exemptions.set(family, { reason, methods: planExemption(context, family, reason) });
    else assess(context, family);
    if (!family.obstacle && !reason) pending.add(family);
  }
  onProgress?.(`Planning edits for ${pending.size} methods and their callers`);
  for (const family of pending) planMethods(context, family);
  planUses(context);

  const planned = wanted.filter((family) => !family.obstacle);
  const verified = verify(project, context.plan, planned, {
    onProgress,
    unitsNamedIn: (error) => familiesNamedIn(error, planned),
  });
  const isLeft = (family: Family): boolean => !!family.obstacle || verified.withdrawn.has(family);
  const migrated = [...pending].filter((family) => !isLeft(family));
  return {
    project: verified.project,
    repositoryCount: repositories.length,
    changes: [...verified.rendering.texts]
      .map(([fileName, after]) => ({
        fileName,
        before: project.program.getSourceFile(fileName)?.text,
        after,
      }))
      .sort((a, b) => (a.fileName < b.fileName ? -1 : 1)),
    migrated: migrated.flatMap((family) =>
      family.methods.map((method) => ({ ...siteOf(verified, method), access: family.access })),
    ),
    exempted: [...exemptions].flatMap(([family, { reason, methods }]) =>
      isLeft(family) ? [] : methods.map((method) => ({ ...siteOf(verified, method), reason })),
    ),
    left: wanted
      .filter(isLeft)
      .flatMap((family) =>
        family.methods.filter(isUnscoped).map((method) => leftSiteOf(verified, family, method)),
      ),
    allocators: allocators
      .created()
      .filter(({ fileName }) => verified.rendering.created.has(fileName)),
    rewrittenCallCount: migrated.reduce((sum, family) => sum + family.callCount, 0),
  };
}

/** A stub that returns `never` passes the lint rule without having been migrated. */
function onlyFails({ analysis }: Context, method: RepositoryMethod): boolean {
  const status = analysis.statusOf(method);
  return status.kind === 'scoped' && status.wrappers.size === 0;
}

/** An assignability error quotes the method at fault, and usually its repository. */
function familiesNamedIn({ message }: NewError<Family>, families: readonly Family[]): Family[] {
  const quoted = new Set(
    [...message.matchAll(/(?:property|returned by) '(?:[\w$]+\.)*([\w$]+)/gi)].map(
      ([, name]) => name,
    ),
  );
  const named = families.filter((family) => quoted.has(family.name));
  const likely = named.filter(({ methods }) =>
    methods.some(({ repository }) => message.includes(repository.name)),
  );
  return likely.length > 0 || named.length > 2 ? likely : named;
}
