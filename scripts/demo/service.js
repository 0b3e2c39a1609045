import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { PGlite } from '@electric-sql/pglite';
import { ENVIRONMENT } from './project.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts the compiled sample as its own process. `stop` gives what it printed as errors. */
async function start(project, args, env) {
  const port = await freePort();
  const child = spawn(process.execPath, args, {
    cwd: project.dir,
    env: { ...ENVIRONMENT, ...env, PORT: String(port) },
  });
  const kill = () => child.kill();
  process.prependListener('exit', kill);
  let printed = '';
  child.stderr.on('data', (text) => (printed += text));
  const closed = once(child, 'close').finally(() => process.off('exit', kill));
  const isUp = await Promise.race([once(child.stdout, 'data'), closed.then(() => false)]);
  if (!isUp) throw new Error(`The service did not start:\n${printed}`);
  return {
    port,
    async stop() {
      // A request's decision is written just after its answer.
      await send(port, 'nobody', 'GET /health');
      kill();
      await closed;
      return printed;
    },
  };
}

/** Serves the sample on loopback, over a freshly seeded database, while `use` runs. */
export async function withService(project, { outDir = 'dist', env: given }, use) {
  const env = { ...given, DATA_DIR: project.path('data') };
  const main = `${outDir}/main.js`;
  let running = await start(project, [main, '--seed'], env);

  // One process at a time can have the database's folder open.
  async function stop() {
    const printed = await running?.stop();
    running = undefined;
    return printed;
  }

  try {
    await use({
      stop,
      async send(operatorId, route) {
        running ??= await start(project, [main], env);
        return send(running.port, operatorId, route);
      },
      tables: () => stop().then(() => readTables(env.DATA_DIR)),
      runNightlyJob: () => stop().then(() => project.node(`${outDir}/nightly.js`, [], { env })),
    });
  } finally {
    await stop();
  }
}

async function send(port, operatorId, route) {
  const [method, path] = route.split(' ');
  const response = await fetch(`http://127.0.0.1:${port}${path}`, {
    method,
    headers: { authorization: `Bearer dev-${operatorId}` },
  });
  const isJson = response.headers.get('content-type')?.includes('json');
  return { status: response.status, body: await (isJson ? response.json() : response.text()) };
}

/** Every row of every table, read with plain SQL so that no repository can filter it. */
async function readTables(folder) {
  const pglite = new PGlite(folder);
  const names = await pglite.query(`select tablename from pg_tables where schemaname = 'public'`);
  const tables = {};
  for (const { tablename } of names.rows) {
    tables[tablename] = (await pglite.query(`select * from "${tablename}" order by id`)).rows;
  }
  await pglite.close();
  return tables;
}
