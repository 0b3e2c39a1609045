import { isDigit, isWordPart, Lexer } from './lexer';
import { endOfQuote } from './quoting';

const NUMBER = /\d+(?:\.\d*(?:e[+-]?\d+)?|e[+-]?\d+|(?![\w$\u0080-\uffff]))/iy;
const FRACTION = /\.\d+(?:e[+-]?\d+)?/iy;
const CONTRACTION = /(?:[dmst]|ll|re|ve)(?![\w$\u0080-\uffff])/iy;
const VARIABLE = /@@?[\w$.]*/y;
const EXECUTABLE = /\/\*M?!\d*/y;
/** MariaDB skips the comments meant for MySQL 5.7 and later. Every server runs earlier ones. */
const ALWAYS_RUN = /^\/\*!(?:[0-4]\d{4}|50[0-6]\d\d)?$/;

export class MysqlLexer extends Lexer {
  readonly dialect = 'mysql';
  private inExecutableComment = false;
  private sawContraction = false;

  protected special(character: string): boolean {
    const { text, at } = this;
    switch (character) {
      case "'":
        return this.string();
      // Without ANSI_QUOTES this is a string, which the server rejects wherever a name matters.
      case '"':
      case '`':
        return this.quoted('name');
      case '#':
        return this.lineComment();
      case '-': {
        const after = text.charCodeAt(at + 2);
        return text[at + 1] === '-' && !(after > 32 && after !== 127) && this.lineComment();
      }
      case '/':
        return text[at + 1] === '*' && this.comment();
      case '*':
        if (!this.inExecutableComment || text[at + 1] !== '/') return false;
        this.inExecutableComment = false;
        this.at += 2;
        return true;
      case ';':
        if (this.inExecutableComment) this.doubt = 'a semicolon in an executable comment';
        return false;
      case '[':
        this.suspicion = 'a square bracket, which quotes a name in MSSQL mode';
        return false;
      case '@':
        return this.variable();
      case ':':
        return isWordPart(text.charCodeAt(at + 1)) && this.take('value', this.endOfWord(at + 1));
      case '?':
        return this.take('value', at + 1);
      case '\\':
        return text[at + 1] === 'N' && this.take('value', at + 2);
      case '.':
        return this.dot();
      default:
        return isDigit(text.charCodeAt(at)) && this.digits();
    }
  }

  protected isName(word: string, end: number): boolean {
    if (word.includes('\u00a0'))
      this.suspicion = 'a no-break space, which latin1 takes for a space';
    return this.text[end] === '.' && isWordPart(this.text.charCodeAt(end + 1));
  }

  /**
   * Without backslash escapes, `'it\'s from Rome; …'` is a string with the alias `s`. In a
   * condition or an assignment that is a syntax error, so ordinary prose there has one reading.
   */
  private string(): true {
    this.quoted('string');
    if (this.malformed || this.sawContraction || this.endOf(CONTRACTION) === this.at) return true;
    this.sawContraction = true;
    for (let at = this.tokens.length - 1; at >= 0; at--) {
      const key = this.tokens[at]?.key ?? '';
      if (key === 'where' || key === 'set') return this.fail('an alias outside a select list');
      if (key === ')') at = this.partners[at] ?? 0;
      else if (['select', 'returning', '(', ';'].includes(key)) break;
    }
    return true;
  }

  /** A name may start with digits: `1from` is one, while `1e1from` is a number and a keyword. */
  private digits(): true {
    const end = this.endOf(NUMBER);
    return end > this.at ? this.take('value', end) : this.word();
  }

  private dot(): boolean {
    const { text, at } = this;
    if (!isDigit(text.charCodeAt(at + 1))) return false;
    if (this.tokens.at(-1)?.kind !== 'name' || !isWordPart(text.charCodeAt(at - 1))) {
      return this.take('value', this.endOf(FRACTION));
    }
    this.push({ kind: 'symbol', key: '.', text: '.' }, at + 1);
    return this.word();
  }

  private variable(): true {
    const end = this.endOf(VARIABLE);
    const next = this.text.charAt(end);
    if (next >= '\x80') this.suspicion = 'a variable whose end depends on the character set';
    if (end > this.at + 1 || !/['"`]/.test(next)) return this.take('variable', end);
    const close = endOfQuote(this.text, end, this.escaping.includes(next));
    return close < 0 ? this.fail('an unclosed quote') : this.take('variable', close);
  }

  private comment(): true {
    const { text, at } = this;
    if (this.inExecutableComment) this.doubt = 'a comment in an executable comment';
    const end = this.endOf(EXECUTABLE);
    if (end === at) {
      this.blockComment();
      if (text[at + 2] === '+' && /set_var/i.test(text.slice(at, this.at))) this.doubt = 'SET_VAR';
      return true;
    }
    if (!ALWAYS_RUN.test(text.slice(at, end))) this.doubt = 'a comment that only some servers run';
    this.inExecutableComment = true;
    this.at = end;
    return true;
  }
}
