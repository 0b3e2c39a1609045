import { expect, test, vi } from 'vitest';
import { migrate } from '../../test-support';
import { createDatabase, DATABASE, ENFORCE, skipRedis, startRedis } from './test-support';

test('cron jobs and the timers of start-up get a bypass, and those of a request none', async () => {
  const { dir, files, exceptions, left, start } = migrate({
    ...DATABASE,
    'src/main.ts': `import { CronJob } from 'cron';
import express from 'express';
import cron from 'node-cron';
import { scheduleJob } from 'node-schedule';
import { addNote, db } from './db';

const sweep = () => addNote('named');
cron.schedule('* * * * * *', async () => {
  await addNote('node-cron');
});
scheduleJob('digest', '* * * * * *', sweep);
CronJob.from({
  cronTime: '* * * * * *',
  onTick() {
    db.prepare("insert into notes values ('at once')").run();
  },
  start: true,
});

class Poller {
  constructor() {
    setTimeout(this.poll.bind(this), 1);
  }
  async poll() {
    await addNote('method');
  }
}
function startTimers() {
  new Poller();
  setInterval(() => {
    Promise.resolve()
      .then(() => addNote('floating'))
      .catch(console.error);
  }, 100);
}
const remind = () => setTimeout(() => addNote('for a user'), 1);
express().post('/remind', (request, response) => {
  if (!request.headers.authorization) return void response.sendStatus(401);
  remind();
  scheduleJob(new Date(), sweep);
  response.end();
});
startTimers();
console.log('ready');
`,
  });
  expect(exceptions.sort()).toEqual([
    'cron job addNote: bypass',
    'cron job digest: bypass',
    'cron job main: bypass',
    'timer addNote: bypass',
    'timer poll: bypass',
  ]);
  expect(Object.values(left).sort()).toEqual(['no-principal', 'scheduled-by-user']);
  expect(files['src/main.ts']).toContain("const sweep = () => addNote('named');");
  expect(files['src/main.ts']).toContain("('timer poll', () => this.poll())");

  const notes = createDatabase(dir);
  const { output, stop } = await start('src/main.ts', ENFORCE, /ready/);
  const all = ['at once', 'floating', 'method', 'named', 'node-cron'];
  await vi.waitFor(() => expect(notes()).toEqual(all), 30_000);
  await stop();
  expect(output.stderr).not.toContain('Authz');
});

test.skipIf(skipRedis)('a BullMQ job and a pg-boss job get a bypass named after them', async () => {
  const { dir, files, exceptions, left, start } = migrate({
    ...DATABASE,
    'src/main.ts': `import { type Job, Queue, Worker } from 'bullmq';
import { addNote } from './db';

const connection = { host: '127.0.0.1', port: Number(process.env.PORT) };
const save = (job: Job<string>) => addNote(job.data);
new Worker('notes', save, { connection }).on('completed', async (_, result) => {
  await addNote(\`after \${result}\`);
});
void new Queue('notes', { connection }).add('note', 'job').then(() => console.log('ready'));
`,
    'src/boss.ts': `import PgBoss from 'pg-boss';
import { Worker } from 'bullmq';
import { addNote } from './db';

export const boss = new PgBoss('postgres://127.0.0.1/app');
export const work = () => boss.work<string>('mail', async ([job]) => addNote(job.data));
export const apart = () => new Worker('resize', './resize.js');
`,
  });
  expect(exceptions.sort()).toEqual([
    'job mail: bypass',
    'job notes: bypass',
    'queue event completed: bypass',
  ]);
  expect(left).toEqual({ resize: 'other-process' });
  expect(files['src/boss.ts']).toContain(
    "authzPgBoss(new PgBoss('postgres://127.0.0.1/app'), { authz })",
  );

  const notes = createDatabase(dir);
  const redis = await startRedis();
  try {
    const { stop } = await start('src/main.ts', { ...ENFORCE, PORT: redis.port }, /ready/);
    await vi.waitFor(() => expect(notes()).toEqual(['after job', 'job']), 30_000);
    await stop();
  } finally {
    redis.stop();
  }
});
