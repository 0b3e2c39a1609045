import { type Analysis, declarationsAt, partsOf, type Repository } from '@authzctx/analysis';
import type * as TS from 'typescript';

export function isInRepository(analysis: Analysis, node: TS.Node): boolean {
  const repositories = analysis.repositoriesIn(node.getSourceFile());
  return repositories.some(
    (repository) =>
      encloses(repository.node, node) ||
      repository.methods.some(({ implementation: fn }) => fn && encloses(fn, node)),
  );
}

export const encloses = (outer: TS.Node, inner: TS.Node): boolean =>
  outer.pos <= inner.pos &&
  inner.end <= outer.end &&
  outer.getSourceFile() === inner.getSourceFile();

/** The project's repository that a value of this type is. */
export function repositoryOfType(analysis: Analysis, type: TS.Type): Repository | undefined {
  const parts = partsOf(analysis.checker.getApparentType(type.getNonNullableType()));
  return parts
    .flatMap((part) => (part.isIntersection() ? [part, ...part.types] : part))
    .flatMap(({ symbol, aliasSymbol }) => [symbol, aliasSymbol])
    .flatMap((symbol) => symbol?.declarations ?? [])
    .flatMap((declaration) => analysis.repositoryAt(declaration) ?? [])[0];
}

export function isFromLibrary(analysis: Analysis, declarations: readonly TS.Node[]): boolean {
  const isForeign = (node: TS.Node): boolean =>
    !analysis.isProjectFile(node.getSourceFile()) && !analysis.isStandard(node);
  return declarations.length > 0 && declarations.every(isForeign);
}

/** For `users.find`, the repository `users` if it has that member from a library. */
export function inheritorAt(analysis: Analysis, access: TS.Node): Repository | undefined {
  const { ts, checker } = analysis;
  if (!ts.isPropertyAccessExpression(access) && !ts.isElementAccessExpression(access)) {
    return undefined;
  }
  if (!isFromLibrary(analysis, declarationsAt(analysis, access))) return undefined;
  return repositoryOfType(analysis, checker.getTypeAtLocation(access.expression));
}
