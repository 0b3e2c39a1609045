import {
  allocatorAt,
  type Analysis,
  type DeclaredAllocator,
  declarationsAt,
  elementTypeOf,
  entityOf,
  exportedAllocators,
  isBase,
  isEntity,
  memo,
  partsOf,
  type Repository,
  stemOf,
  textOfName,
  valueOf,
  perAnalysis,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { encloses } from './database/inherited';
import { wrapperConstructorOf } from './database/wrapper-calls';
import type { Rule, RuleContext } from './rule';
import { nodesOf } from './wrappers/nodes';

const messages = {
  repository:
    '{{allocator}} guards {{resource}}, which is not what {{repository}} holds, so the wrong ' +
    'actions are checked. Use the allocator of that entity, or add the entity to the type ' +
    'argument of {{allocator}} if they share their actions.',
  value:
    '{{allocator}} guards {{resource}}, but this value is guarded by {{expected}}, so the wrong ' +
    'actions are checked. Use {{expected}}.',
};

type Context = RuleContext<keyof typeof messages>;

const allocatorsOf = perAnalysis((analysis) =>
  exportedAllocators(analysis, analysis.program.getSourceFiles()),
);

/** The entities and names of a repository and of the ports above it. */
const subjectsOf = perAnalysis((analysis) =>
  memo((repository: Repository) => {
    const lineage = new Set([repository]);
    for (const one of lineage) for (const parent of analysis.parentsOf(one)) lineage.add(parent);
    const named = [...lineage].filter((one) => !isBase(analysis, one));
    const { suffixes } = analysis.config.repositories;
    return {
      stems: named.map(({ name }) => stemOf(name, suffixes).join(' ')),
      entities: (): TS.Type[] => named.flatMap((one) => entityOf(analysis, one)?.type ?? []),
    };
  }),
);

/** Follows constants and fields back to `allocate`. A parameter could be any allocator. */
function allocatorNamed(
  analysis: Analysis,
  expression: TS.Node | undefined,
  depth = 0,
): DeclaredAllocator | undefined {
  const [declaration] = expression && depth < 5 ? declarationsAt(analysis, expression) : [];
  if (!declaration) return undefined;
  return (
    allocatorAt(analysis, declaration) ??
    allocatorNamed(analysis, valueOf(analysis.ts, declaration), depth + 1)
  );
}

function guards(analysis: Analysis, { entityType }: DeclaredAllocator, type: TS.Type): boolean {
  return (
    !!entityType &&
    (type === entityType || partsOf(entityType).some((one) => isEntity(analysis, type, one)))
  );
}

function suits(analysis: Analysis, allocator: DeclaredAllocator, repository: Repository): boolean {
  const { stems, entities } = subjectsOf(analysis)(repository);
  if (stems.length === 0 || allocator.resource === undefined) return true;
  // A resource may carry its bounded context in front, as `BillingCustomer` does.
  const words = ` ${stemOf(allocator.resource.replace(/\d+$/, ''), []).join(' ')}`;
  const isNamesake = (stem: string): boolean => words.endsWith(` ${stem.replace(/\d+$/, '')}`);
  return stems.some(isNamesake) || entities().some((type) => guards(analysis, allocator, type));
}

/** The type of the resources that a wrapper is built for, where the call shows them. */
function resourceTypeOf(analysis: Analysis, call: TS.CallExpression): TS.Type | undefined {
  const { ts, checker } = analysis;
  let value: TS.Node | undefined = call.arguments[1];
  if (wrapperConstructorOf(analysis, call) === 'run') {
    const members = value && ts.isObjectLiteralExpression(value) ? value.properties : [];
    const entities = members.find(({ name }) => textOfName(name) === 'entities');
    value = entities && valueOf(ts, entities);
  }
  const type = value && checker.getTypeAtLocation(value).getNonNullableType();
  return type && (elementTypeOf(analysis, type) ?? type);
}

function checkCall(context: Context, repository: Repository, call: TS.CallExpression): void {
  const { analysis, report } = context;
  const [node] = call.arguments;
  const allocator = wrapperConstructorOf(analysis, call) && allocatorNamed(analysis, node);
  if (!allocator || !node) return;
  const type = resourceTypeOf(analysis, call);
  if (type && guards(analysis, allocator, type)) return;
  const data = { allocator: node.getText(), resource: allocator.resource ?? 'another resource' };
  const expected =
    type &&
    allocatorsOf(analysis).find(
      (other) =>
        other.hasId && other.resource !== allocator.resource && guards(analysis, other, type),
    );
  if (expected) report({ node, messageId: 'value', data: { ...data, expected: expected.name } });
  else if (!suits(analysis, allocator, repository)) {
    report({ node, messageId: 'repository', data: { ...data, repository: repository.name } });
  }
}

/** `authzScope = orderScope` hands the allocator to a base class, whose calls name no entity. */
function checkFields({ analysis, report }: Context, repository: Repository): void {
  const { ts, checker } = analysis;
  const { node: owner, name } = repository;
  if (!ts.isClassLike(owner) || !owner.heritageClauses) return;
  for (const { initializer: node, name: field } of owner.members.filter(ts.isPropertyDeclaration)) {
    const allocator = allocatorNamed(analysis, node);
    if (!allocator || !node || suits(analysis, allocator, repository)) continue;
    const bases = checker.getTypeAtLocation(owner).getBaseTypes() ?? [];
    if (!bases.some((base) => base.getProperty(textOfName(field)))) continue;
    const data = {
      allocator: node.getText(),
      resource: allocator.resource ?? '',
      repository: name,
    };
    report({ node, messageId: 'repository', data });
  }
}

export const matchingAllocator: Rule<keyof typeof messages> = {
  name: 'matching-allocator',
  description: 'Require a wrapper to use the allocator of the entity that it holds',
  messages,
  check(context) {
    const { analysis, file } = context;
    const repositories = analysis.repositoriesIn(file);
    if (repositories.length === 0) return;
    const { ts } = analysis;
    for (const repository of repositories) checkFields(context, repository);
    for (const call of nodesOf<TS.CallExpression>(ts, file, ts.SyntaxKind.CallExpression)) {
      const [innermost] = repositories
        .filter(({ node }) => encloses(node, call))
        .sort((a, b) => a.node.end - a.node.pos - (b.node.end - b.node.pos));
      if (innermost) checkCall(context, innermost, call);
    }
  },
};
