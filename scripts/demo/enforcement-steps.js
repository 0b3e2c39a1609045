import { rmSync } from 'node:fs';
import { withService } from './service.js';

const CANCEL = 'POST /contracts/c-1/cancel';

const statusOf = (tables, id) => tables.contracts.find((row) => row.id === id).status;
const idsIn = ({ body }) => (Array.isArray(body) ? body.map(({ id }) => id) : body);

export const showLegacyGap = {
  title: 'Before: one endpoint has no permission check',
  async run(project, narrator) {
    const outDir = 'dist-legacy';
    await project.tsc(['-p', 'tsconfig.build.json', '--outDir', outDir]);
    await withService(project, { outDir }, async ({ send, tables }) => {
      const { status } = await send('auditor', CANCEL);
      narrator.claim(
        `The auditor, who should only read, cancels a contract: ${CANCEL} → 204`,
        [status, statusOf(await tables(), 'c-1')],
        [204, 'cancelled'],
      );
    });
    rmSync(project.path(outDir), { recursive: true });
  },
};

async function readOnlyOperator({ send, tables }, narrator) {
  const before = await tables();
  narrator.claim(
    `The auditor reads all ${before.contracts.length} contracts: GET /contracts`,
    idsIn(await send('auditor', 'GET /contracts')),
    before.contracts.map(({ id }) => id),
  );

  const { status, body } = await send('auditor', CANCEL);
  narrator.claim(
    `The auditor is refused, with no check added to the endpoint: ${CANCEL} → 403`,
    status,
    403,
  );
  narrator.quote(JSON.stringify(body));

  const rows = Object.values(before).flat().length;
  narrator.claim(`All ${rows} rows of the database are unchanged`, await tables(), before);
}

async function administrator({ send, tables }, narrator) {
  const { status } = await send('admin', CANCEL);
  narrator.claim(
    `The administrator cancels that contract: ${CANCEL} → 204`,
    [status, statusOf(await tables(), 'c-1')],
    [204, 'cancelled'],
  );
}

async function limitedOperator({ send }, narrator) {
  narrator.claim(
    'The partner lists only c-4 and c-5: GET /contracts',
    idsIn(await send('partner', 'GET /contracts')),
    ['c-4', 'c-5'],
  );
  narrator.claim(
    'To the partner, the others do not exist: GET /contracts/c-2 → 404',
    (await send('partner', 'GET /contracts/c-2')).status,
    404,
  );
}

async function batchJob({ runNightlyJob, tables }, narrator) {
  const before = await tables();
  const active = before.contracts.filter(({ status }) => status === 'active').length;
  await runNightlyJob();
  narrator.claim(
    `The nightly job, which has no operator, bills the ${active} active contracts`,
    (await tables()).invoices.length - before.invoices.length,
    active,
  );
}

const audit = {
  title: 'After, in audit mode: it answers as before',
  run: (project, narrator) =>
    withService(project, {}, async ({ send, stop }) => {
      narrator.command('node dist/main.js');
      const { status } = await send('auditor', CANCEL);
      const printed = await stop();
      narrator.claim(
        `The auditor still cancels, and the log says what would be refused: ${CANCEL} → 204`,
        [status, /would refuse Contract:write/.test(printed)],
        [204, true],
      );
      narrator.quote(printed);
    }),
};

const enforcement = {
  title: 'After, enforcing',
  run: (project, narrator) =>
    withService(project, { env: { AUTHZ_MODE: 'enforce' } }, async (service) => {
      narrator.command('AUTHZ_MODE=enforce node dist/main.js');
      for (const scene of [readOnlyOperator, administrator, limitedOperator, batchJob]) {
        await scene(service, narrator);
      }
    }),
};

export const enforcementSteps = [audit, enforcement];
