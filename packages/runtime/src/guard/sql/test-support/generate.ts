import { type Dice, diceOf } from '../../../decide/test-support/dice';
import type { SqlDialect } from '../index';
import { GRAMMAR } from './grammar';

export const TABLES = ['a', 'b', 'c', 'd'];

const choices = (rule: string, dialect: SqlDialect) =>
  GRAMMAR.get(rule)!.filter(({ dialects }) => dialects.includes(dialect[0]!));

/** The functions that write, some of them named like keywords. */
export const writersOf = (dialect: SqlDialect) => [
  'bump',
  ...choices('<keyword>', dialect).map(({ tokens }) => tokens[0]!),
];

function expander(dice: Dice, dialect: SqlDialect) {
  let aliases = 0;
  return function expand(token: string, depth: number): string[] {
    if (token === '<alias>') return [`t${++aliases}`];
    if (!GRAMMAR.has(token)) return [token];
    const all = choices(token, dialect);
    const isLeaf = !/<(?:query|select|sources?|expr|number)>/.test(token);
    const { tokens } = depth > 0 || isLeaf ? dice.pick(all) : all[0]!;
    return tokens.flatMap((next) => expand(next, depth - 1));
  };
}

const SCRAPS = [
  ...`' ' '' \\' \\ " " \` \` [ ] -- # /* */ /*! /*!50000 /*M! /*+ $$ $a$ $1 $ ? @ @@ @a : :: . , ; ( )
    1 1. .1 1e 1e1 0x1 1_0 e E' u& U&' b' x' n' _utf8 \\N - * + x as é \u212a`.split(/[ \n]+/),
  ...[' ', ' ', ' ', '\n', '\r', '\t', '\v', '\f', '\x01', '\x7f', '\u00a0', '\ufeff', '-- '],
];

/** A short statement with scraps of quotes, comments and numbers around the words that matter. */
function scrambled(dice: Dice): string {
  const [before, after] = [0, 1].map(() => dice.several(1, 4, () => dice.pick(SCRAPS)).join(''));
  const gap = dice.pick(['', ' ']);
  const close = dice.pick([
    '',
    `${gap}${after}`,
    ` -- ${after}`,
    ` -- '`,
    ' -- "',
    ' /**/',
    before,
  ]);
  return dice.pick([
    `select ${before}${gap}from d${close}`,
    `select 1${gap}${before}${gap}from d${close}`,
    `select '${before}'${gap}from d${close}`,
    `select 1 from${gap}${before}${gap}d${close}`,
    `select 1 from a${gap}${before},d${close}`,
    `select ${before};delete from d${close}`,
    `${before}delete from d${close}`,
  ]);
}

/**
 * One statement for each seed. Over half of them are `mutated`: tokens are dropped, swapped, added or
 * run together, so most of those are malformed and the rest are ones that nobody thought of.
 */
export function generate(seed: number, dialect: SqlDialect) {
  const dice = diceOf(seed);
  for (let n = 0; n < 3; n++) dice.chance(0);
  if (dice.chance(0.25)) return { text: scrambled(dice), mutated: true };
  const expand = expander(dice, dialect);
  const tokens = expand('<statement>', dice.pick([3, 4, 5, 6, 7]));
  const mutated = dice.chance(0.5);
  dice.several(mutated ? 1 : 0, mutated ? 2 : 0, () => {
    const at = dice.pick([...tokens.keys()]);
    dice.pick([
      () => tokens.splice(at, 1),
      () => tokens.splice(at, 0, ...expand('<noise>', 2)),
      () => tokens.splice(at, 1, ...expand('<noise>', 2)),
      () => tokens.splice(at, 2, ...tokens.slice(at, at + 2).reverse()),
      () => tokens.splice(at, 2, tokens.slice(at, at + 2).join('')),
      () => tokens.splice(at, 0, dice.pick(tokens)),
    ])();
  });

  const sprinkles = !tokens.some((token) => token.startsWith('/*!')) || mutated;
  const spelt = tokens.map((token, index) => {
    const next = tokens[index + 1] ?? '';
    const word = /^[a-z]{4,}$/.test(token) && token !== 'test' && dice.chance(0.2);
    // MySQL takes `count (` for a stored function, and a comment cannot come before UESCAPE.
    const tight = dialect === 'mysql' && (next === '(' || [token, next].includes('.'));
    const plain = [token, next].includes('uescape') || !sprinkles;
    const touches = /^[(),]$/.test(token) || /^[(),]$/.test(next);
    let gap = !plain && dice.chance(0.06) ? ` ${expand('<gap>', 1).join('')}` : ' ';
    if (tight || (touches && dice.chance(0.5))) gap = '';
    return (word ? token.toUpperCase() : token) + gap;
  });
  return { text: spelt.join(''), mutated };
}
