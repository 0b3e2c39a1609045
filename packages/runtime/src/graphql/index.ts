/* eslint-disable @typescript-eslint/no-explicit-any -- a context is whatever the application makes */
import { AuthzError } from '../errors';
import { type CallerOptions, runsOf } from '../handler/principal';
import { Protector } from './schema';
import type { Schema } from './shapes';

export type { RequestPrincipal } from '../http/options';

export interface GraphqlAuthzOptions<Context = any> extends CallerOptions<[context: Context]> {
  /** The server's own `fieldResolver`, if it has one: protected fields no longer fall back on it. */
  readonly fieldResolver?: (source: any, args: any, context: Context, info: any) => unknown;
}

export interface YogaAuthzPlugin {
  onExecute(event: { args: { schema: any } }): void;
  onSubscribe(event: { args: { schema: any } }): void;
}

export interface ApolloAuthzPlugin {
  serverWillStart(server: { schema: any }): Promise<void>;
}

/** Gives a function that protects a schema in place. */
function protectorOf(adapter: string, options: GraphqlAuthzOptions): (schema: Schema) => void {
  const runs = runsOf(adapter, options, 'fieldResolver');
  const protector = new Protector(runs, options.principal, options.fieldResolver);
  const seen = new WeakSet<Schema>();
  return (schema) => {
    if (typeof schema?.getTypeMap !== 'function') {
      throw new AuthzError('invalid-use', `${adapter} needs a GraphQLSchema.`);
    }
    if (!seen.has(schema)) protector.protect(schema);
    seen.add(schema);
  };
}

/**
 * Makes each resolver run as the principal of its operation's context, so that a denied field is an
 * error beside the data of the others. It changes the schema in place, and returns it.
 */
export function authzSchema<Given extends { getTypeMap(): object }, Context = any>(
  schema: Given,
  options: GraphqlAuthzOptions<Context>,
): Given {
  protectorOf('authzSchema', options)(schema as Given & Schema);
  return schema;
}

/** For the `plugins` of GraphQL Yoga or Envelop. It protects whichever schema is executed. */
export function authzYogaPlugin<Context = any>(
  options: GraphqlAuthzOptions<Context>,
): YogaAuthzPlugin {
  const protect = protectorOf('authzYogaPlugin', options);
  return {
    onExecute: ({ args }) => protect(args.schema),
    onSubscribe: ({ args }) => protect(args.schema),
  };
}

/** For the `plugins` of Apollo Server. */
export function authzApolloPlugin<Context = any>(
  options: GraphqlAuthzOptions<Context>,
): ApolloAuthzPlugin {
  const protect = protectorOf('authzApolloPlugin', options);
  return { serverWillStart: async ({ schema }) => protect(schema) };
}
