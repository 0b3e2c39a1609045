import type * as TS from 'typescript';
import { argumentsOf } from '../../routes/tracing/calls';
import { inEachContext } from '../../routes/tracing/contexts';
import { foreignCallAt } from '../../routes/tracing/libraries';
import type { Source, Tracer } from '../../routes/tracing/model';
import { valuesAt } from '../../routes/tracing/values';
import type { Call } from '../../routes/tracing/code-index';
import { chainOf, descendantsOf } from './chains';

export const PASSPORT = /^(@types\/)?passport$|^@fastify\/passport$/;

/** A function that Passport calls before the request has a user. */
export interface PassportCallback {
  readonly node: TS.FunctionLikeDeclaration;
  /** A strategy that checks a token runs on every request, as `deserializeUser` does. */
  readonly reason: 'login' | 'session lookup';
}

function passportCalls(t: Tracer, name: RegExp): Source<Call>[] {
  return [...t.index.memberCalls]
    .flatMap(([called, calls]) => (name.test(called) ? calls : []))
    .flatMap((node) => inEachContext(t, node))
    .filter(({ node, scope }) => PASSPORT.test(foreignCallAt(t, node, scope)?.from ?? ''));
}

function functionsGiven(t: Tracer, call: Source<Call>): TS.FunctionLikeDeclaration[] {
  return argumentsOf(t, call)
    .flatMap((source) => valuesAt(t, source))
    .flatMap((value) => (value.kind === 'function' ? value.node : []));
}

/** The verify functions of the strategies given to `passport.use`, and `deserializeUser`'s. */
export function passportCallbacks(t: Tracer): PassportCallback[] {
  const verifiers = passportCalls(t, /^use$/)
    .flatMap((call) => argumentsOf(t, call).flatMap((source) => valuesAt(t, source)))
    .flatMap((value): PassportCallback[] => {
      const made = value.kind === 'instance' ? value.creation : value.kind === 'opaque' && value;
      if (!made || !t.ts.isNewExpression(made.node)) return [];
      const { node, scope } = made;
      const kind = `${foreignCallAt(t, node, scope)?.from} ${node.expression.getText()}`;
      const reason = /jwt|bearer|http|cookie|key/i.test(kind) ? 'session lookup' : 'login';
      return functionsGiven(t, { node, scope }).map((verify) => ({ node: verify, reason }));
    });
  const lookups = passportCalls(t, /^(deserializeUser|registerUserDeserializer)$/)
    .flatMap((call) => functionsGiven(t, call))
    .map((node): PassportCallback => ({ node, reason: 'session lookup' }));
  return [...new Map([...verifiers, ...lookups].map((one) => [one.node, one])).values()];
}

/** `user`, `id` where `serializeUser` stores `user.id`. */
export function serializedUserId(t: Tracer): readonly string[] | undefined {
  const [id] = passportCalls(t, /^(serializeUser|registerUserSerializer)$/)
    .flatMap((call) => functionsGiven(t, call))
    .flatMap((serialize) => descendantsOf(t, serialize).filter(t.ts.isPropertyAccessExpression))
    .flatMap((access) => chainOf(t, access)?.path ?? [])
    .filter((key) => /^(_?id|uu?id|user_?id)$/i.test(key));
  return id === undefined ? undefined : ['user', id];
}
