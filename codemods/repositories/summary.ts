import type { RepositoryMethod } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { LeftSite, Place, Site } from '../migration';
import { placeOf, type Verified } from '../verification/verify';
import type { Family } from './families';
import { REASONS } from './reasons';

function placeOfNode(verified: Verified<Family>, node: TS.Node): Place {
  return placeOf(verified, node.getSourceFile().fileName, node.getStart());
}

export function siteOf(verified: Verified<Family>, method: RepositoryMethod): Site {
  return {
    ...placeOfNode(verified, method.nameNode),
    name: `${method.repository.name}.${method.name}`,
  };
}

export function leftSiteOf(
  verified: Verified<Family>,
  family: Family,
  method: RepositoryMethod,
): LeftSite {
  const error = verified.withdrawn.get(family);
  const reason = family.obstacle?.reason ?? 'compile-error';
  const { message, remedy } = REASONS[reason];
  // The rule reports an inherited method at the repository that inherits it.
  const { repository } = method;
  const at = repository.methods.includes(method) ? method.nameNode : repository.nameNode;
  const site = { ...siteOf(verified, method), ...placeOfNode(verified, at), reason, remedy };
  if (error) {
    const detail = `TS${error.code}: ${error.message.split('\n')[0]}`;
    const cause =
      verified.project.program.getSourceFile(error.fileName) &&
      placeOf(verified, error.fileName, error.start);
    return { ...site, message: `${message} ${detail}`, ...(cause && { cause }) };
  }
  const node = family.obstacle?.node;
  const isElsewhere =
    node && node !== method.nameNode && !method.declarations.includes(node as TS.Declaration);
  const detailed = [message, family.obstacle?.detail].filter(Boolean).join(' ');
  return { ...site, message: detailed, ...(isElsewhere && { cause: placeOfNode(verified, node) }) };
}
