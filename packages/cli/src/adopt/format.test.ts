import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../../../test/test-support/shell';
import { tempFolder } from '../project/test-support';
import { formatChanges } from './format';
import { movedPlace } from './places';

async function format(files, before, after) {
  const dir = tempFolder(files);
  symlinkSync(join(ROOT, 'node_modules'), join(dir, 'node_modules'), 'junction');
  const warnings = [];
  const change = { fileName: join(dir, 'a.ts'), before, after };
  const [result] = await formatChanges([change], (text) => warnings.push(text));
  return [result.after, ...warnings];
}

const CONFIGURED = { '.prettierrc': '{ "singleQuote": true, "printWidth": 20 }' };

test('a file that was formatted, or is new, is formatted whole', async () => {
  const after = 'first("a", "long enough");\n';
  const formatted = "first(\n  'a',\n  'long enough',\n);\n";
  expect(await format(CONFIGURED, undefined, after)).toEqual([formatted]);
  expect(await format(CONFIGURED, 'first();\n', after)).toEqual([formatted]);
});

test('in a file that was not, only the new lines are, and its line ends stay', async () => {
  const before = 'odd( 1 );\r\nkept();\r\nold();\r\n';
  expect(await format(CONFIGURED, before, before.replace('old()', 'now( "a" )'))).toEqual([
    "odd( 1 );\r\nkept();\r\nnow('a');\r\n",
  ]);
});

test('nothing happens without a configuration, to an ignored file, or when it fails', async () => {
  const text = 'a( 1 )\n';
  expect(await format({}, undefined, text)).toEqual([text]);
  expect(await format({ ...CONFIGURED, '.prettierignore': 'a.ts' }, undefined, text)).toEqual([
    text,
  ]);
  expect(await format({ '.prettierrc': '{ "plugins": ["./gone.js"] }' }, undefined, text)).toEqual([
    text,
    expect.stringContaining('formatter failed'),
  ]);
});

test('a place follows its line through later edits', () => {
  const place = { fileName: 'a.ts', line: 2, column: 3 };
  expect(movedPlace(place, 'a\nb c\n', 'new\na\n{\n  b c\n}\n')).toMatchObject({
    line: 4,
    column: 5,
  });
});
