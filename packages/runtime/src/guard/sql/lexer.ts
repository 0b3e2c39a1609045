import { endOfComment, endOfLine, endOfQuote } from './quoting';
import { lowerAscii, type SqlDialect, storedName, type Token } from './token';

const SYMBOLS: readonly Token[] = Array.from({ length: 128 }, (_, code) => {
  const key = String.fromCharCode(code);
  return { kind: 'symbol', key, text: key };
});
const CLOSER: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };
const NUMBER = /(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:e[+-]?\d+)?/iy;

export const isDigit = (code: number): boolean => code >= 48 && code <= 57;

export const isWordPart = (code: number): boolean =>
  (code >= 97 && code <= 122) ||
  (code >= 65 && code <= 90) ||
  isDigit(code) ||
  code === 95 ||
  code === 36 ||
  code >= 128;

/** What the dialects' lexers share. Each subclass takes the characters that are its own. */
export abstract class Lexer {
  abstract readonly dialect: SqlDialect;
  readonly tokens: Token[] = [];
  /** For each bracket, the index of the one that matches it. */
  readonly partners: number[] = [];
  /** Where each whole statement ends. Those after a malformed one never run, and are left out. */
  readonly ends: number[] = [];
  /** Why the server would reject the text. */
  malformed: string | undefined;
  /** Why servers may differ on what the text says. */
  doubt: string | undefined;

  protected at = 0;
  /** A doubt that counts only if its statement turns out to be whole. */
  protected suspicion: string | undefined;
  private readonly open: number[] = [];

  /** `escaping` holds the quotes within which a backslash escapes the next character. */
  constructor(
    protected readonly text: string,
    protected readonly escaping: string,
  ) {}

  /** Consumes what starts here if the dialect has a rule of its own for it. */
  protected abstract special(character: string): boolean;

  run(): this {
    const { text } = this;
    if (text.startsWith('\ufeff')) this.at++;
    if (text.includes('\0')) this.doubt = 'a NUL character';
    while (this.at < text.length && !this.malformed) {
      const code = text.charCodeAt(this.at);
      if (code === 32 || (code >= 9 && code <= 13)) this.at++;
      else if (!this.special(text.charAt(this.at))) this.common(code);
    }
    if (!this.malformed) this.endStatement();
    return this;
  }

  private common(code: number): void {
    const { text, at } = this;
    if (isDigit(code) || (code === 46 && isDigit(text.charCodeAt(at + 1)))) {
      this.take('value', this.endOf(NUMBER));
      // PostgreSQL 14 ends `1_0$a$` after the 1, and takes the rest for a name.
      const runsOn = isWordPart(text.charCodeAt(this.at)) && text.slice(at, this.at).includes('_');
      if (runsOn) this.doubt = 'a number that runs into a name';
    } else if (isWordPart(code)) this.word();
    else if (text.startsWith('/*', at)) this.blockComment();
    else this.symbol(code);
  }

  private symbol(code: number): void {
    const token = SYMBOLS[code] as Token;
    const index = this.tokens.length;
    if (token.key === ';') this.endStatement();
    this.push(token, this.at + 1);
    if (token.key === '\\') this.malformed = 'a backslash outside quotes';
    else if ('([{'.includes(token.key)) this.open.push(index);
    else if (')]}'.includes(token.key)) {
      const opener = this.open.pop() ?? index;
      if (CLOSER[this.tokens[opener]?.key ?? ''] !== token.key) {
        this.malformed = 'unbalanced parentheses';
      }
      this.partners[opener] = index;
      this.partners[index] = opener;
    }
  }

  private endStatement(): void {
    if (this.open.length > 0) this.malformed = 'unbalanced parentheses';
    else {
      this.ends.push(this.tokens.length);
      this.doubt ??= this.suspicion;
    }
  }

  protected push(token: Token, end: number): true {
    this.tokens.push(token);
    this.partners.push(0);
    this.at = end;
    return true;
  }

  protected take(kind: Token['kind'], end: number): true {
    return this.push({ kind, key: '', text: this.text.slice(this.at, end) }, end);
  }

  protected fail(reason: string): true {
    this.malformed = reason;
    return true;
  }

  /** The end of a sticky pattern's match, or `from` if it does not match. */
  protected endOf(pattern: RegExp, from = this.at): number {
    pattern.lastIndex = from;
    return pattern.test(this.text) ? pattern.lastIndex : from;
  }

  protected endOfWord(from: number): number {
    let end = from;
    while (isWordPart(this.text.charCodeAt(end))) end++;
    return end;
  }

  protected previous(): string | undefined {
    return this.tokens[this.tokens.length - 1]?.key;
  }

  /** Whether the word that ends at `end` stands where even a reserved word is a name. */
  protected abstract isName(word: string, end: number): boolean;

  protected word(): true {
    const end = this.endOfWord(this.at);
    const spelling = this.text.slice(this.at, end);
    const key = lowerAscii(spelling);
    const text = storedName(spelling, false, this.dialect);
    const isName = this.previous() === '.' || this.isName(key, end);
    return this.push(isName ? { kind: 'name', key: '', text } : { kind: 'word', key, text }, end);
  }

  protected quoted(kind: 'name' | 'string'): true {
    const quote = this.text.charAt(this.at);
    const end = endOfQuote(this.text, this.at, this.escaping.includes(quote));
    if (end < 0) return this.fail('an unclosed quote');
    const inner = this.text.slice(this.at + 1, end - 1).replaceAll(quote + quote, quote);
    const text = kind === 'name' ? storedName(inner, true, this.dialect) : inner;
    return this.push({ kind, key: '', text }, end);
  }

  protected lineComment(): true {
    this.at = endOfLine(this.text, this.at, this.dialect === 'postgres');
    return true;
  }

  protected blockComment(): true {
    const end = endOfComment(this.text, this.at, this.dialect === 'postgres');
    if (end < 0 && this.dialect !== 'sqlite') return this.fail('an unclosed comment');
    this.at = end < 0 ? this.text.length : end;
    return true;
  }
}
