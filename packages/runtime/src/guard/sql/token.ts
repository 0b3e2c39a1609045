export type SqlDialect = 'postgres' | 'mysql' | 'sqlite';

export interface Token {
  /** A `word` is bare, and may be a keyword. A `name` is quoted, or stands where no keyword can. */
  readonly kind: 'word' | 'name' | 'string' | 'value' | 'variable' | 'symbol';
  /** What the grammar matches: a word in lower case, or a symbol. Empty for the other kinds. */
  readonly key: string;
  /** A name as the database stores it, or a literal's text. Empty if that has escapes. */
  readonly text: string;
}

/** Databases fold only ASCII: to them the Kelvin sign is not a `k`. */
export function lowerAscii(text: string): string {
  return /[\u0080-\uffff]/.test(text)
    ? text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())
    : text.toLowerCase();
}

export const wordSet = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/));

const POSTGRES_NAME_BYTES = 63;
/** Beyond any real name. It keeps names short enough for V8 to hash their contents. */
const LONGEST_NAME = 1024;

function truncate(name: string): string {
  if (name.length * 3 <= POSTGRES_NAME_BYTES) return name;
  let [bytes, length] = [0, 0];
  for (const character of name) {
    const code = character.codePointAt(0) ?? 0;
    bytes += code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    if (bytes > POSTGRES_NAME_BYTES) break;
    length += character.length;
  }
  return name.slice(0, length);
}

export function storedName(spelling: string, quoted: boolean, dialect: SqlDialect): string {
  const name = spelling.slice(0, LONGEST_NAME);
  if (dialect === 'postgres') return truncate(quoted ? name : lowerAscii(name));
  return dialect === 'sqlite' ? lowerAscii(name) : name;
}
