import type { NamedPolicy, PolicyDocument } from '@authzctx/runtime';
import { kindOf } from '../../../runtime/src/decide/document';

export const own = <Value>(
  map: Readonly<Record<string, Value>> = {},
  key: string,
): Value | undefined => (Object.hasOwn(map, key) ? map[key] : undefined);

export const keysOf = (a: object = {}, b: object = {}): string[] =>
  [...new Set([...Object.keys(a), ...Object.keys(b)])].sort();

export function policiesNamed(document: PolicyDocument, names: readonly string[]): NamedPolicy[] {
  return [...new Set(names)].flatMap((name) => {
    const policy = own(document.policies, name);
    return policy ? [{ name, policy }] : [];
  });
}

/** A listed principal holds its list, even an empty one. Any other holds its kind's defaults. */
export function attachedTo(document: PolicyDocument, principal: string): readonly string[] {
  return own(document.attachments, principal) ?? own(document.defaults, kindOf(principal)) ?? [];
}
