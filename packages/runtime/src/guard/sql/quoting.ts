// Where quotes and comments end. Each function gives the offset after the end, or -1 if none.

const BACKSLASH = 92;

export function endOfQuote(text: string, open: number, backslashes: boolean): number {
  const quote = text.charCodeAt(open);
  for (let at = open + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === quote) {
      if (text.charCodeAt(++at) !== quote) return at;
    } else if (code === BACKSLASH && backslashes) at++;
  }
  return -1;
}

export function endOfLine(text: string, from: number, atReturn: boolean): number {
  let at = from;
  while (at < text.length && text[at] !== '\n' && !(atReturn && text[at] === '\r')) at++;
  return at;
}

/** PostgreSQL joins strings that a line break separates, and an `E` covers all the parts. */
export function endOfPostgresString(text: string, open: number, backslashes: boolean): number {
  for (let part = open; ;) {
    const end = endOfQuote(text, part, backslashes);
    if (end < 0) return end;
    let brokeLine = false;
    for (part = end; part < text.length;) {
      const character = text.charAt(part);
      if (text.startsWith('--', part)) part = endOfLine(text, part, true);
      else if (' \t\n\r\f\v'.includes(character)) {
        brokeLine ||= character === '\n' || character === '\r';
        part++;
      } else break;
    }
    if (!brokeLine || text[part] !== "'") return end;
  }
}

export function endOfComment(text: string, open: number, nests: boolean): number {
  let depth = 1;
  for (let at = open + 2; at < text.length; at++) {
    if (text[at] === '*' && text[at + 1] === '/') {
      at++;
      if (--depth === 0) return at + 1;
    } else if (nests && text[at] === '/' && text[at + 1] === '*') {
      at++;
      depth++;
    }
  }
  return -1;
}

/** Compares from one `$` to the next, so that a long tag cannot make the search quadratic. */
export function endOfDollarQuote(text: string, open: number, tag: string): number {
  for (let at = text.indexOf('$', open + tag.length); at >= 0;) {
    const next = text.indexOf('$', at + 1);
    if (next + 1 - at === tag.length && text.startsWith(tag, at)) return next + 1;
    at = next;
  }
  return -1;
}

/** The name that PostgreSQL's `U&"…"` spells. */
export function decodeUnicodeName(spelling: string, escape: string): string | undefined {
  let name = '';
  for (let at = 0; at < spelling.length; at++) {
    if (spelling[at] !== escape) name += spelling[at];
    else if (spelling[at + 1] === escape) name += spelling[++at];
    else {
      const digits = /^(?:\+[\da-f]{6}|[\da-f]{4})/i.exec(spelling.slice(at + 1, at + 8))?.[0];
      const code = parseInt(digits ?? '', 16);
      if (!digits || code > 0x10ffff) return undefined;
      name += String.fromCodePoint(code);
      at += digits.length;
    }
  }
  return name;
}
