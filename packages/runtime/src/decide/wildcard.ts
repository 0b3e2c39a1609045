/** `*` matches any run of characters. Taking each part's leftmost match needs no backtracking. */
export function compilePattern(pattern: string): (action: string) => boolean {
  const [head = '', ...middle] = pattern.split('*');
  const tail = middle.pop();
  if (tail === undefined) return (action) => action === pattern;
  return (action) => {
    if (!action.startsWith(head) || !action.endsWith(tail)) return false;
    let position = head.length;
    for (const part of middle) {
      const found = action.indexOf(part, position);
      if (found < 0) return false;
      position = found + part.length;
    }
    return position <= action.length - tail.length;
  };
}
