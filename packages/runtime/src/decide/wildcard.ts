/** Where the leftmost match within `[from, to)` ends, or -1. */
type Search = (text: string, from: number, to: number) => number;

/**
 * Knuth-Morris-Pratt, because `indexOf` can take the product of the two lengths. Each step moves
 * either the position or the start of the match forward, so there are at most two for a character.
 */
function searchFor(part: string): Search {
  // borders[n]: how much of the part still matches when the character after the first n does not.
  const borders = [0, 0];
  for (let at = 1, matched = 0; at < part.length;) {
    if (part[at] === part[matched]) borders[++at] = ++matched;
    else if (matched > 0) matched = borders[matched] ?? 0;
    else borders[++at] = 0;
  }
  return (text, from, to) => {
    let at = from;
    for (let matched = 0; matched < part.length;) {
      if (at >= to) return -1;
      if (text.charCodeAt(at) === part.charCodeAt(matched)) {
        at++;
        matched++;
      } else if (matched > 0) matched = borders[matched] ?? 0;
      else at++;
    }
    return at;
  };
}

/** `*` matches any run of characters. Taking each part's leftmost match needs no backtracking. */
export function compilePattern(pattern: string): (action: string) => boolean {
  const [head = '', ...middle] = pattern.split('*');
  const tail = middle.pop();
  if (tail === undefined) return (action) => action === pattern;
  const searches = middle.filter((part) => part !== '').map(searchFor);
  return (action) => {
    const end = action.length - tail.length;
    if (end < head.length || !action.startsWith(head) || !action.endsWith(tail)) return false;
    let position = head.length;
    for (const search of searches) {
      position = search(action, position, end);
      if (position < 0) return false;
    }
    return true;
  };
}
