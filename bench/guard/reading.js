import { BenchError } from '../support/error.js';
import { importSource } from '../support/source.js';

const SIZES = [1e6, 1e7];
const ROUNDS = 2;

const fill = (unit, size) => unit.repeat(Math.ceil(size / unit.length));

function numbered(make, size) {
  const parts = [];
  for (let length = 0; length < size; length += parts.at(-1).length) parts.push(make(parts.length));
  return parts.join('');
}

function nested(open, inner, close, size) {
  const depth = Math.ceil(size / (open.length + close.length));
  return open.repeat(depth) + inner + close.repeat(depth);
}

/** Each ends in the table `last`, or is malformed, which shows that the whole text was read. */
const SHAPES = [
  [
    'An INSERT of many rows',
    'postgres',
    (size) => `insert into a values ${fill("(1, 'some text', now()), ", size)}(table last)`,
  ],
  [
    'The same with escaped quotes',
    'mysql',
    (size) => `insert into a values ${fill(`(1, '{\\"k\\": 1}', now()), `, size)}(table last)`,
  ],
  ['One long string', 'sqlite', (size) => `select '${fill('x', size)}' from last`],
  ['Many statements', 'sqlite', (size) => `${fill('select v from a; ', size)}select 1 from last`],
  ['Many tables', 'postgres', (size) => `select 1 from ${numbered((n) => `t${n}, `, size)}last`],
  [
    'Many CTEs',
    'postgres',
    (size) =>
      `with ${numbered((n) => `c${n + 1} as (table c${n}), `, size)}z as (table last) table z`,
  ],
  ['Nested CTEs', 'postgres', (size) => nested('with c as (', 'table last', ') table c', size)],
  ['Nested parentheses', 'postgres', (size) => nested('(', 'table last', ')', size)],
  ['Nested comments', 'postgres', (size) => `${nested('/*', ' ', '*/', size)}table last`],
  ['An unclosed quote', 'mysql', (size) => `select '${fill("\\'", size)}`, 'an unclosed quote'],
  [
    'An unclosed dollar quote',
    'postgres',
    (size) => `select $${fill('a', size / 2)}$${fill('$a', size / 2)}`,
    'an unclosed quote',
  ],
];

export const READING_HEADER = ['Text', 'Dialect', '1 MB', '10 MB', 'Growth'];

/** CPU time to read each shape of text, as rows for `printTable`. Linear growth is about 10x. */
export async function measureReading() {
  const { readSql } = await importSource('runtime/src/guard/sql/index');
  return SHAPES.map(([title, dialect, make, refusal]) => {
    const [small, large] = SIZES.map((size) => {
      const text = make(size);
      let least = Infinity;
      for (let round = 0; round < ROUNDS; round++) {
        const before = process.cpuUsage();
        const { reads, unknown } = readSql(text, dialect);
        const { user, system } = process.cpuUsage(before);
        least = Math.min(least, (user + system) / 1000);
        if (unknown !== refusal || (!refusal && reads.at(-1)?.name !== 'last')) {
          throw new BenchError(`"${title}" was misread.`);
        }
      }
      return least;
    });
    const times = [small, large].map((ms) => `${ms.toFixed(0)} ms`);
    return [title, dialect, ...times, `${(large / small).toFixed(1)}x`];
  });
}
