import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { migrate } from '../../test-support';
import { LIBRARY, PASSPORT_APPLICATION } from './test-support/library';

describe('an application with Passport, a gateway and background work', () => {
  let migrated;
  let server;
  let atStart;
  const send = async (route, user?) => {
    const [method, path] = route.split(' ');
    const headers = user ? { authorization: user } : {};
    return (await fetch(server.url + path, { method, headers })).status;
  };
  const written = async () => (await fetch(`${server.url}/written`)).json();
  beforeAll(async () => {
    migrated = migrate(PASSPORT_APPLICATION);
    server = await migrated.start('src/main.ts', { AUTHZ_MODE: 'enforce' });
    atStart = await written();
  }, 180_000);

  test('each exception holds only what its code reaches', () => {
    expect(migrated.exceptions.toSorted()).toEqual([
      'first set-up: members:write',
      'invitation: members:write',
      'last seen: visits:write',
      'lifecycle hook Chores.onApplicationBootstrap: bypass',
      'lifecycle hook Chores.onModuleInit: bypass',
      'login: members:read sessions:write',
      'logout: sessions:write',
      'marked @AllowAnonymous: books:read',
      'scheduled task Chores.tidy: bypass',
      'session lookup: branches:read',
      'session lookup: members:read',
      'session lookup: members:read',
      'tenant lookup: branches:read',
    ]);
    expect(migrated.left).toEqual({
      'POST /donations': 'open-route-writes',
      'POST /drafts': 'effect-without-write',
    });
  });

  test('start-up and scheduled work run', () => {
    expect(atStart).toEqual(['member', 'session', 'book']);
  });

  test.each([
    ['POST /auth/login', undefined, 201, ['session']],
    ['POST /setup', undefined, 201, ['member']],
    ['POST /invitations/accept', undefined, 201, ['member']],
    ['GET /catalogue', undefined, 200, []],
    ['POST /donations', undefined, 401, []],
    ['GET /books', undefined, 401, []],
    ['GET /books', '2', 200, []],
    ['GET /books', 'stranger', 403, []],
    ['GET /branch', 'stranger', 403, []],
    ['POST /auth/logout', '2', 201, ['session']],
    ['POST /sso/providers', '2', 403, []],
    ['POST /tidy', '2', 403, []],
    ['POST /tidy', 'admin', 201, ['book']],
  ])('%s by %s gives %i', async (route, user, status, tables) => {
    expect([await send(route, user), await written()]).toEqual([status, tables]);
  });

  test('a reader is seen, after the request has ended', async () => {
    expect(await send('GET /books', 'reader')).toBe(200);
    await expect.poll(written, { timeout: 5000 }).toEqual(['visit']);
  });

  test('a reader is refused before the upload is stored', async () => {
    expect(await send('POST /covers/refused', '2')).toBe(403);
    expect(await send('POST /covers/kept', 'admin')).toBe(201);
    expect(readdirSync(join(migrated.dir, 'covers'))).toEqual(['kept']);
    expect(await written()).toEqual(['book']);
  });

  test("a message runs as its socket's user", async () => {
    const { io } = createRequire(join(migrated.dir, 'index.js'))('socket.io-client');
    const [admin, reader] = ['admin', 'reader'].map((token) =>
      io(server.url, { auth: { token }, transports: ['websocket'], forceNew: true }),
    );
    reader.emit('save');
    const [[refusal], answer] = await Promise.all([
      once(reader, 'exception'),
      admin.emitWithAck('save'),
    ]);
    for (const socket of [admin, reader]) socket.close();
    expect([refusal.message, answer, await written()]).toEqual(['Forbidden', 'saved', ['book']]);
  });
});

test('a guard of its own, middleware that authenticates, queues and a second application', () => {
  const { files, exceptions, left, again } = migrate({
    ...LIBRARY,
    'src/app.ts': `import { InjectQueue, OnWorkerEvent, Processor, WorkerHost } from '@nestjs/bullmq';
import { Controller, type ExecutionContext, Get, type MiddlewareConsumer, Module, Post } from '@nestjs/common';
import { RequestMethod, UnauthorizedException, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { Queue } from 'bullmq';
import { Tables } from './tables';

declare const jwt: { sign(claims: object): string; verify(token: string): any };
export const issue = (id: string) => jwt.sign({ sub: id, name: '' });

class Doorman {
  canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest();
    request['user'] = jwt.verify(request.headers.authorization);
    return true;
  }
}
function checkCard(request: any, _response: unknown, next: () => void) {
  if (!request.headers.authorization) throw new UnauthorizedException();
  next();
}

@Controller()
class Routes {
  constructor(private tables: Tables, @InjectQueue('repairs') private repairs: Queue) {}
  @UseGuards(Doorman) @Post('repairs') async repair() {
    await this.repairs.add('repair', {});
  }
  @UseGuards(Doorman) @Post('users') addMember() {
    return this.tables.addMember();
  }
  @Get('staff/members') members() {
    return this.tables.findMember('');
  }
  @Get('staff/hours') hours() {
    return this.tables.findBranch();
  }
  @Get('books') books() {
    return this.tables.listBooks();
  }
}

@Processor('repairs')
class Repairs extends WorkerHost {
  constructor(private tables: Tables) {
    super();
  }
  process() {
    return this.tables.saveBook();
  }
  @OnWorkerEvent('failed')
  async failed() {
    await this.tables.saveBook();
  }
  @OnWorkerEvent('active')
  active() {}
}

@Module({ controllers: [Routes], providers: [Tables] })
class Front {
  configure(consumer: MiddlewareConsumer) {
    consumer.apply(checkCard).exclude({ path: 'staff/hours', method: RequestMethod.GET }).forRoutes('staff');
  }
}
@Module({ imports: [Front] })
class Whole {}
const imports: never[] = [];
@Module({ imports, providers: [Repairs] })
class Back {}

for (const start of [
  () => NestFactory.create(Front),
  () => NestFactory.create(Whole),
  () => NestFactory.create(Back),
]) void start();
`,
  });
  expect(exceptions.toSorted()).toEqual([
    'job Repairs.failed: bypass',
    'job Repairs.process: bypass',
    'no login: books:read',
    'no login: branches:read',
  ]);
  expect(left).toEqual({});
  expect(files['src/app.ts']).toMatch(/requireScope\('books:write'\);\s+await this.repairs.add/);
  expect(files['src/authz.ts']).toContain('const id = request?.user?.sub;');
  expect(files['src/app.ts'].match(/AuthzModule\.forRoot/g)).toHaveLength(2);
  expect(files['src/app.ts']).toContain('@Module({ imports: [Front] })');
  expect(again.entryPoints.filter(({ hasRun }) => !hasRun).map(({ name }) => name)).toEqual([
    'Repairs.active',
  ]);
}, 120_000);

test('an id that the client chooses is nobody', () => {
  const { files, left } = migrate({
    ...LIBRARY,
    'src/app.ts': `import { Module } from '@nestjs/common';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Tables } from './tables';

@WebSocketGateway()
class Desk {
  constructor(private tables: Tables) {}
  handleConnection(client: any) {
    client.data.userId = client.handshake.auth.userId;
  }
  @SubscribeMessage('save')
  save(client: any) {
    return this.tables.saveBook().then(() => client.data.userId);
  }
}
@Module({ providers: [Desk, Tables] })
export class AppModule {}
`,
  });
  expect(left).toEqual({ principal: 'no-principal' });
  expect(files['src/authz.ts']).not.toContain('userId');
}, 120_000);
