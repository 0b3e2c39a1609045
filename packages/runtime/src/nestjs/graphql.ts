import type { ModulesContainer } from '@nestjs/core';
import { currentRun } from '../enforce/context';
import { AuthzError } from '../errors';
import { defaultResolver, Protector } from '../graphql/schema';
import type { Info, NamedType, Resolver, Schema } from '../graphql/shapes';
import { type Found, identify } from '../handler/principal';
import { logFault } from '../http/answer';
import type { Gate } from '../http/gate';
import type { Activation } from './consumers';
import { runGuards } from './guards';
import { methodsWith } from './metadata';
import { exchangeOfRequest } from './server';

type Context = { req?: unknown } | undefined;

const RESOLVER_TYPE = 'graphql:resolver_type';

/** Gives each field of each `GraphQLModule`'s schema a run. The runtime does not import that package. */
export function protectSchemas(gate: Gate, modules: ModulesContainer): void {
  for (const { providers } of modules.values()) {
    const options = providers.get('GqlModuleOptions')?.instance as { fieldResolver?: Resolver };
    const host = [...providers.values()].find(({ name }) => name === 'GraphQLSchemaHost');
    // The getter throws for a federation gateway, which has no resolvers.
    const schema = (host?.instance as { _schema?: Schema } | undefined)?._schema;
    if (!schema) continue;
    if (!gate.passesAnonymous) admitOtherResolvers(gate, schema, modules);
    const find = (context: unknown): Found => principalOf(gate, context as Context);
    new Protector(gate.runs, find, options?.fieldResolver).protect(schema);
  }
}

export function activateResolver(gate: Gate, activation: Activation): Promise<boolean> {
  const run = currentRun();
  if (!run) return activation.tryGuards(activation.guards);
  // A reference resolver has no arguments of its own.
  const [context, info] = activation.args.slice(-2) as [Context, Info | undefined];
  return runGuards(activation, {
    identify: () => (run.principal ? undefined : identify(run, () => principalOf(gate, context))),
    admit(isPublic) {
      if (!isPublic && !info?.path.prev) admit(gate, context);
    },
    failure: () => run.failure,
  });
}

function principalOf(gate: Gate, context: Context): Found {
  const exchange = exchangeOfRequest(context?.req);
  if (exchange) {
    // Each field answers for itself. Refusing the response would hide a mutation that has happened.
    exchange.beforeHeaders = undefined;
    exchange.run.settle();
    if (exchange.failure) throw exchange.failure;
    const { principal, policies, policyNames } = exchange.run;
    if (principal && policies) return { ...principal, policies: policyNames };
  }
  const extract = (): Found => gate.extract(context?.req ?? context, { type: 'graphql', context });
  const run = currentRun();
  if (!gate.passesAnonymous || run?.mode !== 'audit') return extract();
  // An audit changes no answer, whatever the extractor does.
  return Promise.resolve()
    .then(extract)
    .catch((cause: unknown) => {
      const message = 'The principal function threw, so the field has no principal.';
      if (!run.fault)
        logFault((run.fault = new AuthzError('invalid-use', message, { cause })), 'GraphQL');
      return undefined;
    });
}

/** Refuses a root field to a caller with no principal, unless `public` names the endpoint. */
function admit(gate: Gate, context: Context): void {
  const run = currentRun();
  if (gate.passesAnonymous || !run || run.principal) return;
  const exchange = exchangeOfRequest(context?.req);
  if (exchange && gate.opening(exchange.method, exchange.path).length > 0) return;
  throw run.fail(
    new AuthzError('no-principal', 'The operation has no principal, and its field is not public.'),
  );
}

/** A root field that no resolver class serves has no guards to admit its caller. */
function admitOtherResolvers(gate: Gate, schema: Schema, modules: ModulesContainer): void {
  const served = new Set<string>();
  for (const { providers } of modules.values()) {
    for (const { instance } of providers.values()) {
      const type = (Object.getPrototypeOf(Object(instance)) as object | null)?.constructor;
      for (const [name, method] of methodsWith(type, RESOLVER_TYPE)) {
        const field: unknown = Reflect.getMetadata('graphql:resolver_name', method) ?? name;
        served.add(`${String(Reflect.getMetadata(RESOLVER_TYPE, method))}.${String(field)}`);
      }
    }
  }
  const roots = schema as unknown as Record<string, () => NamedType | undefined>;
  for (const root of ['Query', 'Mutation', 'Subscription']) {
    const key = root === 'Subscription' ? 'subscribe' : 'resolve';
    for (const field of Object.values(roots[`get${root}Type`]?.()?.getFields() ?? {})) {
      if (served.has(`${root}.${field.name}`)) continue;
      const resolve = field[key] ?? defaultResolver;
      field[key] = (source, args, context, info) => {
        admit(gate, context as Context);
        return resolve(source, args, context, info);
      };
    }
  }
}
