import { inspect, isDeepStrictEqual, styleText } from 'node:util';

const paint = (style, text) =>
  process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;

/** Tells the story, and stops it at the first claim that the results do not bear out. */
export class Narrator {
  claims = 0;
  #steps = 0;
  #print;

  constructor(print) {
    this.#print = print;
  }

  heading(title) {
    this.#print(paint('bold', `\n${++this.#steps}. ${title}`));
  }

  say(text) {
    this.#print(`   ${text}`);
  }

  command(line) {
    this.say(paint('cyan', `$ ${line}`));
  }

  quote(text) {
    const lines = text.split(/\r?\n/).filter((line) => line.trim() !== '');
    for (const line of lines) this.say(paint('dim', `│ ${line}`));
  }

  claim(statement, actual, expected) {
    if (!isDeepStrictEqual(actual, expected)) {
      this.say(`${paint('red', '✗')} ${statement}`);
      throw new Error(`${statement}\nExpected: ${inspect(expected)}\nFound: ${inspect(actual)}`);
    }
    this.claims += 1;
    this.say(`${paint('green', '✓')} ${statement}`);
  }
}
