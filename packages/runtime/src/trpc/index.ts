/* eslint-disable @typescript-eslint/no-explicit-any -- a context is whatever the application makes */
import { AuthzError } from '../errors';
import { type CallerOptions, type Found, runsOf } from '../handler/principal';
import type { Refusal } from '../handler/refusal';
import { identifying, type Middleware, opening } from './middleware';

export type { RequestPrincipal } from '../http/options';
export type TrpcAuthzOptions<Context = any> = CallerOptions<[ctx: Context]>;

interface Builder {
  use(middleware: unknown): Builder;
  query(resolver: () => unknown): unknown;
}

interface Trpc {
  readonly procedure: Builder;
  router(procedures: object): { createCaller(context: object): { fail(): Promise<never> } };
}

type ErrorClass = new (options: { code: string; message: string }) => Error;

/**
 * Takes the result of `initTRPC.create()`, and gives one whose every procedure runs as the principal
 * of its context, in a run of its own. While `principal` gives nobody, it is asked again after each
 * middleware.
 */
export function authzTrpc<Given extends { procedure: object; router: unknown }, Context = any>(
  t: Given,
  options: TrpcAuthzOptions<Context>,
): Given {
  const runs = runsOf('authzTrpc', options);
  const trpc = t as unknown as Trpc;
  if (!isBuilder(trpc?.procedure)) {
    throw new AuthzError('invalid-use', 'authzTrpc needs the result of initTRPC.create().');
  }
  let errorClass: Promise<ErrorClass> | undefined;
  const errorOf = async ({ code, message, status }: Refusal): Promise<Error> => {
    const TrpcError = await (errorClass ??= errorClassOf(trpc));
    // tRPC 10 has no code for an unavailable service.
    return new TrpcError({ code: status < 500 ? code : 'INTERNAL_SERVER_ERROR', message });
  };
  const find = (context: unknown): Found => options.principal(context as Context);
  const base = trpc.procedure.use(opening(runs, find, errorOf));
  return { ...t, procedure: following(base, identifying(find)) };
}

function isBuilder(value: unknown): value is Builder {
  return typeof value === 'object' && typeof (value as Builder | null)?.use === 'function';
}

/** Makes a builder, and all that derive from it, put `step` after each middleware. */
function following(builder: Builder, step: Middleware): Builder {
  const members = Object.entries(builder).map(([name, member]) => {
    if (typeof member !== 'function') return [name, member];
    const method = (...parameters: unknown[]): unknown => {
      const result: unknown = member.apply(builder, parameters);
      if (!isBuilder(result)) return result;
      return following(/use|concat/.test(name) ? result.use(step) : result, step);
    };
    return [name, method];
  });
  return Object.fromEntries(members) as Builder;
}

/** The application's own `TRPCError`, which is what a procedure that fails rejects with. */
function errorClassOf({ procedure, router }: Trpc): Promise<ErrorClass> {
  const fail = procedure.query(() => Promise.reject(new Error()));
  return router({ fail })
    .createCaller({})
    .fail()
    .catch((error: Error) => error.constructor as ErrorClass);
}
