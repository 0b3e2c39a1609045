import { EventEmitter, on } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect, jsonBody } from '../../http/test-support/client';
import { until } from '../../http/test-support/contract';
import { world } from '../../test-support/world';
import { decorated, type Nest } from './load';
import { ledger, read, slowStore, tick, who } from './work';

const typeDefs = `
  type Doc { reader: String, secret: String }
  type Note { body: String }
  type Query { doc: Doc, note: Note, hello: String, open: String, foreign: String }
  type Mutation { write: String, touch: String, login: String }
  type Subscription { docs: Doc }
`;

export function graphqlSuite(nest: Nest, style: 'code first' | 'schema first', adapter: () => any) {
  const { AuthzModule, Public, RequireScope, UseGuards } = nest;
  const gql = nest.require('@nestjs/graphql');
  const { ApolloDriver } = nest.require('@nestjs/apollo');
  const isCodeFirst = style === 'code first';
  const text = () => String;

  const signIn = UseGuards({
    async canActivate(context) {
      const { req } = gql.GqlExecutionContext.create(context).getContext();
      await tick();
      req.user = req.headers?.['x-user'] ?? req.connectionParams?.user;
      return true;
    },
  });

  function resolvers(write: () => unknown, done: string[], events: EventEmitter) {
    gql.TypeMetadataStorage.clear();
    const typeOf = (name) => (isCodeFirst ? decorated([gql.ObjectType(name)], {}) : name);
    const [Doc, Note] = [typeOf('Doc'), typeOf('Note')];
    const as = (kind, type = text) =>
      isCodeFirst ? gql[kind](type, { nullable: true }) : gql[kind]();
    const of = (type) => gql.Resolver(isCodeFirst ? () => type : type);
    async function* docs() {
      const source = on(events, 'doc');
      done.push(`subscribed ${read()}`);
      for await (const [doc] of source) yield { docs: doc };
    }
    return [
      decorated([of(Doc)], {
        doc: [[as('Query', () => Doc), signIn], () => (read(), {})],
        note: [[as('Query', () => Note), signIn], () => ({})],
        hello: [[as('Query')], () => 'hello'],
        open: [[as('Query'), Public()], () => 'open'],
        write: [[as('Mutation'), signIn], write],
        touch: [[as('Mutation'), signIn], () => String(done.push('touched'))],
        login: [[as('Mutation'), Public()], () => String(done.push('logged in'))],
        docs: [[as('Subscription', () => Doc), signIn], docs],
        reader: [[as('ResolveField')], read],
        secret: [[RequireScope('Doc:write'), as('ResolveField')], who, [gql.Parent()]],
      }),
      decorated([of(Note), RequireScope('Doc:write')], { body: [[as('ResolveField')], who] }),
    ];
  }

  async function launch(
    anonymous: string,
    mode?: string,
    { policies = slowStore, ...more }: any = {},
  ) {
    const { authz, records } = world(policies, mode);
    const { write, written: done } = ledger();
    const events = new EventEmitter();
    const principal = ({ user }) => user && { id: `u:${user}` };
    const foreign = { Query: { foreign: () => String(done.push('foreign')) } };
    const imports = [
      AuthzModule.forRoot({ authz, principal, anonymous, ...more }),
      gql.GraphQLModule.forRoot({
        driver: ApolloDriver,
        subscriptions: { 'graphql-ws': true },
        ...(isCodeFirst ? { autoSchemaFile: true } : { typeDefs, resolvers: foreign }),
      }),
    ];
    const providers = resolvers(write, done, events);
    const app = await nest.create({ imports, providers }, adapter());
    await app.listen(0, '127.0.0.1');
    const client = await connect(app.getHttpServer());
    onTestFinished(() => app.close());
    async function ask(query: string, as?: string) {
      const { status, text } = await client.send('POST /graphql', { ...jsonBody({ query }), as });
      return status === 200 ? summary(JSON.parse(text)) : status;
    }
    const url = `ws://127.0.0.1:${app.getHttpServer().address().port}/graphql`;
    return { ask, done, events, records, url };
  }
  const summary = ({ data, errors = [] }: any) => [
    data,
    ...errors.map(({ path, message, extensions }) => `${path} ${message} ${extensions.code}`),
  ];

  test('a denied field is an error beside the data, and a denied mutation writes nothing', async () => {
    const { ask, done } = await launch('pass');
    const query = '{ hello doc { reader secret } note { body } }';
    const [data, ...errors] = (await ask(query, 'reader')) as any;
    expect(data).toEqual({
      hello: 'hello',
      doc: { reader: 'u:reader', secret: null },
      note: { body: null },
    });
    expect(errors.sort()).toEqual([
      'doc,secret Forbidden FORBIDDEN',
      'note,body Forbidden FORBIDDEN',
    ]);
    expect(await ask(query, 'admin')).toMatchObject([
      { doc: { secret: 'u:admin' }, note: { body: 'u:admin' } },
    ]);
    expect(await ask('{ hello doc { reader } }')).toEqual([
      { hello: 'hello', doc: null },
      'doc Unauthorized UNAUTHENTICATED',
    ]);
    expect(await ask('mutation { write touch }', 'reader')).toEqual([
      { write: null, touch: null },
      'write Forbidden FORBIDDEN',
      'touch Forbidden FORBIDDEN',
    ]);
    expect(done).toEqual([]);
    expect(await ask('mutation { write touch }', 'admin')).toEqual([
      { write: 'u:admin', touch: '2' },
    ]);
  });

  test('by default a root field needs a principal or @Public, before it runs', async () => {
    const { ask, done } = await launch('refuse');
    expect(await ask('mutation { write }', 'admin')).toEqual([{ write: 'u:admin' }]);
    expect(await ask('mutation { login touch }')).toEqual([
      { login: '2', touch: null },
      'touch Unauthorized UNAUTHENTICATED',
    ]);
    const closed = isCodeFirst ? 'hello' : 'foreign';
    expect(await ask(`{ open ${closed} }`)).toEqual([
      { open: 'open', [closed]: null },
      `${closed} Unauthorized UNAUTHENTICATED`,
    ]);
    expect(await ask('{ __schema { types { name } } }')).toBe(401);
    expect(done).toEqual(['u:admin', 'logged in']);
  });

  test.runIf(isCodeFirst)('an audit refuses nothing, and records the denial', async () => {
    const { ask, records } = await launch('pass', 'audit');
    expect(await ask('mutation { write }', 'reader')).toEqual([{ write: 'u:reader' }]);
    const denial = expect.objectContaining({ principal: 'u:reader', outcome: 'denied' });
    await until(() => expect(records).toContainEqual(denial));
  });

  const down = () => Promise.reject(new Error('down'));
  test.runIf(isCodeFirst).each([
    ['store', { policies: { load: down } }],
    ['extractor', { principal: down }],
  ])('in an audit, a broken %s changes no answer and is logged', async (_, broken) => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const { ask } = await launch('pass', 'audit', broken);
    expect(await ask('mutation { write }', 'reader')).toEqual([{ write: 'nobody' }]);
    expect(log).toHaveBeenCalled();
  });

  test('a subscription and its events run as the subscriber', async () => {
    const { as } = world();
    const { url, events, done } = await launch('refuse');
    const heard: Record<string, unknown> = {};
    for (const user of ['reader', 'admin', 'stranger']) {
      const client = nest.require('graphql-ws').createClient({
        url,
        webSocketImpl: nest.require('ws').WebSocket,
        connectionParams: { user },
        retryAttempts: 0,
      });
      onTestFinished(() => client.dispose());
      const next = (result) => (heard[user] = summary(result));
      const query = 'subscription { docs { reader secret } }';
      client.subscribe({ query }, { next, error() {}, complete() {} });
    }
    await until(() => expect(done).toHaveLength(2));
    await as('admin', () => events.emit('doc', {}));
    await until(() =>
      expect(heard).toEqual({
        reader: [{ docs: { reader: 'u:reader', secret: null } }, 'docs,secret Forbidden FORBIDDEN'],
        admin: [{ docs: { reader: 'u:admin', secret: 'u:admin' } }],
        stranger: [{ docs: null }, 'docs Forbidden FORBIDDEN'],
      }),
    );
  });
}
