import { distance } from 'fastest-levenshtein';

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function nearestSpelling(word: string, candidates: readonly string[]): string | undefined {
  const limit = Math.max(2, word.length / 3);
  return candidates
    .map((name) => ({ name, edits: distance(word.toLowerCase(), name.toLowerCase()) }))
    .filter(({ edits }) => edits <= limit && edits < word.length)
    .sort((a, b) => a.edits - b.edits)[0]?.name;
}
