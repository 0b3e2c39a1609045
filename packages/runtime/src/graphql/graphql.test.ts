import { EventEmitter, on } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { library } from '../../../../test/libraries';
import { authzMiddleware } from '../express';
import { noteScope, principalOf, skipPostgres, useOffice } from '../handler/test-support/office';
import { AuthzIO, ReadAuthzScopeRepoFilter } from '../index';
import { authzApolloPlugin, authzSchema, authzYogaPlugin } from './index';

const { graphql, buildSchema } = library('graphql');
const { createSchema, createYoga } = library('graphql-yoga');
const DataLoader = library('dataloader');

const typeDefs = `
  type Note { id: Int!, body: String, pay: Int, twin: Note }
  type Query {
    hello: String, pay: Int, caught: String, broken: String
    notes: [Note], filtered: [Note], each: [Note]
    loaded(id: Int): Note, wrapped(id: Int): Note, raw(id: Int): Note, prefetch: Int
  }
  type Mutation { add(body: String): String, raise: Int, login(name: String): Note }
  type Subscription { note: String, pay: Int }`;

describe.skipIf(skipPostgres)('GraphQL', () => {
  const office = useOffice();
  const events = new EventEmitter();
  const options = { authz: office.authz, principal: (context) => principalOf(context.user) };
  let batches = 0;

  const byIds = async (ids) => {
    batches++;
    const notes = await office.notes();
    return ids.map((id) => notes.find((note) => note.id === id));
  };
  const wrap = (note) => ReadAuthzScopeRepoFilter.nullable(noteScope, note);
  const contextOf = async (token) => ({
    user: await office.userOf(token),
    raw: new DataLoader(byIds),
    wrapped: new DataLoader(async (ids) => (await byIds(ids)).map(wrap)),
    loaded: new DataLoader(
      async (ids) => (await byIds(ids)).map((note) => wrap(note).filteredValue()),
      { batchScheduleFn: (dispatch) => setTimeout(dispatch, 5) },
    ),
  });
  const resolvers = () => ({
    Note: { pay: office.pay, twin: ({ id }, _, { loaded }) => loaded.load(3 - id) },
    Query: {
      hello: () => 'hi',
      pay: office.pay,
      caught: () => office.pay().catch((error) => error.message),
      broken: () => Promise.reject(new (library('graphql').GraphQLError)('Its own error')),
      notes: office.notes,
      filtered: async () =>
        ReadAuthzScopeRepoFilter.many(noteScope, await office.notes()).filteredValue(),
      each: (_, __, { raw }) => [raw.load(1), raw.load(2)],
      loaded: (_, { id }, { loaded }) => loaded.load(id),
      wrapped: async (_, { id }, { wrapped }) => (await wrapped.load(id)).filteredValue(),
      raw: (_, { id }, { raw }) => raw.load(id),
      prefetch(_, __, { loaded, raw }) {
        for (const loader of [loaded, raw]) loader.load(1).catch(() => undefined);
        return 0;
      },
    },
    Mutation: {
      add: (_, { body }) => office.addNote(body),
      raise: () => office.sql('update pay set amount = 100').then(() => 100),
      login: (_, { name }, context) => ((context.user = name), { id: 1 }),
    },
    Subscription: {
      note: {
        async *subscribe() {
          for await (const [id] of on(events, 'note'))
            yield { note: (await office.notes())[id].body };
        },
      },
      pay: { subscribe: () => on(events, 'pay'), resolve: office.pay },
    },
  });
  const schemaOf = () => createSchema({ typeDefs, resolvers: resolvers() });
  const yoga = (authz = office.authz) =>
    createYoga({
      schema: schemaOf(),
      context: ({ request }) => contextOf(request.headers.get('token')),
      plugins: [authzYogaPlugin({ ...options, authz })],
      logging: false,
    });

  const servers = {
    Yoga: async () => createServer(yoga()),
    async 'Apollo Server behind the Express adapter'() {
      const { ApolloServer } = library('@apollo/server');
      const plugins = [authzApolloPlugin(options)];
      const apollo = new ApolloServer({ typeDefs, resolvers: resolvers(), plugins });
      await apollo.start();
      const principal = (request) => principalOf(request.headers.token);
      const app = express().use(
        authzMiddleware({ authz: office.authz, principal, anonymous: 'pass' }),
        express.json(),
        library('@as-integrations/express5').expressMiddleware(apollo, {
          context: ({ req }) => contextOf(req.headers.token),
        }),
      );
      return createServer(app);
    },
    'graphql-http': async () =>
      createServer(
        library('graphql-http/lib/use/http').createHandler({
          schema: authzSchema(schemaOf(), options),
          context: (request) => contextOf(request.headers.token),
        }),
      ),
    async Mercurius() {
      const app = (await import('fastify')).default();
      await app.register(library('mercurius'), {
        schema: typeDefs,
        resolvers: resolvers(),
        context: (request) => contextOf(request.headers.token),
        jit: 1,
      });
      await app.ready();
      authzSchema((app as any).graphql.schema, options);
      return app.server;
    },
  };

  async function post(host, token, query) {
    const response = await fetch(`http://${host}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', token },
      body: JSON.stringify({ query }),
    });
    const text = await response.text();
    expect([response.status, /policy|:read|:write/.test(text)], text).toEqual([200, false]);
    return summary(JSON.parse(text));
  }
  const summary = ({ data, errors = [] }: any) => [
    data,
    ...errors.map((error) => `${error.path.join('.')} ${error.extensions?.code}`).sort(),
  ];

  describe.each(Object.keys(servers))('%s', (name) => {
    let host;
    beforeAll(async () => void (host = await office.listen(await servers[name]())));
    const ask = (token, query) => post(host, token, query);

    test('a denied field is an error beside the others, with one load and one record', async () => {
      expect(await ask('clerk', '{ pay caught notes { body pay } }')).toEqual([
        { pay: null, caught: null, notes: ['one', 'two'].map((body) => ({ body, pay: null })) },
        'caught FORBIDDEN',
        'notes.0.pay FORBIDDEN',
        'notes.1.pay FORBIDDEN',
        'pay FORBIDDEN',
      ]);
      expect(office.loads).toBe(1);
      const ofFields = () => office.records.filter(({ scopes }) => scopes.includes('pay:read'));
      await vi.waitFor(() => expect(ofFields()).toHaveLength(1), 10_000);
      expect(ofFields()[0]).toMatchObject({
        principal: 'user:clerk',
        outcome: 'denied',
        scopes: ['pay:read', 'Note:read'],
      });
    });

    test('an anonymous caller gets what needs no scope', async () => {
      expect(await ask('', '{ hello pay }')).toEqual([
        { hello: 'hi', pay: null },
        'pay UNAUTHENTICATED',
      ]);
    });

    test('a denied mutation writes nothing, and stops those after it', async () => {
      expect(await ask('reader', 'mutation { add(body: "no") }')).toEqual([
        { add: null },
        'add FORBIDDEN',
      ]);
      expect(await ask('clerk', 'mutation { a: add(body: "a") raise b: add(body: "b") }')).toEqual([
        { a: 'a', raise: null, b: null },
        'b FORBIDDEN',
        'raise FORBIDDEN',
      ]);
      expect(await office.added()).toEqual(['a']);
    });

    test('concurrent callers keep their own principals', async () => {
      const users = ['admin', 'reader', 'admin', 'reader', 'admin', 'reader'];
      await Promise.all(users.map((user) => ask(user, `mutation { add(body: "${user}") }`)));
      expect(await office.added()).toEqual(['admin', 'admin', 'admin']);
    });

    test('a restricted read is released only by a field that filters it', async () => {
      expect(await ask('first', '{ hello notes { id } filtered { id } }')).toEqual([
        { hello: 'hi', notes: null, filtered: [{ id: 1 }] },
        'notes FORBIDDEN',
      ]);
      expect(await ask('first', '{ filtered { id } pay }')).toEqual([
        { filtered: [{ id: 1 }], pay: 100 },
      ]);
    });

    test("a loader's batch serves every field, and outlives the first", async () => {
      batches = 0;
      const query = '{ prefetch a: loaded(id: 1) { twin { id } } b: loaded(id: 2) { id } }';
      expect(await ask('clerk', query)).toEqual([
        { prefetch: 0, a: { twin: { id: 2 } }, b: { id: 2 } },
      ]);
      expect(batches).toBe(2);
      expect(await ask('first', '{ a: wrapped(id: 2) { id } b: wrapped(id: 1) { id } }')).toEqual([
        { a: null, b: { id: 1 } },
      ]);
    });

    test.each([
      ['{ a: raw(id: 1) { id } b: raw(id: 2) { id } }', { a: null, b: null }],
      ['{ prefetch b: raw(id: 2) { id } }', { prefetch: 0, b: null }],
      ['{ each { id } }', { each: null }],
    ])("one field's unfiltered batch leaks through no other: %s", async (query, data) => {
      const [given, ...errors] = await ask('first', query);
      expect(given).toEqual(data);
      expect(errors.at(-1)).toMatch(/^(b|each) FORBIDDEN$/);
    });
  });

  describe('with any server', () => {
    const schema = authzSchema(schemaOf(), options);
    const run = async (source, user) =>
      graphql({ schema, source, contextValue: await contextOf(user) });

    test("a resolver's own error passes, and a fault is logged and masked", async () => {
      expect((await run('{ broken }', 'admin')).errors[0].message).toBe('Its own error');
      const log = vi.spyOn(console, 'error').mockImplementation(() => undefined);
      expect(summary(await run('{ pay hello }', 'broken')).slice(1)).toEqual([
        'hello SERVICE_UNAVAILABLE',
        'pay SERVICE_UNAVAILABLE',
      ]);
      expect(log).toHaveBeenCalledTimes(1);
      log.mockRestore();
    });

    test('the fields below a login run as the user that it put in the context', async () => {
      expect(summary(await run('mutation { login(name: "reader") { pay } }', ''))).toEqual([
        { login: { pay: 100 } },
      ]);
    });

    test('methods, getters and type resolvers run as the caller, and may name it', async () => {
      const schema = buildSchema(`
        union Any = Me  type Me { method: Int, getter: Int, any: Any }  type Query { me: Me }`);
      schema.getType('Any').resolveType = () => office.pay().then(() => 'Me');
      const me = {
        method: office.pay,
        get getter() {
          return office.pay();
        },
        any: {},
      };
      authzSchema(authzSchema(schema, options), options);
      const ask = async (user) => {
        const rootValue = { me: () => AuthzIO.setPrincipal(`user:${user}`).then(() => me) };
        const source = '{ me { method getter any { __typename } } }';
        return summary(await graphql({ schema, source, rootValue, contextValue: {} }));
      };
      expect(await ask('reader')).toEqual([
        { me: { method: 100, getter: 100, any: { __typename: 'Me' } } },
      ]);
      expect((await ask('clerk')).slice(1)).toEqual(
        ['any', 'getter', 'method'].map((field) => `me.${field} FORBIDDEN`),
      );
    });

    test('audit mode answers in full, and records the denial', async () => {
      const host = await office.listen(createServer(yoga(office.auditor)));
      expect(await post(host, 'first', 'mutation { add(body: "a") }')).toEqual([{ add: 'a' }]);
      expect(await post(host, '', '{ pay }')).toEqual([{ pay: 100 }]);
      const denied = () => office.records.filter(({ outcome }) => outcome === 'denied');
      await vi.waitFor(() => expect(denied()).toHaveLength(2), 10_000);
    });

    test('bad options are refused at start-up', () => {
      expect(() => authzSchema({} as any, options)).toThrow('authzSchema needs a GraphQLSchema.');
      expect(() => authzYogaPlugin({ authz: office.authz } as any)).toThrow('principal must be');
    });
  });

  describe('subscriptions', () => {
    const overSocket = async () => {
      const http = createServer();
      const { WebSocketServer, WebSocket } = library('ws');
      library('graphql-ws/use/ws').useServer(
        {
          schema: authzSchema(schemaOf(), options),
          context: ({ connectionParams }) => contextOf(connectionParams.token),
        },
        new WebSocketServer({ server: http }),
      );
      const url = `ws://${await office.listen(http)}`;
      return async function* (token, query) {
        const settings = { url, webSocketImpl: WebSocket, connectionParams: { token } };
        yield* library('graphql-ws').createClient(settings).iterate({ query });
      };
    };
    const overEvents = async () => {
      const host = await office.listen(createServer(yoga()));
      return async function* (token, query) {
        const { body } = await fetch(`http://${host}/graphql?query=${query}`, {
          headers: { token, accept: 'text/event-stream' },
        });
        for await (const chunk of body as any) {
          const [, data] = /data: (\{.*)/.exec(Buffer.from(chunk).toString()) ?? [];
          if (data) yield JSON.parse(data);
        }
      };
    };
    /** Publishes as an administrator, once the subscriber listens. */
    async function next(stream, event, value?) {
      const step = stream.next();
      while (events.listenerCount(event) === 0) await sleep(5);
      await office.authz.runAuthz(async () => {
        await AuthzIO.setPrincipal('user:admin');
        events.emit(event, value);
      });
      return summary((await step).value);
    }

    test.each([
      ['graphql-ws', overSocket],
      ['Yoga', overEvents],
    ])('%s runs them as the subscriber, whose policies may change', async (_, start) => {
      const subscribe = await start();
      const pay = subscribe('clerk', 'subscription { pay }');
      expect(await next(pay, 'pay')).toEqual([{ pay: null }, 'pay FORBIDDEN']);
      await pay.return(undefined);
      await vi.waitFor(() => expect(events.listenerCount('pay')).toBe(0), 10_000);

      const notes = subscribe('clerk', 'subscription { note }');
      expect(await next(notes, 'note', 0)).toEqual([{ note: 'one' }]);
      expect(await next(notes, 'note', 1)).toEqual([{ note: 'two' }]);
      office.revoked.add('user:clerk');
      expect(await next(notes, 'note', 0)).toEqual([{ note: null }, 'note FORBIDDEN']);
      expect((await notes.next()).done).toBe(true);

      const restricted = subscribe('first', 'subscription { note }');
      expect(await next(restricted, 'note', 1)).toEqual([{ note: null }, 'note FORBIDDEN']);
      await vi.waitFor(() => expect(events.listenerCount('note')).toBe(0), 10_000);
    });
  });
});
