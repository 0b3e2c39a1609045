import { Lexer } from './lexer';
import { decodeUnicodeName, endOfDollarQuote, endOfPostgresString, endOfQuote } from './quoting';
import { storedName } from './token';

const PARAMETER = /\$\d+/y;
const DOLLAR_TAG = /\$[\w\u0080-\uffff]*\$/y;
const UESCAPE = /[ \t\n\r\f]*uescape[ \t\n\r\f]*'[^']'/iy;
const PARENTHESIS = /\s*\(/y;

export class PostgresLexer extends Lexer {
  readonly dialect = 'postgres';

  protected special(character: string): boolean {
    const { text, at } = this;
    switch (character) {
      case "'":
        return this.string(at, this.escaping !== '');
      case 'e':
      case 'E':
        return text[at + 1] === "'" && this.string(at + 1, true);
      case '"':
        return this.quoted('name');
      case 'u':
      case 'U':
        return text.startsWith('&"', at + 1) && this.unicodeName();
      case '$':
        return this.dollar();
      case '-':
        return text[at + 1] === '-' && this.lineComment();
      case ':':
        return text[at + 1] === ':' && this.push({ kind: 'symbol', key: '::', text: '::' }, at + 2);
      default:
        return false;
    }
  }

  protected isName(word: string, end: number): boolean {
    const previous = this.previous();
    if (word === 'uescape' && this.tokens.at(-1)?.kind === 'name') this.doubt = 'UESCAPE';
    if (previous === 'as') return word !== 'not' && word !== 'materialized';
    // A placeholder such as `:from`. Both signs are also operators, so a call may follow one.
    const isPlaceholder =
      (previous === ':' || previous === '@') && this.text[this.at - 1] === previous;
    return isPlaceholder && this.endOf(PARENTHESIS, end) === end;
  }

  private string(open: number, backslashes: boolean): true {
    const end = endOfPostgresString(this.text, open, backslashes);
    if (end < 0) return this.fail('an unclosed quote');
    const inner = this.text.slice(open + 1, end - 1);
    return this.push({ kind: 'string', key: '', text: /['\\]/.test(inner) ? '' : inner }, end);
  }

  private unicodeName(): true {
    const close = endOfQuote(this.text, this.at + 2, false);
    if (close < 0) return this.fail('an unclosed quote');
    const end = this.endOf(UESCAPE, close);
    const spelling = this.text.slice(this.at + 3, close - 1).replaceAll('""', '"');
    const name = decodeUnicodeName(spelling, end > close ? this.text.charAt(end - 2) : '\\');
    if (name === undefined) return this.fail('a bad Unicode escape');
    return this.push({ kind: 'name', key: '', text: storedName(name, true, 'postgres') }, end);
  }

  private dollar(): true {
    const { text, at } = this;
    const parameter = this.endOf(PARAMETER);
    if (parameter > at) return this.take('value', parameter);
    const tag = text.slice(at, this.endOf(DOLLAR_TAG));
    // Sequelize's `$name`, which the server itself rejects.
    if (!tag) return this.take('value', this.endOfWord(at));
    const end = endOfDollarQuote(text, at, tag);
    if (end < 0) return this.fail('an unclosed quote');
    const inner = text.slice(at + tag.length, end - tag.length);
    return this.push({ kind: 'string', key: '', text: inner }, end);
  }
}
