import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { PGlite } from '@electric-sql/pglite';

/** Serves the compiled sample on loopback, over a freshly seeded database, while `use` runs. */
export async function withService(project, outDir, use) {
  const load = (file) => import(pathToFileURL(project.path(`${outDir}/${file}`)).href);
  const { createApp } = await load('app.js');
  const { openDatabase } = await load('database/database.js');
  const { runNightlyJob } = await load('billing/nightly-job.js');

  const pglite = new PGlite();
  const database = await openDatabase(pglite);
  await database.reset();
  const server = createApp(database).listen(0, '127.0.0.1');
  try {
    await once(server, 'listening');
    await use({
      send: (operatorId, route) => send(server.address().port, operatorId, route),
      tables: () => readTables(pglite),
      runNightlyJob: () => runNightlyJob(database),
    });
  } finally {
    server.close();
    server.closeAllConnections();
    await database.close();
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
async function readTables(pglite) {
  const names = await pglite.query(`select tablename from pg_tables where schemaname = 'public'`);
  const tables = {};
  for (const { tablename } of names.rows) {
    tables[tablename] = (await pglite.query(`select * from "${tablename}" order by id`)).rows;
  }
  return tables;
}
