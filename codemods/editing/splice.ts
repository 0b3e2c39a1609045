/** One change to the original text. Offsets never refer to text that another edit wrote. */
export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  /** Set on the two halves of a wrap, so that wraps which share an offset nest properly. */
  readonly half?: {
    readonly side: 'open' | 'close';
    readonly width: number;
    readonly layer: number;
  };
}

export interface Spliced<E extends TextEdit> {
  readonly text: string;
  /** Where an offset of the new text was in the old, and the edit that wrote it, if one did. */
  toOriginal(offset: number): { offset: number; edit?: E };
  /** Where the character at an old offset is now. */
  toSpliced(offset: number): number;
}

function rank(edit: TextEdit): number {
  if (edit.half) return edit.half.side === 'close' ? 0 : 2;
  return edit.end > edit.start ? 3 : 1;
}

function compare(a: TextEdit, b: TextEdit): number {
  const order = a.start - b.start || rank(a) - rank(b);
  if (order !== 0 || !a.half || !b.half) return order;
  const innerFirst = a.half.width - b.half.width || a.half.layer - b.half.layer;
  return a.half.side === 'close' ? innerFirst : -innerFirst;
}

export function splice<E extends TextEdit>(original: string, edits: readonly E[]): Spliced<E> {
  const placed: { edit: E; start: number }[] = [];
  let text = '';
  let cursor = 0;
  for (const edit of [...edits].sort(compare)) {
    if (edit.start < cursor) throw new Error(`Two edits overlap at offset ${edit.start}.`);
    text += original.slice(cursor, edit.start);
    placed.push({ edit, start: text.length });
    text += edit.text;
    cursor = edit.end;
  }
  return {
    text: text + original.slice(cursor),
    toOriginal(offset) {
      const last = placed.findLast(({ start }) => start <= offset);
      if (!last) return { offset };
      const past = offset - last.start - last.edit.text.length;
      return past < 0
        ? { offset: last.edit.start, edit: last.edit }
        : { offset: last.edit.end + past };
    },
    toSpliced(offset) {
      const last = placed.findLast(({ edit }) => edit.end <= offset);
      return last ? last.start + last.edit.text.length + offset - last.edit.end : offset;
    },
  };
}
