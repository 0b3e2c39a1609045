import type * as TS from 'typescript';
import type { Step } from '../../../routes/endpoints/endpoint';
import { calleeNameOf } from '../../../routes/tracing/calls';
import type { Call } from '../../../routes/tracing/code-index';
import { foreignOf } from '../../../routes/tracing/libraries';
import type { Tracer } from '../../../routes/tracing/model';
import { flattened } from '../../../routes/tracing/values';
import { once } from '../../../support/collections';
import { textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import type { Rebase } from '../../authentication/user-id';
import type { EntryPoints, Framework } from '../../model';
import { callsNamed, functionsOf, libraryCalls, membersIn, valuesIn } from './code';
import { asksForUser, purposeOf } from './gates';
import { lookupEntries, lookupsBeforeRun } from './lookups';
import type { Protocol, ProtocolEntryPoint, ProtocolServer } from './model';
import { findResolvers } from './resolvers';
import { userIdOfContexts, userIdUnder } from './user';

const SERVERS: readonly (readonly [ProtocolServer['library'], RegExp, RegExp])[] = [
  ['yoga', /^graphql-yoga$/, /^createYoga$/],
  ['apollo', /^(@apollo\/server|apollo-server(-\w+)?)$/, /^ApolloServer$/],
  [
    'schema',
    /^(graphql-http|express-graphql|graphql-ws|graphql-sse)$/,
    /^(createHandler|graphqlHTTP|useServer)$/,
  ],
];
/** Apollo's integrations take the `context` function. */
const INTEGRATION =
  /^(startStandaloneServer|\w+Middleware|\w*[aA]pollo\w*|startServerAnd\w+|makeExecutableSchema|createSchema)$/;
const ADAPTER = /^authz(Schema|YogaPlugin|ApolloPlugin)$/;

const fromContext: Rebase = ({ root, path }) => {
  const { parameters } = root.parent;
  const isThird = parameters[2] === root && !/^(next|done|cb)$/.test(textOfName(root.name));
  const isNamed = /^_?(ctx|context(Value)?)$/.test(textOfName(root.name));
  return isNamed || (isThird && !('text' in root.name)) ? path : undefined;
};

function isWired(t: Tracer, library: ProtocolServer['library'], node: Call): boolean {
  const isAdapter = (one: TS.Node): boolean =>
    t.ts.isCallExpression(one) && ADAPTER.test(calleeNameOf(t, one));
  if (library === 'mercurius') return descendantsOf(t, node.getSourceFile()).some(isAdapter);
  const options = valuesIn(t, node.arguments?.[0]);
  const given = flattened(
    t,
    ['plugins', 'schema'].flatMap((name) => membersIn(t, options, name)),
  );
  const inPlace = callsNamed(t, /^authzSchema$/).flatMap((call) =>
    valuesIn(t, call.arguments?.[0]),
  );
  return (
    descendantsOf(t, node).some(isAdapter) ||
    given.some(
      (one) =>
        (one.kind === 'opaque' && isAdapter(one.node)) || inPlace.some(({ id }) => id === one.id),
    )
  );
}

function serversOf(t: Tracer): ProtocolServer[] {
  const made = SERVERS.flatMap(([library, from, name]) =>
    libraryCalls(t, from, name).map(({ node }) => ({ library, node })),
  );
  const registered = (t.index.imports.has('mercurius') ? callsNamed(t, /^register$/) : [])
    .filter((call) =>
      valuesIn(t, call.arguments?.[0]).some(
        (one) => one.kind === 'opaque' && foreignOf(t, one)?.from === 'mercurius',
      ),
    )
    .map((node) => ({ library: 'mercurius' as const, node }));
  return [...made, ...registered].map((one) => ({
    ...one,
    isWired: isWired(t, one.library, one.node),
  }));
}

function findGraphql(known: EntryPoints): ProtocolEntryPoint[] {
  const { t } = known.discovery;
  const servers = serversOf(t);
  const [first] = servers;
  if (!first) return [];
  const options = [...servers.map(({ node }) => node), ...callsNamed(t, INTEGRATION)]
    .flatMap((call) => [...(call.arguments ?? [])])
    .flatMap((one) => valuesIn(t, one));
  const makers = functionsOf(membersIn(t, options, 'context'));
  const found = findResolvers(t, options);
  const asks = ({ values }: Step, isStrict: boolean): boolean =>
    values.some(
      (one) => one.kind !== 'function' || asksForUser(t, one.node, fromContext, isStrict),
    );
  const protocol: Protocol = {
    servers,
    // A directive or a plugin may be their gate, and the fields below them would need grants too.
    perhapsPublic() {
      const queries = found.filter(({ name }) => name.startsWith('Query.'));
      const open = queries.filter(
        ({ step }) => !asks(step, true) && known.reachOfSteps([step]).actions.length > 0,
      );
      return found.some(({ step }) => asks(step, false)) ? open.map(({ name }) => name) : [];
    },
    userId: once(
      () => userIdUnder(t, fromContext, ['req', 'request']) ?? userIdOfContexts(t, makers),
    ),
  };
  const common = {
    framework: 'GraphQL',
    drivenBy: 'user',
    hasRun: servers.every((one) => one.isWired),
    protocol,
  } as const;
  const resolvers = found.map(({ name, step }): ProtocolEntryPoint => {
    const isGated = (): boolean => asks(step, false);
    const openBecause = /^(Mutation|Query)\./.test(name) ? purposeOf(name, isGated) : undefined;
    return {
      ...common,
      kind: 'resolver',
      name,
      node: step.node,
      steps: [step],
      ...(openBecause && { openBecause }),
    };
  });
  // A library may generate the resolvers.
  const whole = {
    ...common,
    kind: 'GraphQL server',
    name: calleeNameOf(t, first.node),
    node: first.node,
    steps: [],
  };
  return [
    ...(resolvers.length > 0 ? resolvers : [whole]),
    ...lookupEntries(t, 'GraphQL', protocol, lookupsBeforeRun(known, makers, true)),
  ];
}

export const graphql: Framework = {
  name: 'GraphQL',
  modules:
    /^(graphql-(yoga|http|ws|sse)|express-graphql|@apollo\/server|apollo-server(-\w+)?|mercurius)($|\/)/,
  find: (_, known) => findGraphql(known),
};
