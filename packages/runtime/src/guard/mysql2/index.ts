import { PassThrough } from 'stream';
import { packageFile } from '../copies';
import { assertMethods, type Driver, hasMethods, intercept } from '../driver';
import { type GuardOptions, invalidUse } from '../options';
import { type Guarded, post, SENTRY, type Sentry } from '../sentry';
import { type Command, isExecution, isPrepare, isQuery } from './command';
import { type Connection, CONNECTION_METHODS, patchConnection } from './connection';
import { adoptConnections, patchPool, type Pool, POOL_METHODS } from './pool';

interface Node {
  readonly pool: Pool;
}

interface Cluster extends Guarded {
  readonly _nodes: Record<string, Node>;
}

interface Module {
  createPool(config: object): object;
}

const isConnection = (value: unknown): value is Connection =>
  hasMethods(value, 'query', 'handlePacket', 'unprepare');
const isPool = (value: unknown): value is Pool =>
  hasMethods(value, 'getConnection', 'execute', '_removeConnection');
const isCluster = (value: unknown): value is Cluster =>
  hasMethods(value, 'add', 'of', '_findNodeIds');
const isModule = (value: unknown): value is Module =>
  hasMethods(value, 'createPool', 'createConnection', 'setMaxParserCache');

/** The promise API wraps an object of the callback API, and sends everything through it. */
function coreOf(client: object): unknown {
  if (!hasMethods(client, 'Promise')) return client;
  const { connection, pool, poolCluster } = client as Record<string, unknown>;
  return connection ?? pool ?? poolCluster;
}

/** Lets a stand-in collect the commands that the connection would queue. Nothing is sent. */
function assertKnown(connection: Connection): void {
  assertMethods('mysql2', connection, ...CONNECTION_METHODS);
  const commands: Command[] = [];
  const probe = Object.create(connection, {
    addCommand: { value: (command: Command) => commands.push(command) },
  }) as Connection & { execute(text: string): unknown };
  const config: unknown = Object.create(Reflect.get(connection, 'config') as object, {
    queryFormat: { value: undefined },
  });
  Object.defineProperty(probe, 'config', { value: config });
  probe.query('select 1', () => undefined);
  probe.execute('select 1');
  const kinds = [isQuery, isPrepare, isExecution];
  if (commands.length !== kinds.length || !commands.every((one, index) => kinds[index]?.(one))) {
    throw invalidUse('this version of mysql2 is not supported: its commands are not known');
  }
}

/** A connection of the same class as the pool's, on a stream that leads nowhere. */
function withSample<T>(pool: Pool, use: (connection: Connection) => T): T {
  assertMethods('mysql2', pool, ...POOL_METHODS);
  assertMethods('mysql2', pool._allConnections, 'get');
  const copy = (from: object, changes: object): object =>
    Object.assign(Object.create(Object.getPrototypeOf(from) as object) as object, from, changes);
  const nowhere = { stream: () => new PassThrough(), connectTimeout: 0 };
  const connectionConfig = copy(pool.config.connectionConfig, nowhere);
  const config = copy(pool.config, { connectionConfig, connectionLimit: 1, maxIdle: 1 });
  const spare = Reflect.construct(pool.constructor, [{ config }]) as Pool;
  spare.getConnection(() => undefined);
  const connection = spare._allConnections.get(0);
  try {
    return use(connection);
  } finally {
    connection.destroy();
  }
}

function guardPool(pool: Pool, options: GuardOptions): void {
  if (!pool[SENTRY]) withSample(pool, assertKnown);
  post(pool, 'mysql', options, patchPool);
  adoptConnections(pool);
}

function guardCluster(cluster: Cluster, options: GuardOptions): void {
  assertMethods('mysql2', cluster, '_getConnection');
  // A node that is added later is guarded on its first use: the promise API goes around `add`.
  const sentry: Sentry = post(cluster, 'mysql', options, () =>
    intercept(cluster, '_getConnection', (getConnection) => (node, callback) => {
      const { pool } = node as Node;
      if (!Object.hasOwn(pool, SENTRY)) guardPool(pool, sentry.options);
      return getConnection.call(cluster, node, callback);
    }),
  );
  for (const { pool } of Object.values(cluster._nodes)) guardPool(pool, options);
}

/** The prototype that defines a method, which is the one that every subclass shares. */
function definerOf<T extends object>(instance: T, method: string): T {
  const above = Object.getPrototypeOf(instance) as T;
  return hasMethods(above, method) ? definerOf(above, method) : instance;
}

/** Both modules use the same classes, and `mysql2/promise` does not export them. */
function guardModule(module: Module, options: GuardOptions): void {
  const pool = coreOf(module.createPool({})) as Pool;
  withSample(pool, (connection) => {
    assertKnown(connection);
    post(definerOf(connection, 'addCommand'), 'mysql', options, patchConnection);
  });
  post(definerOf(pool, 'getConnection'), 'mysql', options, patchPool);
}

export const mysql2Driver: Driver = {
  name: 'mysql2 3 (a Connection, a Pool, a PoolCluster or the module, with callbacks or promises)',
  matches: (client) => [isConnection, isPool, isCluster, isModule].some((is) => is(coreOf(client))),
  mainFileOf: (client) =>
    isModule(client) ? packageFile('mysql2', 'index.js', 'promise.js') : undefined,
  install(client, options) {
    const core = coreOf(client);
    if (isPool(core)) guardPool(core, options);
    else if (isCluster(core)) guardCluster(core, options);
    else if (isConnection(core)) {
      assertKnown(core);
      post(core, 'mysql', options, patchConnection);
    } else guardModule(core as Module, options);
  },
};
