/** A small library: its tables are counters, and each use of one asks for its scope. */
export const LIBRARY = {
  'src/tables.ts': `import { Injectable } from '@nestjs/common';
import { AuthzIO } from '@authzctx/runtime';

export const written: string[] = [];

@Injectable()
export class Tables {
  async findBranch() {
    AuthzIO.requireScope('branches:read');
    return { name: 'main' };
  }
  async findMember(id: string) {
    AuthzIO.requireScope('members:read');
    return { id };
  }
  async addMember() {
    AuthzIO.requireScope('members:write');
    written.push('member');
  }
  async noteVisit(values: { lastSeenAt: Date }) {
    AuthzIO.requireScope('visits:write');
    written.push('visit');
  }
  async saveSession() {
    AuthzIO.requireScope('sessions:write');
    written.push('session');
  }
  async listBooks() {
    AuthzIO.requireScope('books:read');
    return ['Emma'];
  }
  async saveBook() {
    AuthzIO.requireScope('books:write');
    written.push('book');
  }
}
`,
};

export const PASSPORT_APPLICATION = {
  ...LIBRARY,
  'src/auth.ts': `import { type ExecutionContext, Injectable, type NestMiddleware, SetMetadata } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { Tables } from './tables';

export const AllowAnonymous = () => SetMetadata('open', true);

class CardCheck {
  name = 'card';
  constructor(private verify: (card: string, done: (error: unknown, user: unknown) => void) => void) {}
  authenticate(this: any, request: any) {
    const card = request.headers.authorization;
    if (!card) return this.fail();
    this.verify(card, (error: unknown, user: unknown) => (error ? this.error(error) : this.success(user)));
  }
}

@Injectable()
export class Visits {
  constructor(private tables: Tables) {}
  track(): void {
    void new Promise((resolve) => setTimeout(resolve, 50)).then(() => {
      this.tables.noteVisit({ lastSeenAt: new Date() }).catch(() => undefined);
    });
  }
}

@Injectable()
export class CardStrategy extends PassportStrategy(CardCheck, 'card') {
  constructor(private tables: Tables, private visits: Visits) {
    super();
  }
  async validate(card: string) {
    const user = await this.tables.findMember(card);
    if (card === 'reader') this.visits.track();
    return { id: 'the card, not the user', user };
  }
}

@Injectable()
export class CardGuard extends AuthGuard('card') {
  constructor(private reflector: Reflector) {
    super();
  }
  canActivate(context: ExecutionContext) {
    if (context.getType() !== 'http' || this.reflector.get('open', context.getHandler())) return true;
    return super.canActivate(context);
  }
}

@Injectable()
export class BranchMiddleware implements NestMiddleware {
  constructor(private tables: Tables) {}
  async use(request: any, _response: unknown, next: () => void) {
    request.branch = await this.tables.findBranch();
    next();
  }
}
`,
  'src/routes.ts': `import { mkdir, writeFile } from 'node:fs/promises';
import { Controller, Get, Param, Post } from '@nestjs/common';
import { AllowAnonymous } from './auth';
import { Tables, written } from './tables';
import { Chores } from './workers';

@Controller()
export class Routes {
  constructor(private tables: Tables, private chores: Chores) {}
  @AllowAnonymous() @Get('written') written() {
    return written.splice(0);
  }
  @AllowAnonymous() @Post('auth/login') async login() {
    await this.tables.findMember('');
    await this.tables.saveSession();
  }
  @AllowAnonymous() @Post('setup') first() {
    return this.tables.addMember();
  }
  @AllowAnonymous() @Post('invitations/accept') accept() {
    return this.tables.addMember();
  }
  @Post('auth/logout') logout() {
    return this.tables.saveSession();
  }
  @AllowAnonymous() @Get('catalogue') catalogue() {
    return this.tables.listBooks();
  }
  @AllowAnonymous() @Post('donations') donate() {
    return this.tables.saveBook();
  }
  @Post('sso/providers') addProvider() {
    return this.tables.addMember();
  }
  @Get('books') list() {
    return this.tables.listBooks();
  }
  @Get('branch') branch() {
    return this.tables.findBranch();
  }
  @Post('covers/:name') async cover(@Param('name') name: string) {
    await this.store(name);
    try {
      await this.tables.saveBook();
    } catch {}
  }
  @Post('drafts') async draft() {
    await this.store('draft');
  }
  @Post('tidy') tidy() {
    return this.chores.tidy();
  }
  private async store(name: string) {
    await mkdir('covers', { recursive: true });
    await writeFile('covers/' + name, '');
  }
}
`,
  'src/workers.ts': `import { Injectable } from '@nestjs/common';
import { Timeout } from '@nestjs/schedule';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import type { Socket } from 'socket.io';
import { Tables } from './tables';

@Injectable()
export class Chores {
  constructor(private tables: Tables) {}
  async onModuleInit() {
    await this.tables.addMember();
  }
  onApplicationBootstrap() {
    void this.tables.saveSession();
  }
  @Timeout(1)
  async tidy() {
    await this.tables.saveBook();
  }
}

@WebSocketGateway()
export class Desk {
  constructor(private tables: Tables) {}
  async handleConnection(client: Socket) {
    client.data.userId = (await this.tables.findMember(client.handshake.auth.token)).id;
  }
  @SubscribeMessage('save')
  async save(client: Socket) {
    await this.tables.saveBook();
    return 'saved';
  }
}
`,
  'src/main.ts': `import { type MiddlewareConsumer, Module } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { ScheduleModule } from '@nestjs/schedule';
import { BranchMiddleware, CardGuard, CardStrategy, Visits } from './auth';
import { Routes } from './routes';
import { Tables } from './tables';
import { Chores, Desk } from './workers';

@Module({
  imports: [ScheduleModule.forRoot()],
  controllers: [Routes],
  providers: [Tables, Visits, CardStrategy, Chores, Desk, { provide: APP_GUARD, useClass: CardGuard }],
})
class LibraryModule {
  configure(consumer: MiddlewareConsumer) {
    consumer.apply(BranchMiddleware).forRoutes(Routes);
  }
}

async function serve() {
  const app = await NestFactory.create(LibraryModule, { logger: false });
  app.use(async (request: any, _response: unknown, next: () => void) => {
    request.early = await app.get(Tables).findBranch();
    next();
  });
  await app.listen(0, '127.0.0.1');
  setTimeout(() => console.log(app.getHttpServer().address().port), 50);
}
void serve();
`,
};
