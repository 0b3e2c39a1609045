import { elementTypeOf, isEntity, stemOf, wordsOf } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { AllocatorUse } from '../allocators/allocators';
import type { Context } from '../context';
import { unionMembersOf } from './results';

/** Words after which an argument describes other rows than its own, as in `deleteAllExcept(id)`. */
const REACHES_FURTHER = new Set(
  `after and before below but children clone copy descendants duplicate except for from merge not of
   older other others related replace reorder siblings since swap to transfer under unless until
   where with without`.split(/\s+/),
);
const FILLER = new Set(['by', 'id', 'ids', 'one', 'many', 'all', 'soft', 'hard', 'batch', 'bulk']);

/** The `key: value` of a write's target, where an argument certainly names all that it changes. */
export function certainTargetOf(
  context: Context,
  name: string,
  fn: TS.FunctionLikeDeclaration,
  { id, entityType, stem }: AllocatorUse,
): string | undefined {
  const { ts, analysis, checker } = context;
  if (!id || !entityType) return undefined;
  const words = wordsOf(name);
  const by = words.indexOf('by');
  const isByOther = by >= 0 && !/^ids?$/.test(words.slice(by + 1).join(''));
  if (isByOther || words.some((word) => REACHES_FURTHER.has(word))) return undefined;
  // `deleteComment(id)` on a repository of posts takes a comment's id.
  const object = stemOf(
    words
      .filter((word) => !FILLER.has(word))
      .slice(1)
      .join('_'),
    [],
  ).join();
  const isAboutResource = object === '' || object === stem.join() || words[0] === 'mark';

  const targets = fn.parameters.flatMap((parameter) => {
    if (!ts.isIdentifier(parameter.name)) return [];
    const argument = parameter.name.text;
    const declared = checker.getTypeAtLocation(parameter);
    const element = elementTypeOf(analysis, declared);
    const type = element ?? declared;
    const list = element ? argument : `[${argument}]`;
    const isRequired = !parameter.questionToken;
    if (isEntity(analysis, type, entityType)) return isRequired ? `entities: ${list}` : undefined;
    const idWords = wordsOf(element ? argument.replace(/s$/, '') : argument).join();
    const isOwnId = idWords === [...stem, ...wordsOf(id.name)].join();
    if (!isOwnId && idWords !== wordsOf(id.name).join()) return [];
    const { StringLike, NumberLike, BigIntLike } = ts.TypeFlags;
    const isScalar = unionMembersOf(type).every((member) =>
      (member.isIntersection() ? member.types : [member]).some(
        (part) => part.flags & (StringLike | NumberLike | BigIntLike),
      ),
    );
    return isRequired && isScalar && (isOwnId || isAboutResource) ? `ids: ${list}` : undefined;
  });
  const [only] = targets;
  if (targets.length !== 1 || (words.includes('all') && only?.includes('['))) return undefined;
  return only?.replace(/^(\w+): \1$/, '$1');
}
