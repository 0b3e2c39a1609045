import type * as TS from 'typescript';
import type { Tracer } from '../../../routes/tracing/model';
import { findUserId, type Rebase } from '../../authentication/user-id';
import type { Fn } from './code';

/** A name that an application gives to whoever is calling. */
export const USER =
  /^((current|auth|authed|authenticated|loggedIn)_?)?(user|account|viewer|me)(_?id)?$/i;
export const USER_OR_SESSION = new RegExp(`${USER.source}|^(session|auth|claims|jwt|token)$`, 'i');

/** `findUserId`, for code that keeps its user on the object itself or under one of `holders`. */
export function userIdUnder(
  t: Tracer,
  rebase: Rebase,
  holders: readonly string[],
): readonly string[] | undefined {
  for (const holder of [undefined, ...holders]) {
    const found = findUserId(t, (chain) => {
      const path = rebase(chain);
      if (!holder || !path || path[0] === 'headers') return path;
      return path[0] === holder ? path.slice(1) : undefined;
    });
    if (found) return holder ? [holder, ...found] : found;
  }
  return undefined;
}

/** The members that lead to the user's id from a value of this name and type. */
export function idPathIn(t: Tracer, name: string, given: TS.Type, depth = 0): string[] | undefined {
  const type = given.getNonNullableType();
  const { StringLike, NumberLike, BigIntLike } = t.ts.TypeFlags;
  const isUser = USER.test(name);
  const parts = type.isUnion() ? type.types : [type];
  if (parts.every(({ flags }) => flags & (StringLike | NumberLike | BigIntLike))) {
    return isUser || name === 'sub' ? [] : undefined;
  }
  if (isUser && type.getProperty('id')) return ['id'];
  for (const member of depth < 2 ? type.getProperties() : []) {
    if (!USER_OR_SESSION.test(member.name) && member.name !== 'sub') continue;
    const at = member.declarations?.[0] ?? (t.index.files[0] as TS.Node);
    const rest = idPathIn(
      t,
      member.name,
      t.checker.getTypeOfSymbolAtLocation(member, at),
      depth + 1,
    );
    if (rest) return [member.name, ...rest];
  }
  return undefined;
}

/** By what these functions return, for a context whose user no code reads. */
export function userIdOfContexts(t: Tracer, makers: readonly Fn[]): readonly string[] | undefined {
  for (const maker of makers) {
    const result = t.checker.getSignatureFromDeclaration(maker)?.getReturnType();
    const path = result && idPathIn(t, '', t.checker.getAwaitedType(result) ?? result);
    if (path) return path;
  }
  return undefined;
}
