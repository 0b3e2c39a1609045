import { expect, test } from 'vitest';
import { migrate } from '../../test-support';
import { createDatabase, DATABASE, ENFORCE } from './test-support';

const SCHEMA = `import DataLoader from 'dataloader';
import { addNote, countNotes, findUser, openSession, type User } from './db';

export async function makeContext(token: unknown) {
  const counts = new DataLoader(async (keys: readonly number[]) => Promise.all(keys.map(countNotes)));
  return { user: await findUser(token), counts };
}
type Context = { user?: User; counts: DataLoader<number, number> };

export const typeDefs = \`
  type Query { hello: String, count: Int }
  type Mutation { add(text: String): String, login(token: String): String }\`;
const Mutation = {
  add(_: unknown, { text }: { text: string }, { user }: Context) {
    return addNote(\`\${text} by \${user?.id}\`);
  },
  login: (_: unknown, { token }: { token: string }) => openSession(token),
};
export const resolvers = {
  Query: { hello: () => 'hi', count: (_: unknown, __: unknown, { counts }: Context) => counts.load(0) },
  Mutation: { ...Mutation },
};
`;
const LISTEN = `server.listen(0, '127.0.0.1', () => console.log((server.address() as { port: number }).port));\n`;
const SERVERS = {
  'src/yoga.ts': `import { createServer } from 'node:http';
import { createSchema, createYoga } from 'graphql-yoga';
import { makeContext, resolvers, typeDefs } from './schema';

const yoga = createYoga({
  schema: createSchema<Awaited<ReturnType<typeof makeContext>>>({ typeDefs, resolvers }),
  context: ({ request }) => makeContext(request.headers.get('authorization')),
});
const server = createServer(yoga);
${LISTEN}`,
  'src/apollo.ts': `import { ApolloServer } from '@apollo/server';
import { startStandaloneServer } from '@apollo/server/standalone';
import { makeContext, resolvers, typeDefs } from './schema';

const plugins = [{ async serverWillStart() {} }];
const server = new ApolloServer({ typeDefs, resolvers, plugins });
void startStandaloneServer(server, {
  listen: { port: 0, host: '127.0.0.1' },
  context: ({ req }) => makeContext(req.headers.authorization),
}).then(({ url }) => console.log(url));
`,
  'src/plain.ts': `import { createServer } from 'node:http';
import { createHandler } from 'graphql-http/lib/use/http';
import { createSchema } from 'graphql-yoga';
import { makeContext, resolvers, typeDefs } from './schema';

const schema = createSchema<Awaited<ReturnType<typeof makeContext>>>({ typeDefs, resolvers });
const server = createServer(createHandler({ schema, context: ({ raw }) => makeContext(raw.headers.authorization) }));
${LISTEN}`,
  'src/mercurius.ts': `import fastify from 'fastify';
import mercurius from 'mercurius';
import { makeContext, resolvers, typeDefs } from './schema';

const app = fastify();
app.register(mercurius, {
  schema: typeDefs,
  resolvers: resolvers as never,
  context: (request) => makeContext(request.headers.authorization),
});
void app.listen({ port: 0, host: '127.0.0.1' }).then(console.log);
`,
};

test('each server gets its adapter, and the context and the login get grants', async () => {
  const { dir, files, result, exceptions, left, start } = migrate({
    ...DATABASE,
    'src/schema.ts': SCHEMA,
    ...SERVERS,
  });
  expect(left).toEqual({});
  expect(exceptions.sort()).toEqual(['login: sessions:write', 'session lookup: sessions:read']);
  expect(result.entryPoints.flatMap(({ kind, name }) => (kind === 'resolver' ? name : []))).toEqual(
    [...['Query.hello', 'Query.count', 'Mutation.add', 'Mutation.login']],
  );
  expect(files['src/yoga.ts']).toContain('\n  plugins: [authzYogaPlugin(graphqlAuthz)],\n});');

  const notes = createDatabase(dir);
  for (const entry of Object.keys(SERVERS)) {
    const { url, stop } = await start(entry, ENFORCE);
    const ask = async (authorization, query) => {
      const headers = { authorization, 'content-type': 'application/json' };
      const response = await fetch(`${url}/graphql`, {
        method: 'POST',
        headers,
        body: JSON.stringify({ query }),
      });
      const { data, errors = [] } = await response.json();
      return [entry, data, ...errors.map(({ extensions }) => extensions.code)];
    };
    expect(await ask('admin', 'mutation { add(text: "a") }')).toEqual([entry, { add: 'a by 1' }]);
    expect(await ask('reader', 'mutation { add(text: "b") }')).toEqual([
      entry,
      { add: null },
      'FORBIDDEN',
    ]);
    expect(await ask('guest', '{ hello count }')).toEqual([
      entry,
      { hello: 'hi', count: null },
      'FORBIDDEN',
    ]);
    expect(await ask('', 'mutation { login(token: "t") }')).toEqual([entry, { login: 't' }]);
    await stop();
  }
  expect(notes()).toEqual(['a by 1']);
});

test('fields written as code are found, and what cannot be wired is left', () => {
  const { result, files } = migrate({
    ...DATABASE,
    'src/main.ts': `import { GraphQLInt, GraphQLObjectType, GraphQLSchema } from 'graphql';
import { createHandler } from 'graphql-http';
import { countNotes } from './db';

const query = new GraphQLObjectType({
  name: 'Query',
  fields: () => ({
    count: { type: GraphQLInt, resolve: countNotes },
    mine: {
      type: GraphQLInt,
      resolve(_, __, context) {
        if (!context.token) throw new Error('Log in');
        return countNotes();
      },
    },
  }),
});
const options = { schema: new GraphQLSchema({ query }) };
export const hidden = createHandler({ ...options });
export const plain = createHandler({ schema: options.schema });
`,
  });
  expect(result.entryPoints).toMatchObject([
    { name: 'Query.count', hasRun: false },
    { name: 'Query.mine' },
  ]);
  expect(result.left.map(({ name, reason }) => `${name} ${reason}`).sort()).toEqual([
    'Query.count no-run',
    'Query.count perhaps-public',
    'createHandler unknown-options',
    'graphqlAuthz.principal no-principal',
  ]);
  expect(files['src/authz.ts']).toContain('TODO(authzctx)');
});
