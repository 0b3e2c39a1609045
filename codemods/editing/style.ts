import type * as TS from 'typescript';

/** The habits of a file, which text added to it follows. */
export interface Style {
  readonly eol: string;
  readonly indent: string;
  readonly semicolon: string;
  /** What stands inside the braces of an import or a one-line object. */
  readonly pad: string;
  readonly usesImportType: boolean;
  quote(text: string): string;
}

const styles = new WeakMap<TS.SourceFile, Style>();

export function styleOf(file: TS.SourceFile): Style {
  let style = styles.get(file);
  if (!style) styles.set(file, (style = detectStyle(file.text)));
  return style;
}

function detectStyle(text: string): Style {
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const mark = /\bfrom\s*(['"])/.exec(text)?.[1] ?? (count(/"/g) > count(/'/g) ? '"' : "'");
  const importEnd = /\bfrom\s*(['"]).*?\1(;?)/.exec(text)?.[2];
  return {
    eol: count(/\r\n/g) * 2 > count(/\n/g) ? '\r\n' : '\n',
    indent: /^[^\s/].*\{\s*?\n(\t| +)[^\s*]/m.exec(text)?.[1] ?? '  ',
    semicolon: importEnd ?? (count(/;\r?$/gm) > 0 ? ';' : ''),
    pad: /^import (type )?\{\w/m.test(text) ? '' : ' ',
    usesImportType: /^import type\b/m.test(text),
    quote: (value) =>
      mark +
      JSON.stringify(value)
        .slice(1, -1)
        .replaceAll("'", mark === "'" ? "\\'" : "'") +
      mark,
  };
}

export function lineStartOf(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
}

/** The white space that the line holding this offset starts with. */
export function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(lineStartOf(text, offset), offset))?.[0] ?? '';
}

export function startsLine(text: string, offset: number): boolean {
  return lineStartOf(text, offset) + indentAt(text, offset).length === offset;
}
