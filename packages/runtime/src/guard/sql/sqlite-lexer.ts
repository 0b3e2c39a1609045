import { Lexer } from './lexer';
import { storedName } from './token';

const NUMBERED = /\?\d*/y;

export class SqliteLexer extends Lexer {
  readonly dialect = 'sqlite';

  protected special(character: string): boolean {
    const { text, at } = this;
    switch (character) {
      case "'":
        return this.quoted('string');
      case '"':
      case '`':
        return this.quoted('name');
      case '[': {
        const close = text.indexOf(']', at);
        if (close < 0) return this.fail('an unclosed quote');
        const name = storedName(text.slice(at + 1, close), true, 'sqlite');
        return this.push({ kind: 'name', key: '', text: name }, close + 1);
      }
      case '-':
        return text[at + 1] === '-' && this.lineComment();
      case '?':
        return this.take('value', this.endOf(NUMBERED));
      case '$':
      case '@':
      case ':':
      case '#': {
        const end = this.endOfWord(at + 1);
        // Some builds take `$a(')` for one placeholder, quote included.
        if (text[end] === '(') this.doubt = 'a Tcl placeholder';
        return this.take('value', end);
      }
      case '\ufeff':
        this.at++;
        return true;
      default:
        return false;
    }
  }

  protected isName(): boolean {
    return false;
  }
}
