import { HARMLESS, isDangerous } from './built-ins';
import {
  BEFORE_NAME,
  BEFORE_OPERAND,
  INFIX,
  NEVER_CALLED,
  OPENS_SYNTAX,
  OPERANDS,
  SYNTAX_AFTER,
} from './keywords';
import type { Reading } from './reading';
import { readSetConfig } from './settings';
import { lowerAscii } from './token';

/** The families of PostgreSQL's built-ins that act on the server and can take a single argument. */
const ADMINISTRATIVE =
  /^pg_(?:backup|cancel|create|drop|import|log|ls|promote|replication|start|stat_reset|stop|terminate)(?:_|$)/;

/** Whether an operand certainly ends with this token, so that no call can come next. */
export function endsOperand(sql: Reading, at: number): boolean {
  const { kind, key } = sql.token(at);
  if (kind === 'word') {
    if (sql.identifier(at) === undefined) return OPERANDS.has(key);
    if (!BEFORE_OPERAND.has(key)) return true;
    const previous = sql.key(at - 1);
    return BEFORE_NAME.has(previous) && !(previous === '(' && OPENS_SYNTAX.has(sql.key(at - 2)));
  }
  if (key !== ')') return kind !== 'symbol' || key === ']';
  const open = sql.partner(at);
  return sql.key(open - 1) !== 'operator' && !sql.has(open - 2, 'distinct', 'on');
}

/** Whether a bare word before a parenthesis belongs to the grammar. */
function isSyntax(sql: Reading, at: number): boolean {
  const [key, previous] = [sql.key(at), sql.key(at - 1) || sql.token(at - 1).text];
  if (NEVER_CALLED[sql.dialect].has(key) || SYNTAX_AFTER.get(key)?.has(previous)) return true;
  if (INFIX.has(key)) return endsOperand(sql, sql.key(at - 1) === 'not' ? at - 2 : at - 1);
  return key === 'operator' && sql.dialect === 'postgres';
}

/** Judges the name at `at`, which a parenthesis follows. */
export function readCall(sql: Reading, at: number): void {
  const { kind, text: name } = sql.token(at);
  if (kind === 'word' && isSyntax(sql, at)) return;
  const qualified = sql.key(at - 1) === '.';
  const before = sql.key(qualified ? at - 3 : at - 1);
  // A type with a modifier, or an alias with a list of columns.
  if (before === '::' || before === 'as') return;

  const { dialect } = sql;
  const schema = qualified ? sql.token(at - 2).text : undefined;
  const folded = dialect === 'mysql' ? lowerAscii(name) : name;
  // MySQL looks among stored functions for a quoted `count`.
  const mayBeBuiltIn =
    dialect === 'mysql'
      ? kind === 'word'
      : !qualified || (dialect === 'postgres' && schema === 'pg_catalog');
  if (isDangerous(folded, dialect)) sql.refuse(`${name}()`);
  else if (mayBeBuiltIn && dialect === 'postgres' && name === 'set_config') readSetConfig(sql, at);
  else if (!mayBeBuiltIn || !HARMLESS[dialect].has(folded)) {
    sql.found.functions.add(schema === undefined ? { name } : { schema, name });
  }
}

/** PostgreSQL takes `x.f` for `f(x)`, and MariaDB's Oracle mode has `sequence.nextval`. */
export function readField(sql: Reading, at: number): void {
  const { text } = sql.token(at);
  const calls =
    sql.dialect === 'postgres'
      ? isDangerous(text, 'postgres')
      : sql.dialect === 'mysql' && lowerAscii(text) === 'nextval';
  if (calls) sql.refuse(`${text}()`);
  else if (sql.dialect === 'postgres' && ADMINISTRATIVE.test(text)) {
    sql.found.functions.add({ name: text });
  }
}
