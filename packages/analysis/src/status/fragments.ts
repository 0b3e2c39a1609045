import type * as TS from 'typescript';
import type { Bodies } from '../access/body';
import type { DatabaseCalls } from '../access/database-calls';
import { chainAround } from '../access/origins';
import { isFragmentType, isThenable, libraryOfType } from '../access/uses';
import type { RepositoryMethod } from '../model';
import { signaturesOf } from '../repositories/members';
import { partsOf } from '../support/syntax';
import type { Tools } from '../support/tools';

/** Why a method needs no scope, if all that it does is build a part of other queries. */
export function fragmentReasonOf(
  tools: Tools,
  calls: DatabaseCalls,
  bodies: Bodies,
  { type, implementation, declarations }: RepositoryMethod,
): string | undefined {
  const { ts } = tools;
  const results = signaturesOf(type).flatMap((signature) =>
    partsOf(signature.getReturnType().getNonNullableType()),
  );
  const nameOf = (result: TS.Type): string => (result.aliasSymbol ?? result.symbol)?.name ?? '';
  const isFragment = (result: TS.Type): boolean => isFragmentType(tools, result);
  const isSelect = (result: TS.Type): boolean =>
    !!libraryOfType(tools, result) &&
    /Select\w*Builder$/.test(nameOf(result)) &&
    !isThenable(result);
  if (results.length === 0 || !results.every((one) => isFragment(one) || isSelect(one)))
    return undefined;
  if (
    implementation &&
    (bodies.bodyAccessOf(implementation) === 'write' || bodies.runsQuery(implementation))
  )
    return undefined;
  if (results.every(isFragment)) return 'builds a part of a query, and runs none';

  // A whole query could be run by whoever gets it, so every use has to be as a part of another.
  const isSubquery = (reference: TS.Node): boolean =>
    !!ts.findAncestor(chainAround(tools, reference), (node) => {
      if (
        ts.isAwaitExpression(node) ||
        (ts.isFunctionLike(node) && !ts.isCallExpression(node.parent))
      )
        return 'quit';
      const { parent } = node;
      const use =
        parent && ts.isCallExpression(parent) && parent.expression !== node && calls.useOf(parent);
      return !!use && !use.role?.match(/^(passive|statements)$/);
    });
  const references = declarations.flatMap(calls.referencesTo);
  return references.length > 0 && references.every(isSubquery)
    ? 'builds a subquery, and runs none'
    : undefined;
}
