import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { UserError } from './user-error';

export type JsonPath = readonly (string | number)[];

export interface JsonDocument {
  /** Its objects have no prototype, so `__proto__` is a key like any other. */
  readonly value: unknown;
  /** `file:line:column` of the key or item, or of its nearest ancestor that exists. */
  placeOf(path: JsonPath): string;
}

const SYNTAX_FAULTS: Readonly<Record<string, string>> = {
  InvalidNumberFormat: 'this number is malformed',
  PropertyNameExpected: 'a key in double quotes is expected',
  ValueExpected: 'a value is expected',
  ColonExpected: 'a colon is expected',
  CommaExpected: 'a comma is missing before this',
  CloseBraceExpected: 'a closing } is expected',
  CloseBracketExpected: 'a closing ] is expected',
  EndOfFileExpected: 'there is more text after the end of the document',
  UnexpectedEndOfComment: 'this comment is not closed',
  UnexpectedEndOfString: 'this string is not closed',
  UnexpectedEndOfNumber: 'this number is incomplete',
  InvalidUnicode: 'this string has a malformed \\u escape',
  InvalidEscapeCharacter: 'this string has an unknown escape; write a backslash as \\\\',
  InvalidCharacter: 'this string holds a control character',
};

function describeFault(text: string, { error, offset, length }: ParseError): string {
  const known = SYNTAX_FAULTS[printParseErrorCode(error)];
  if (known) return known;
  const found = text.slice(offset, offset + Math.min(length, 30));
  if (/^[!-~]/.test(found)) return `${found} is not JSON; keys and text go in double quotes`;
  const code = (found.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
  return `the character U+${code} is not allowed here; use plain spaces and straight quotes`;
}

function positionAt(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

function findRepeatedKey(node: Node): { first: Node; second: Node } | undefined {
  const keys = new Map<unknown, Node>();
  for (const child of node.children ?? []) {
    const key = child.type === 'property' ? child.children?.[0] : undefined;
    if (key) {
      const first = keys.get(key.value);
      if (first) return { first, second: key };
      keys.set(key.value, key);
    }
    const repeated = findRepeatedKey(child);
    if (repeated) return repeated;
  }
  return undefined;
}

/** JSON with comments and trailing commas. A repeated key is an error, as one value would be lost. */
export function parseJsonc(text: string, fileName: string): JsonDocument {
  const placeAt = (offset: number): string => {
    const { line, column } = positionAt(text, offset);
    return `${fileName}:${line}:${column}`;
  };
  const faults: ParseError[] = [];
  const tree = parseTree(text, faults, { allowTrailingComma: true, allowEmptyContent: true });
  const [fault] = faults;
  if (fault) throw new UserError(`${placeAt(fault.offset)}: ${describeFault(text, fault)}.`);
  if (!tree) throw new UserError(`${placeAt(0)}: the file is empty; a JSON value is expected.`);

  const repeated = findRepeatedKey(tree);
  if (repeated) {
    const { first, second } = repeated;
    throw new UserError(
      `${placeAt(second.offset)}: the key ${JSON.stringify(second.value)} is already set on ` +
        `line ${positionAt(text, first.offset).line}. Keep one of them.`,
    );
  }

  const placeOf = (path: JsonPath): string => {
    const node = findNodeAtLocation(tree, [...path]);
    if (!node) return placeOf(path.slice(0, -1));
    return placeAt(node.parent?.type === 'property' ? node.parent.offset : node.offset);
  };
  return { value: getNodeValue(tree), placeOf };
}
