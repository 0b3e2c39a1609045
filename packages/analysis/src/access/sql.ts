import type { Footprint } from '../../../runtime/src/guard/footprint';
import { describesSchema } from '../../../runtime/src/guard/schema-tables';
import { readSql } from '../../../runtime/src/guard/sql';
import type { SqlDialect, Verdict } from '../libraries';
import type { Tables } from '../model';
import { memo } from '../support/collections';
import type { Tools } from '../support/tools';

/** Stands for text that is not known before it runs. */
export const HOLE = 'authzctx_hole';
/** Stands for a name or an expression that a library made. */
export const PART = 'authzctx_part';

export interface SqlVerdict extends Verdict {
  readonly tables: Tables | undefined;
}

export interface SqlJudge {
  statements(texts: readonly string[], dialect?: SqlDialect): SqlVerdict;
  /** Parts of a statement, such as a condition. One that is harmless has no access of its own. */
  fragments(texts: readonly string[], dialect?: SqlDialect): SqlVerdict;
}

/** Unknown text that fills a pair of quotes stands for a value. */
const QUOTED_HOLE = new RegExp(`(['"])%?${HOLE}%?\\1`, 'g');
const UNSEEN = 'its SQL cannot be worked out';
const GAP = /authzctx_(hole|part)/i;
const CHANGES_SCHEMA =
  /^(ALTER|CREATE|DROP|GRANT|REFRESH|RENAME|REVOKE|SELECT INTO|TRUNCATE|UPSERT)\b/;
const STARTS_WRITE = /^\s*(delete\s+from|insert\s+into|update)\s/i;
const STARTS_STATEMENT =
  /^(\s|\(|--.*|\/\*[^]*?\*\/)*(select\b|(alter|call|create|delete|do|drop|exec|grant|insert|merge|refresh|replace|revoke|show|truncate|update|with)\s+(?![\s(]))/i;
const DIALECT_SIGNS: readonly (readonly [SqlDialect, RegExp])[] = [
  ['postgres', /['"](pg|postgres(ql)?|drizzle-orm\/pg-core|@prisma\/adapter-pg)['"]/],
  [
    'mysql',
    /['"](mysql2?(\/promise)?|mariadb|drizzle-orm\/mysql-core|@prisma\/adapter-mariadb)['"]/,
  ],
  ['sqlite', /['"]((better-|node:)?sqlite3?|drizzle-orm\/sqlite-core)['"]/],
];

/** What is put between quotes is a value, and names no table. */
const withoutStrings = (text: string): string =>
  /[\\$#`]/.test(text.replace(/\$\d/g, ''))
    ? text
    : text.replace(/--.*|\/\*[^]*?\*\/|"[^"]*"|'[^']*'/g, (part) =>
        part.startsWith("'") ? '' : part,
      );

export const startsStatement = (text: string): boolean => STARTS_STATEMENT.test(text);

export function worstOf<V extends Verdict>(verdicts: readonly V[]): V | Verdict {
  const worst = (['write', 'unknown', 'read'] as const).map((access) =>
    verdicts.find((one) => one.access === access),
  );
  return worst.find(Boolean) ?? { access: 'none' };
}

export function createSqlJudge({ findInProject }: Pick<Tools, 'findInProject'>): SqlJudge {
  /** For a library that speaks several, those that the project mentions come first. */
  const likelyDialects = (): SqlDialect[] =>
    [...DIALECT_SIGNS]
      .sort(([, a], [, b]) => Number(!findInProject(a)) - Number(!findInProject(b)))
      .map(([dialect]) => dialect);

  /** PostgreSQL refuses a write in a function that is declared so, as the project's migrations may. */
  const isDeclaredHarmless = memo((name: string): boolean => {
    if (!/^\w+$/.test(name)) return false;
    const opening = `create\\s+(or\\s+replace\\s+)?function\\s+(\\w+\\.)?"?${name}"?\\s*\\(`;
    const body = '\\$(?<tag>\\w*)\\$(?:(?!\\$\\k<tag>\\$)[^])*\\$\\k<tag>\\$';
    const isHarmless = `(?:[^;$\`]|${body})*?\\b(immutable|stable)\\b`;
    return (
      !!findInProject(new RegExp(opening, 'i')) &&
      !findInProject(new RegExp(`${opening}(?!${isHarmless})`, 'i'))
    );
  });

  function doubtOf(
    { unknown, functions }: Footprint,
    dialects: readonly SqlDialect[],
  ): string | undefined {
    if (unknown) return GAP.test(unknown) ? UNSEEN : `its SQL is not known to read (${unknown})`;
    const isBuiltIn = (name: string, dialect: SqlDialect): boolean => {
      const probe = readSql(`select ${name}(1)`, dialect);
      return !probe.unknown && probe.functions.length === 0;
    };
    const called = functions.find(
      ({ name, schema }) =>
        (schema !== undefined || !dialects.some((dialect) => isBuiltIn(name, dialect))) &&
        !isDeclaredHarmless(name),
    );
    if (!called) return undefined;
    if (GAP.test(called.name)) return 'its SQL calls a function whose name cannot be worked out';
    return `its SQL calls the function ${called.name}, which may write`;
  }

  function judge(written: string, dialect: SqlDialect | undefined): SqlVerdict {
    // Knex and mysql2 put a name in place of these, and Knex unescapes a question mark.
    const text = written.replaceAll('\\?', '?').replace(/\?\?|(?<![:\w]):\w+:(?!:)/g, PART);
    const dialects = dialect ? [dialect] : likelyDialects();
    const readings = dialects.map((one) => readSql(text, one));
    const footprint =
      readings.find(({ writes }) => writes.length > 0) ??
      readings.find(({ unknown }) => !unknown) ??
      readings[0];
    if (!footprint) return { access: 'unknown', tables: undefined };
    const doubt = doubtOf(footprint, dialects);
    const reads = footprint.reads
      .filter((table) => !describesSchema(table, dialects[0] ?? 'postgres'))
      .map(({ name }) => name);
    const writes = footprint.writes.map(({ name }) => name);
    const isWhole =
      !doubt &&
      !withoutStrings(text).includes(HOLE) &&
      ![...reads, ...writes].some((name) => GAP.test(name));
    const tables = isWhole ? { reads, writes } : undefined;
    if (
      writes.length > 0 ||
      CHANGES_SCHEMA.test(footprint.unknown ?? '') ||
      STARTS_WRITE.test(text)
    )
      return { access: 'write', tables };
    if (doubt) return { access: 'unknown', doubt, tables };
    if (reads.length > 0 || startsStatement(text)) return { access: 'read', tables };
    return GAP.test(text)
      ? { access: 'unknown', doubt: UNSEEN, tables: undefined }
      : { access: 'none', tables };
  }

  function join(verdicts: readonly SqlVerdict[]): SqlVerdict {
    const all = verdicts.flatMap(({ tables }) => tables ?? []);
    const tables = {
      reads: all.flatMap(({ reads }) => reads),
      writes: all.flatMap(({ writes }) => writes),
    };
    return { ...worstOf(verdicts), tables: all.length === verdicts.length ? tables : undefined };
  }

  return {
    statements(texts, dialect) {
      const verdict = join(texts.map((text) => judge(text, dialect)));
      // Unknown text in a SELECT may close it and start another statement.
      const hasHole =
        verdict.access !== 'write' &&
        texts.some((text) => text.replace(QUOTED_HOLE, '').includes(HOLE));
      return hasHole
        ? { access: 'unknown', doubt: verdict.doubt ?? UNSEEN, tables: undefined }
        : verdict;
    },
    fragments(texts, dialect) {
      const enclose = (text: string): string => {
        if (startsStatement(text)) return text;
        return /^\s*(\w+\s+){0,2}join\s/i.test(text)
          ? `select 1 from (select 1) a ${text}`
          : `select ${text}`;
      };
      const verdict = join(texts.map((text) => judge(enclose(text), dialect)));
      return verdict.access === 'read' ? { ...verdict, access: 'none' } : verdict;
    },
  };
}
