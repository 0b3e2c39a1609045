import { wholeNumber } from '../support/error.js';
import { printTable, verdict } from '../support/table.js';
import { DATABASES } from './databases.js';
import { scenarios, setUp } from './workload.js';

const TARGET = 1.1;

export const options = { 'table-rows': { type: 'string', default: '1000000' } };

export const usage = '  --table-rows N   rows in the table (1000000)';

async function measureOn(database, rows) {
  const { compare } = await import('./compare.js');
  const connection = await database.open();
  if (!connection) {
    console.log(`${database.name} is not installed, so it is left out.`);
    return [];
  }
  try {
    for (const statement of setUp(database, rows)) await connection.query(statement);
    const lines = [];
    for (const scenario of scenarios(database.dialect, rows)) {
      const { hand, ratios, indexes } = await compare(connection, database, scenario);
      lines.push([
        database.name,
        scenario.name,
        `${hand.toFixed(3)} ms`,
        ...ratios.map(
          (ratio) =>
            `${ratio.toFixed(2)}×${scenario.hasTarget ? ` ${verdict([ratio], TARGET)}` : ''}`,
        ),
        indexes.map((isUsed) => (isUsed ? 'yes' : 'no')).join(', '),
      ]);
    }
    return lines;
  } finally {
    await connection.close();
  }
}

export async function run(flags) {
  const rows = wholeNumber('table-rows', flags['table-rows'], 1000);
  console.log(
    `A page of 50 from ${rows.toLocaleString('en-US')} rows. Target: ${TARGET}× by hand.`,
  );
  const lines = [];
  for (const database of DATABASES) lines.push(...(await measureOn(database, rows)));
  printTable(
    ['Database', 'Policy', 'By hand', 'Collation given', 'Not given', 'Index used'],
    lines,
  );
}
