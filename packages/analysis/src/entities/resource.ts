import type * as TS from 'typescript';
import type { Analysis, Repository } from '../model';
import { stemOf } from './stems';

/** A repository that its subtypes give a subject to, such as `Store<T>` or `BaseRepository`. */
export function isBase({ ts, config }: Analysis, repository: Repository): boolean {
  const { node } = repository;
  if (
    !ts.isClassLike(node) &&
    !ts.isInterfaceDeclaration(node) &&
    !ts.isTypeAliasDeclaration(node)
  ) {
    return false;
  }
  const isOpen = (parameter: TS.TypeParameterDeclaration): boolean => !parameter.default;
  return (
    (node.typeParameters ?? []).some(isOpen) ||
    stemOf(repository.name, config.repositories.suffixes).length === 0
  );
}

/** The topmost repository that is about the same resource: the port, for an implementation. */
export function resourceOwnerOf(analysis: Analysis, repository: Repository): Repository {
  const seen = new Set([repository]);
  let owner = repository;
  for (;;) {
    const parent = analysis.parentsOf(owner).find((p) => !seen.has(p) && !isBase(analysis, p));
    if (!parent) return owner;
    seen.add((owner = parent));
  }
}
