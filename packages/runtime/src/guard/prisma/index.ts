import type { Dialect } from '../../sql/grammar';
import { assertMethods, type Driver, hasMethods, intercept } from '../driver';
import { invalidUse } from '../options';
import { type Guarded, post, SENTRY, type Sentry } from '../sentry';
import { patchEngine, patchLog } from './engine';
import { type DataModel, Models } from './models';
import { type Request, Requests } from './requests';
import { patchSites } from './sites';

/** One for a client, its subclass's `this`, its extensions and its transactions. */
interface Handler extends Guarded {
  readonly client: Client;
}

interface Client {
  readonly _clientVersion: string;
  readonly _activeProvider: string;
  readonly _requestHandler: Handler;
  readonly _engine: object;
  readonly _engineConfig: { readonly inlineSchema?: string; readonly logEmitter: object };
  readonly _runtimeDataModel: DataModel;
}

const DIALECTS: Readonly<Record<string, Dialect>> = {
  postgresql: 'postgres',
  mysql: 'mysql',
  sqlite: 'sqlite',
};

function assertKnown({ _clientVersion: version, _requestHandler: handler }: Client): void {
  if (!/^[567]\./.test(version)) {
    throw invalidUse(`Prisma ${version} is not supported. Use Prisma 5, 6 or 7`);
  }
  assertMethods('Prisma', handler, 'request');
  const { client } = handler;
  assertMethods('Prisma', client, '_request', '_createPrismaPromise');
  assertMethods('Prisma', client._engineConfig?.logEmitter, 'emit');
  if (!client._runtimeDataModel?.models) {
    throw invalidUse('this version of Prisma is not supported: it has no _runtimeDataModel');
  }
}

function patchHandler(handler: Handler): void {
  const { client } = handler;
  const { inlineSchema = '', logEmitter } = client._engineConfig;
  patchEngine(client._engine);
  patchLog(logEmitter);
  patchSites(client);
  let requests: Requests | undefined;
  intercept(handler, 'request', (forward) => (request) => {
    const sentry = handler[SENTRY] as Sentry;
    requests ??= new Requests(
      sentry,
      new Models(client._runtimeDataModel, inlineSchema, sentry.dialect),
      (admitted) => forward.call(handler, admitted),
    );
    // Accelerate swaps the engine.
    patchEngine(client._engine);
    return requests.handle(request as Request);
  });
}

export const prismaDriver: Driver = {
  name: 'Prisma 6 and 7 (a PrismaClient, or an instance of a class that extends it)',
  matches: (client) => hasMethods(client, '_request', '_executeRequest'),
  install(given, options) {
    const client = given as Client;
    assertKnown(client);
    const dialect = DIALECTS[client._activeProvider];
    if (!dialect) {
      throw invalidUse(
        `Prisma's provider ${client._activeProvider} is not supported. These are: ${Object.keys(DIALECTS).join(', ')}`,
      );
    }
    post(client._requestHandler, dialect, options, patchHandler);
  },
};
