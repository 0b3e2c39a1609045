import type { Footprint } from '../footprint';
import type { Lexer } from './lexer';
import { MysqlLexer } from './mysql-lexer';
import { PostgresLexer } from './postgres-lexer';
import { Findings, Reading } from './reading';
import { SqliteLexer } from './sqlite-lexer';
import { readStatement } from './statements';
import type { SqlDialect } from './token';

export type { SqlDialect };

const LEXERS = { postgres: PostgresLexer, mysql: MysqlLexer, sqlite: SqliteLexer };

/**
 * The quotes within which a backslash escapes: by default, and then under other server settings
 * (`standard_conforming_strings = off`; ANSI_QUOTES; NO_BACKSLASH_ESCAPES).
 */
const ESCAPING = { postgres: ['', "'"], mysql: [`'"`, "'", ''], sqlite: [''] } as const;

function readStatements(lexed: Lexer, found: Findings): void {
  const sql = new Reading(lexed, found);
  let start = 0;
  for (const end of lexed.ends) {
    if (start < end) readStatement(sql, start, end);
    start = end + 1;
  }
  sql.resolveSources();
  found.unknown ??= lexed.doubt;
}

/** What a text of statements does. It never throws: what is not understood is `unknown`. */
export function readSql(text: string, dialect: SqlDialect): Footprint {
  const found = new Findings();
  const [usual, ...others] = ESCAPING[dialect];
  const lexed = new LEXERS[dialect](text, usual).run();
  found.unknown = lexed.malformed;
  readStatements(lexed, found);

  // The server's settings are not known, so whatever would run under another one counts too.
  for (const escaping of /\\['"]/.test(text) ? others : []) {
    const other = new LEXERS[dialect](text, escaping).run();
    // PostgreSQL parses the whole text first. MySQL runs each statement before a malformed one.
    if (!other.malformed || dialect === 'mysql') readStatements(other, found);
  }
  return found.footprint();
}
