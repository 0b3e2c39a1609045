import { describe, expect, test, vi } from 'vitest';
import { library } from '../../../../test/libraries';
import { guard } from '../guard';
import { outcomeOf } from '../guard/test-support/runs';
import { skipPostgres, useOffice } from '../handler/test-support/office';
import { AuthzIO } from '../index';
import { authzPgBoss } from './index';

describe.skipIf(skipPostgres)('pg-boss under guard(pg)', () => {
  const office = useOffice();
  const { authz } = office;
  guard(library('pg'));
  const asReader = (body) => authz.runAuthz(() => AuthzIO.setPrincipal('user:reader').then(body));

  test.each([
    ['10', () => library('pg-boss'), {}],
    ['12', () => library('pg-boss12').PgBoss, { transactional: true }],
  ])('version %s polls with no run, and a reader may enqueue', async (version, load, more) => {
    const PgBoss = load();
    const settings = { connectionString: office.url, schema: `boss${version}` };
    const boss = authzPgBoss(new PgBoss(settings), { authz });
    const errors = [];
    boss.on('error', (error) => errors.push(error));
    await boss.start();
    await boss.createQueue('note', { retryLimit: 0 } as any);

    const id = await asReader(() => boss.send('note', { body: 'sent' }));
    const afterDenial = asReader(async () => {
      await office.addNote('direct').catch(() => undefined);
      await boss.send('note', { body: 'after a denial' });
    });
    expect(await outcomeOf(afterDenial)).toBe('denied');
    const unwrapped = await boss.send('note', { body: 'no bypass', isUnwrapped: true });
    await boss.work('note', { pollingIntervalSeconds: 0.5, ...more }, async ([{ data }]) => {
      const add = () => office.addNote(data.body);
      await (data.isUnwrapped ? add() : authz.runAuthzWithoutRequest('job note', add));
    });

    const stateOf = async (job) => (await boss.getJobById('note', job)).state;
    await vi.waitFor(async () => expect(await stateOf(unwrapped)).toBe('failed'), 30_000);
    expect(await stateOf(id)).toBe('completed');
    await boss.stop({ graceful: false });
    expect([await office.added(), errors]).toEqual([['sent'], []]);
    expect(office.records.map(({ reason, principal }) => reason ?? principal)).toEqual([
      'user:reader',
      'user:reader',
      'job note',
    ]);
  });
});
