// Writes the report of everything public into api/, from the build.
// Usage: node scripts/api-report.js [--root BUILT_CHECKOUT] [--out FOLDER]
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { commandsReport } from './api-report/commands.js';
import { configReport } from './api-report/config.js';
import { rulesReport } from './api-report/rules.js';
import { typeReports } from './api-report/types.js';
import { ROOT } from './build/npm.js';

const HEADER = '# Written by "npm run api". Do not edit. See docs/compatibility.md.';
const SUFFIX = '.api.txt';

const { values } = parseArgs({ options: { root: { type: 'string' }, out: { type: 'string' } } });
const root = resolve(values.root ?? ROOT);
const out = resolve(values.out ?? join(ROOT, 'api'));

const reports = {
  ...typeReports(root),
  commands: await commandsReport(root),
  rules: rulesReport(root),
  config: configReport(root),
};

mkdirSync(out, { recursive: true });
for (const name of readdirSync(out)) if (name.endsWith(SUFFIX)) rmSync(join(out, name));
for (const [name, lines] of Object.entries(reports)) {
  writeFileSync(join(out, name + SUFFIX), `${[HEADER, '', ...lines].join('\n').trimEnd()}\n`);
}
