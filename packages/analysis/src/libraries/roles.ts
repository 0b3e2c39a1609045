import { memo, wordSet } from '../support/collections';
import type { Library, Role } from './library';

type Lookup = (owner: string, name: string) => Role | undefined;

const patternOf = (word: string): RegExp =>
  new RegExp(`^${word.replace(/[$().]/g, '\\$&').replaceAll('*', '[^.]*')}$`);

function lookupIn(members: Library['members']): Lookup {
  const rank = (word: string): number =>
    (word.endsWith('*') ? 2 : 0) + (word.includes('.') ? 0 : 1);
  const entries = Object.entries(members)
    .flatMap(([role, words]) => [...wordSet(words)].map((word) => ({ role: role as Role, word })))
    .sort((a, b) => rank(a.word) - rank(b.word))
    .map(({ role, word }) => ({ role, pattern: patternOf(word), hasOwner: word.includes('.') }));
  const find = memo((qualified: string) => {
    const name = qualified.slice(qualified.indexOf('.') + 1);
    return entries.find(({ pattern, hasOwner }) => pattern.test(hasOwner ? qualified : name))?.role;
  });
  return (owner, name) => find(`${owner}.${name}`);
}

const lookups = new WeakMap<Library, Lookup>();

/** What every thenable, emitter and object has. */
const COMMON = wordSet(`
  addListener catch emit finally off on once removeAllListeners removeListener setMaxListeners then
  toJSON toString valueOf`);

export function roleOf(library: Library, owner: string, name: string): Role | undefined {
  if (COMMON.has(name)) return 'passive';
  const lookup = lookups.get(library) ?? lookupIn(library.members);
  lookups.set(library, lookup);
  return lookup(owner, name);
}
