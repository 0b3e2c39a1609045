import type * as TS from 'typescript';
import { createBodies } from './access/body';
import { createDatabaseCalls } from './access/database-calls';
import { accessOfName } from './access/verbs';
import type {
  Access,
  Analysis,
  AnalysisConfig,
  AnalysisOptions,
  Compiler,
  Doubt,
  MethodStatus,
  RepositoryMethod,
  WrapperKind,
} from './model';
import { createRegistry } from './repositories/registry';
import { createExemptions } from './status/exemption';
import { fragmentReasonOf } from './status/fragments';
import { returnStatusOf } from './status/status';
import { createWrappers } from './status/wrappers';
import { memo } from './support/collections';
import { createTools } from './support/tools';

/** `ts` must be the compiler that made `program`. Nothing is looked at until it is asked for. */
export function createAnalysis(
  ts: Compiler,
  program: TS.Program,
  config: AnalysisConfig,
  options: AnalysisOptions = {},
): Analysis {
  const tools = createTools(ts, program, config, options);
  const wrappers = createWrappers(tools);
  const calls = createDatabaseCalls(tools);
  const registry = createRegistry(tools, (fn): boolean => bodies.queriesDatabase(fn));
  const exemptionOf = createExemptions(tools, registry);
  const bodies = createBodies(tools, {
    wrappers,
    calls,
    isVouchedFor: (method) => configuredAccessOf(method) === 'read',
    methodAt: registry.methodAt,
    statedAccessOf: (method) => configuredAccessOf(method) ?? accessOfName(method.name),
  });

  /** `Repository.name` covers its implementations too, and beats a bare name. */
  function configuredAccessOf({ repository, name }: RepositoryMethod): WrapperKind | undefined {
    const { reads, writes } = config.repositories;
    if (reads.length + writes.length === 0) return undefined;
    const lineage = new Set([repository]);
    for (const one of lineage) for (const parent of registry.parentsOf(one)) lineage.add(parent);
    for (const key of [...[...lineage].map((one) => `${one.name}.${name}`), name]) {
      if (writes.includes(key)) return 'write';
      if (reads.includes(key)) return 'read';
    }
    return undefined;
  }

  const accessOf = memo((method: RepositoryMethod): Access => {
    const configured = configuredAccessOf(method);
    if (configured) return configured;
    const named = accessOfName(method.name);
    if (named === 'write' || !method.implementation) return named;
    const shown = bodies.bodyAccessOf(method.implementation);
    if (shown === 'write' || shown === 'read') return shown;
    return bodies.doubtIn(method.implementation) ? 'unknown' : named;
  });

  function doubtOf(method: RepositoryMethod): Doubt | undefined {
    const { implementation } = method;
    return implementation && accessOf(method) === 'unknown'
      ? bodies.doubtIn(implementation)
      : undefined;
  }

  const statusOf = memo((method: RepositoryMethod): MethodStatus => {
    const status = returnStatusOf(tools, wrappers, method);
    const isWrapped = status.kind === 'scoped' && status.wrappers.size > 0;
    const reason = isWrapped
      ? undefined
      : (exemptionOf(method) ?? fragmentReasonOf(tools, calls, bodies, method));
    return reason === undefined ? status : { kind: 'exempt', reason };
  });

  return {
    ts,
    program,
    checker: tools.checker,
    config,
    repositoriesIn: registry.repositoriesIn,
    repositoryAt: registry.repositoryAt,
    methodAt: registry.methodAt,
    parentsOf: registry.parentsOf,
    overriddenBy: registry.overriddenBy,
    originOf: registry.originOf,
    statusOf,
    accessOf,
    doubtOf,
    bodyAccessOf: bodies.bodyAccessOf,
    wrapperKindOf: wrappers.wrapperKindOf,
    databaseCallOf: calls.databaseCallOf,
    isClientCall: (call) => calls.useOf(call) !== undefined,
    isProjectFile: tools.isProjectFile,
    isStandard: tools.isStandard,
    packageOf: tools.packageOf,
    isClientMember: (node) => tools.libraryOf(node) !== undefined,
  };
}
