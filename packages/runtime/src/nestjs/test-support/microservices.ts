import { expect, onTestFinished, test, vi } from 'vitest';
import { until } from '../../http/test-support/contract';
import { world } from '../../test-support/world';
import { decorated, type Nest, QUIET } from './load';
import { FORBIDDEN, ledger, read, slowStore, UNAUTHORIZED, who } from './work';

export function microserviceSuite(nest: Nest) {
  const { AuthzModule, Controller, NestFactory, RequireScope, Scope, UseGuards } = nest;
  const { ClientTCP, EventPattern, MessagePattern, RpcException } =
    nest.require('@nestjs/microservices');
  const { lastValueFrom } = nest.require('rxjs');
  const options = { host: '127.0.0.1', port: 0 };
  const fromData = (_context, { data }) => data.as && { id: `u:${data.as}` };

  async function launch(kind: string, controller: any, principal: any, authz: any) {
    const imports = [AuthzModule.forRoot({ authz, principal })];
    const metadata = { imports, controllers: [controller] };
    let app, service;
    if (kind === 'hybrid') {
      app = await nest.create(metadata);
      service = app.connectMicroservice({ options });
      await app.startAllMicroservices();
      await app.init();
    } else {
      const root = nest.moduleOf(metadata);
      app = service = await NestFactory.createMicroservice(root, { ...QUIET, options });
      await app.listen();
    }
    const { port } = (service.serverInstance ?? service.server).server.address();
    const client = new ClientTCP({ ...options, port });
    onTestFinished(async () => {
      await client.close();
      await app.close();
    });
    return {
      ask: (pattern, data) => lastValueFrom(client.send(pattern, data)).catch((error) => error),
      emit: (pattern, data) => lastValueFrom(client.emit(pattern, data)),
    };
  }

  test.each(['alone', 'hybrid', 'request-scoped'])('%s: each message has a run', async (kind) => {
    const { authz, records } = world(slowStore);
    const { write, written } = ledger();
    const scope = kind === 'request-scoped' ? Scope.REQUEST : Scope.DEFAULT;
    const controller = decorated([Controller({ scope })], {
      write: [[MessagePattern('write')], write],
      swallow: [[MessagePattern('swallow')], () => write().catch(() => 'fine')],
      scoped: [[MessagePattern('scoped'), RequireScope('Doc:write')], who],
      own: [[MessagePattern('own')], () => Promise.reject(new RpcException('mine'))],
      event: [[EventPattern('event')], write],
      sameEvent: [[EventPattern('event')], write],
    });
    const { ask, emit } = await launch(kind, controller, fromData, authz);
    for (const pattern of ['write', 'swallow', 'scoped']) {
      const answers = await Promise.all(['reader', 'admin', ''].map((as) => ask(pattern, { as })));
      expect(answers, pattern).toEqual([FORBIDDEN, 'u:admin', UNAUTHORIZED]);
    }
    expect(await ask('own', {})).toEqual({ status: 'error', message: 'mine' });
    await emit('event', { as: 'reader' });
    await emit('event', { as: 'admin' });
    await until(() => expect(records).toHaveLength(14));
    expect(written).toEqual(Array(4).fill('u:admin'));
  });

  test("a guard may put the user on the context, and the payload's user is not trusted", async () => {
    const signIn = { canActivate: (context) => !!(context.getArgs()[1].user = { id: 'reader' }) };
    const controller = decorated([Controller()], {
      guarded: [[MessagePattern('guarded'), UseGuards(signIn)], read],
      bare: [[MessagePattern('bare')], read],
    });
    const principal = ({ user }) => user && { id: `u:${user.id}` };
    const { ask } = await launch('alone', controller, principal, world().authz);
    expect(await ask('guarded', {})).toBe('u:reader');
    expect(await ask('bare', { user: { id: 'admin' } })).toEqual(UNAUTHORIZED);
  });

  test('a handler that opens its own run works beside an extractor for HTTP only', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { authz, as } = world();
    const handler = (name) => as(name, ledger().write);
    const controller = decorated([Controller()], { it: [[MessagePattern('it')], handler] });
    const { ask } = await launch('hybrid', controller, (request) => request.headers.user, authz);
    expect([await ask('it', 'admin'), await ask('it', 'reader')]).toEqual(['u:admin', FORBIDDEN]);
    expect(warn.mock.calls.filter(([, type]) => type === 'AuthzWarning')).toHaveLength(1);
  });

  test('an application context with no server starts', async () => {
    const imports = [AuthzModule.forRoot({ authz: world().authz, principal: fromData })];
    const context = await NestFactory.createApplicationContext(nest.moduleOf({ imports }), QUIET);
    expect(context.get(AuthzModule)).toBeInstanceOf(AuthzModule);
    await context.close();
  });
}
