import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { find, migrate } from '../../test-support';
import { LIBRARY } from './test-support/library';

const RESOLVERS = `import { type ExecutionContext, Injectable, UnauthorizedException, UseGuards } from '@nestjs/common';
import { Context, Field, GqlExecutionContext, Mutation, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { Tables, written } from './tables';

@Injectable()
export class Doorman {
  constructor(private tables: Tables) {}
  async canActivate(context: ExecutionContext) {
    const { req } = GqlExecutionContext.create(context).getContext();
    if (!req.headers.authorization) throw new UnauthorizedException();
    req.user = await this.tables.findMember(req.headers.authorization);
    return true;
  }
}

@ObjectType()
class Ticket {
  @Field() token!: string;
}
@ObjectType()
class Book {
  @Field() title!: string;
}

@Resolver(() => Ticket)
export class Tickets {
  constructor(private tables: Tables) {}
  @Mutation(() => Ticket, { name: 'login' }) async enter() {
    await this.tables.saveSession();
    return { token: 't' };
  }
  @ResolveField(() => String) async member() {
    return (await this.tables.findMember('me')).id;
  }
}

@Resolver(() => Book)
export class Books {
  constructor(private tables: Tables) {}
  @Query(() => [String]) written() {
    return written.splice(0);
  }
  @Query(() => [Book]) async catalogue() {
    return (await this.tables.listBooks()).map((title) => ({ title }));
  }
  @Query(() => [String]) async mine(@Context() context: any) {
    return context.req.user ? this.tables.listBooks() : [];
  }
  @UseGuards(Doorman) @Mutation(() => Book) async save() {
    await this.tables.saveBook();
    return { title: 'new' };
  }
  @Mutation(() => Boolean) async donate() {
    await this.tables.saveBook();
    return true;
  }
  @ResolveField(() => String, { nullable: true }) async branch() {
    return (await this.tables.findBranch()).name;
  }
}
`;

const MESSAGES = `import { Controller, type ExecutionContext, Injectable, UseGuards } from '@nestjs/common';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import { Tables } from './tables';

@Injectable()
export class TokenGuard {
  constructor(private tables: Tables) {}
  async canActivate(context: ExecutionContext) {
    const rpc = context.switchToRpc();
    rpc.getContext().user = await this.tables.findMember(rpc.getData().token);
    return true;
  }
}

@Controller()
export class Inbox {
  constructor(private tables: Tables) {}
  @UseGuards(TokenGuard) @MessagePattern('save') async save() {
    await this.tables.saveBook();
    return 'saved';
  }
  @MessagePattern('list') list() {
    return this.tables.listBooks();
  }
  @EventPattern('joined') async joined() {
    await this.tables.addMember();
  }
}
`;

const MAIN = `import { ApolloDriver } from '@nestjs/apollo';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule } from '@nestjs/graphql';
import { Inbox } from './messages';
import { Books, Tickets } from './resolvers';
import { Tables } from './tables';

@Module({
  imports: [
    GraphQLModule.forRoot({
      driver: ApolloDriver,
      autoSchemaFile: true,
      context: async ({ req }: any) => ({ req, branch: await new Tables().findBranch() }),
    }),
  ],
  controllers: [Inbox],
  providers: [Books, Tickets, Tables],
})
class AppModule {}

async function main() {
  const app = await NestFactory.create(AppModule, { logger: false });
  const service = app.connectMicroservice({ options: { host: '127.0.0.1', port: 0 } });
  await app.startAllMicroservices();
  await app.listen(0, '127.0.0.1');
  console.log([app.getHttpServer(), service.unwrap<any>()].map((one) => one.address().port).join());
}
void main();
`;

describe('an application with resolvers and a microservice', () => {
  let migrated;
  let ports;
  async function ask(query, authorization = '') {
    const response = await fetch(`http://127.0.0.1:${ports[0]}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization },
      body: JSON.stringify({ query }),
    });
    const { data, errors = [] } = await response.json();
    return [data, ...errors.map(({ message }) => message)];
  }
  const written = async () => (await ask('{ written }'))[0].written;
  beforeAll(async () => {
    const sources = { 'src/resolvers.ts': RESOLVERS, 'src/messages.ts': MESSAGES };
    migrated = migrate({ ...LIBRARY, ...sources, 'src/main.ts': MAIN });
    const { printed } = await migrated.start('src/main.ts', { AUTHZ_MODE: 'enforce' }, /\d+,\d+/);
    ports = printed.split(',').map(Number);
  }, 240_000);

  test('the exceptions are narrow, and what has no user is listed', () => {
    expect(migrated.exceptions.toSorted()).toEqual([
      'event job Inbox.joined: bypass',
      'login: members:read',
      'login: sessions:write',
      'no login: books:read',
      'session lookup: branches:read',
      'session lookup: members:read',
      'session lookup: members:read',
    ]);
    expect(migrated.left).toEqual({
      'Mutation.donate': 'open-route-writes',
      'Book.branch': 'shared-with-open-route',
      'Inbox.list': 'message-without-user',
    });
    expect(migrated.again.entryPoints.filter(({ hasRun }) => !hasRun)).toEqual([]);
  });

  test.each([
    ['mutation { login { member } }', '', [{ login: { member: 'me' } }], ['session']],
    ['{ catalogue { branch } }', '', [{ catalogue: [{ branch: null }] }, 'Unauthorized'], []],
    ['mutation { donate }', '', [null, 'Unauthorized'], []],
    ['mutation { save { branch } }', 'reader', [null, 'Forbidden'], []],
    ['mutation { save { branch } }', 'admin', [{ save: { branch: 'main' } }], ['book']],
  ])('%s as "%s"', async (query, user, answer, tables) => {
    expect([await ask(query, user), await written()]).toEqual([answer, tables]);
  });

  test("a guarded message runs as its guard's user, and an event as a job", async () => {
    const require = createRequire(join(migrated.dir, 'index.js'));
    const { lastValueFrom } = require('rxjs');
    const { ClientTCP } = require('@nestjs/microservices');
    const client = new ClientTCP({ host: '127.0.0.1', port: ports[1] });
    onTestFinished(() => client.close());
    const send = (pattern, token) =>
      lastValueFrom(client.send(pattern, { token })).catch(({ message }) => message);
    await lastValueFrom(client.emit('joined', {}));
    expect([
      await send('save', 'reader'),
      await send('save', 'admin'),
      await send('list', ''),
    ]).toEqual(['Forbidden', 'saved', 'Unauthorized']);
    expect(await written()).toEqual(['member', 'book']);
  });
});

test("schema-first resolvers, a global guard, and a user on the operation's context", () => {
  const { files, exceptions, left, result } = migrate({
    ...LIBRARY,
    'src/app.ts': `import { type ExecutionContext, Module, SetMetadata, UnauthorizedException } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { GqlExecutionContext, Mutation, Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { Tables } from './tables';

declare function verify(token: string): { id: number };
const Public = () => SetMetadata('public', true);

class Doorman {
  canActivate(context: ExecutionContext) {
    const gql = GqlExecutionContext.create(context).getContext();
    if (!gql.req.headers.authorization) throw new UnauthorizedException();
    gql.user = verify(gql.req.headers.authorization);
    return true;
  }
}

@Resolver('Member')
class Members {
  constructor(private tables: Tables) {}
  @Public() @Mutation('signUp') join() {
    return this.tables.addMember();
  }
  @Mutation() register() {
    return this.tables.saveBook();
  }
  @Query('members') list() {
    return this.tables.findMember('');
  }
  @Subscription() joined() {}
  @ResolveField('books') borrowed() {
    return this.tables.listBooks();
  }
}
@Module({ providers: [Members, Tables, { provide: APP_GUARD, useClass: Doorman }] })
export class AppModule {}
`,
  });
  expect(result.entryPoints.map(({ name }) => name).toSorted()).toEqual([
    'Member.books',
    'Mutation.register',
    'Mutation.signUp',
    'Query.members',
    'Subscription.joined',
  ]);
  expect([exceptions, left]).toEqual([
    ['sign-up: members:write'],
    { 'Member.books': 'shared-with-open-route' },
  ]);
  expect(files['src/authz.ts']).toContain("call.type === 'graphql' ? call.context?.user?.id");
}, 120_000);

test("under a microservice's global guard, an event is a user's and gets no bypass", () => {
  const { all } = find({
    ...LIBRARY,
    'src/messages.ts': MESSAGES,
    'src/app.ts': `import { APP_GUARD } from '@nestjs/core';
import { TokenGuard } from './messages';

export const providers = [{ provide: APP_GUARD, useClass: TokenGuard }];
`,
  });
  expect(all.map(({ name, drivenBy, hasRun }) => [name, drivenBy, hasRun]).toSorted()).toEqual(
    ['Inbox.joined', 'Inbox.list', 'Inbox.save'].map((name) => [name, 'user', false]),
  );
});
