import type { Type } from '@nestjs/common';
import { requireScopes } from '../http/scopes';
import { type Method, methodsWith, replaceMethod, scopesOf } from './metadata';

const DECIDES = 'authzctx:decides';

/** Nest runs no guards for a `@ResolveField` unless told to, so the method decides its own scopes. */
export function decideFieldScopes(type: Type): void {
  const fields = methodsWith(type, 'graphql:resolve_property', 'graphql:resolve_reference');
  for (const [name, method] of fields) {
    if (Reflect.hasMetadata(DECIDES, method) || scopesOf(type, method).length === 0) continue;
    const wrapper: Method = function (...parameters) {
      requireScopes(scopesOf((this as object | undefined)?.constructor ?? type, wrapper));
      return method.apply(this, parameters);
    };
    replaceMethod(type.prototype as object, name, wrapper);
    Reflect.defineMetadata(DECIDES, true, wrapper);
  }
}
