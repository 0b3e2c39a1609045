import type { Footprint } from '../../footprint';
import { readSql, type SqlDialect } from '../index';
import { generate, TABLES, writersOf } from './generate';

/** What a judge saw a statement do. */
export interface Verdict {
  reads?: string[];
  writes?: string[];
  functions?: string[];
  /** It changes something, through a function perhaps. */
  changes?: boolean;
  /** The judge sees every table, even one that the planner would drop. */
  complete?: boolean;
  /** It failed, or ran under an unusual setting, so a refusal of it is no fault. */
  unusual?: boolean;
}

/** Gives nothing for a text that it rejects. */
export type Judge = (text: string, read: Footprint) => Promise<Verdict | undefined>;

const namesOf = (list: Footprint['reads']) => list.map(({ name }) => name);
const without = (all: string[] = [], some: string[] = []) => all.filter((x) => !some.includes(x));

function missed(read: Footprint, verdict: Verdict): string[] {
  if (read.unknown) return [];
  const silent = verdict.changes && read.writes.length + read.functions.length === 0;
  return [
    // An UPDATE or a DELETE scans its own target.
    ...without(verdict.reads, namesOf([...read.reads, ...(verdict.complete ? [] : read.writes)])),
    ...without(verdict.writes, namesOf(read.writes)),
    ...without(verdict.functions, namesOf(read.functions)),
    ...(silent ? ['a change'] : []),
  ];
}

/** Sequences, SELECT INTO, and a function called `join` in a join's condition. */
const RIGHTLY_REFUSED = /nextval|next\b[^]*value|into\b[^]*\bz\b|\bjoin\W+1\W*\)/i;

function invented(text: string, read: Footprint, verdict: Verdict, dialect: SqlDialect): string[] {
  if (read.unknown) return RIGHTLY_REFUSED.test(text) ? [] : [read.unknown];
  const { complete, changes } = verdict;
  // `x` and `A` are tables when no CTE is in scope, which a database may not notice in an unused CTE.
  return [
    ...without(namesOf(read.reads), complete ? verdict.reads : [...TABLES, 'x', 'A']),
    ...without(namesOf(read.writes), complete ? verdict.writes : changes === false ? [] : TABLES),
    ...without(
      namesOf(read.functions).map((name) => name.toLowerCase()),
      complete ? verdict.functions : writersOf(dialect),
    ),
  ];
}

/** Texts that may be another statement under another setting, so that the reader may add to them. */
const AMBIGUOUS: Partial<Record<SqlDialect, RegExp>> = {
  postgres: /(?<![E\n])'\\'[^]*(?:--|\/\*|\$)/,
  mysql: /\\['"][^]*(?:;delete|#|\/\*|--\s)/,
};

/** Set SQL_READER_STATEMENTS for a longer campaign, whose counts are then printed. */
const LONGER = Number(process.env.SQL_READER_STATEMENTS ?? 0);
const FIRST_SEED = Number(process.env.SQL_READER_SEED ?? 0);

/** Compares the reader with a judge in both directions. */
export async function campaign(dialect: SqlDialect, statements: number, judge: Judge) {
  const counts = { generated: LONGER || statements, judged: 0, mutated: 0, changing: 0, plain: 0 };
  const faults: string[] = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + counts.generated; seed++) {
    const { text, mutated } = generate(seed, dialect);
    const read = readSql(text, dialect);
    const verdict = await judge(text, read);
    if (!verdict) continue;
    const changes = verdict.changes || Boolean(verdict.writes?.length);
    const isPlain = !mutated && !verdict.unusual && !AMBIGUOUS[dialect]?.test(text);
    counts.judged++;
    counts.mutated += Number(mutated);
    counts.changing += Number(changes);
    counts.plain += Number(isPlain && !changes);
    const [lost, added] = [
      missed(read, verdict),
      isPlain ? invented(text, read, verdict, dialect) : [],
    ];
    if (lost.length > 0) faults.push(`missed ${lost}: ${JSON.stringify(text)}`);
    if (added.length > 0) faults.push(`invented ${added}: ${JSON.stringify(text)}`);
  }
  if (LONGER) console.log(dialect, JSON.stringify(counts), `${faults.length} faults`);
  return { ...counts, faults: faults.sort((a, b) => a.length - b.length).slice(0, 12) };
}
