import { elementTypeOf, isEntity, type RepositoryMethod } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../editing/plan';
import { contains } from '../../editing/syntax';
import type { AllocatorUse } from '../allocators/allocators';
import { RUNTIME, WRAPPER, type Context } from '../context';
import type { Family } from '../families';
import { encloseBody } from './enclose-body';
import { forwardedFamily } from './forwarding';
import { payloadOf, returnTypeOf, unionMembersOf } from './results';
import { wrapResults } from './wrap-results';

type Shape = 'many' | 'stream' | 'optional' | 'nullable' | 'one' | 'aggregate';

/** How a result holds its resources, if it does, and their type. */
function shapeOf({ ts, analysis, checker }: Context, payload: TS.Type): [Shape, TS.Type] {
  const element = elementTypeOf(analysis, payload);
  if (element) return ['many', element];
  if (/^Async(Iterable|IterableIterator|Generator)$/.test(payload.symbol?.name ?? '')) {
    return ['stream', checker.getTypeArguments(payload as TS.TypeReference)[0] ?? payload];
  }
  const has = (flag: TS.TypeFlags): boolean => unionMembersOf(payload).some((t) => t.flags & flag);
  const present = unionMembersOf(payload).filter(
    (type) => !(type.flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Null)),
  );
  const subject =
    present.length === 1 && present[0] ? present[0] : checker.getNonNullableType(payload);
  if (has(ts.TypeFlags.Undefined)) return ['optional', subject];
  return [has(ts.TypeFlags.Null) ? 'nullable' : 'one', subject];
}

export function planRead(
  context: Context,
  family: Family,
  method: RepositoryMethod,
  fn: TS.FunctionLikeDeclaration,
  own: AllocatorUse,
): void {
  const { ts, analysis, allocators, plan } = context;
  const [held, subject] = shapeOf(context, payloadOf(analysis, returnTypeOf(analysis, fn)));
  const holdsOwn = own.entityType && isEntity(analysis, subject, own.entityType);
  const other = holdsOwn ? undefined : allocators.forEntity(subject, method);
  const allocator = other ?? own;
  // Without ids nothing can be filtered. A stream stays a stream, to be read inside the run.
  const shape = (holdsOwn || other) && allocator.id ? held : 'aggregate';
  const opening = (draft: Draft<Family>): string =>
    `${draft.use(RUNTIME, WRAPPER.read)}.${shape}(${allocator.refer(draft)}, `;

  if (fn.asteriskToken && fn.body && ts.isBlock(fn.body)) {
    return planGenerator(context, plan.draft(family, fn), fn, fn.body, opening);
  }
  const wrapping = {
    opening,
    empty: (draft: Draft<Family>) => `${opening(draft)}undefined)`,
    parameter: shape === 'many' ? 'rows' : 'result',
  };
  wrapResults(context, family, fn, wrapping, (result) => forwardedFamily(context, family, result));
}

function planGenerator(
  { ts }: Context,
  draft: Draft<Family>,
  fn: TS.FunctionLikeDeclaration,
  body: TS.Block,
  opening: (draft: Draft<Family>) => string,
): void {
  const uses = (kind: TS.SyntaxKind): boolean => contains(ts, body, (node) => node.kind === kind);
  const asyncKeyword = fn.modifiers?.find(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword);
  const { asteriskToken } = fn;
  const usesArguments = contains(
    ts,
    body,
    (node) => ts.isIdentifier(node) && node.text === 'arguments',
  );
  if (!asyncKeyword || !asteriskToken || usesArguments || uses(ts.SyntaxKind.SuperKeyword)) {
    return draft.units[0]?.block('unwrappable-result', fn);
  }
  const end = fn.name?.getStart() ?? asteriskToken.end;
  draft.replace(
    { start: asyncKeyword.getStart(), end },
    ts.isMethodDeclaration(fn) ? '' : 'function ',
  );
  const owner = ts.isClassLike(fn.parent) ? fn.parent.name?.text : undefined;
  const parameters = ts.isClassLike(fn.parent) && fn.parent.typeParameters?.map((p) => p.name.text);
  const self = owner ? `this: ${owner}${parameters ? `<${parameters.join(', ')}>` : ''}` : '';
  if (uses(ts.SyntaxKind.ThisKeyword)) {
    encloseBody(ts, draft, body, `${opening(draft)}async function* (${self}) `, '.call(this))');
  } else encloseBody(ts, draft, body, `${opening(draft)}(async function* () `, ')())');
}
