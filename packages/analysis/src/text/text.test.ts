import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeText, encodeText, nearestSpelling, parseJsonc, readTextFile, UserError } from '.';

describe('encodings', () => {
  const text = 'const café = 1;\r\n';
  test.each([
    ['utf8', false, Buffer.from(text)],
    ['utf8', true, Buffer.from(`\uFEFF${text}`)],
    ['utf16le', true, Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['utf16le', false, Buffer.from(text, 'utf16le')],
    ['utf16be', true, Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['utf16be', false, Buffer.from(text, 'utf16le').swap16()],
    ['latin1', false, Buffer.from(text, 'latin1')],
  ])('reads %s, with a mark: %s', (charset, bom, bytes) => {
    expect(decodeText(bytes)).toEqual({ text, encoding: { charset, bom } });
  });

  test('any bytes come back as they were', () => {
    const marks = fc.constantFrom([], [0xef, 0xbb, 0xbf], [0xff, 0xfe], [0xfe, 0xff], [0], [65, 0]);
    const property = fc.property(marks, marks, fc.uint8Array(), (first, second, rest) => {
      const bytes = Buffer.from([...first, ...second, ...rest]);
      const { text, encoding } = decodeText(bytes);
      return encodeText(text, encoding).equals(bytes);
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  test('refuses a character that the encoding would lose', () => {
    expect(() => encodeText('契', { charset: 'latin1', bom: false })).toThrow(UserError);
  });

  test('names a file that cannot be read', () => {
    expect(() => readTextFile(tmpdir())).toThrow(`Cannot read ${tmpdir()}: it is a folder.`);
  });
});

describe('JSONC', () => {
  test('takes comments and trailing commas, and maps a path to its place', () => {
    const { value, placeOf } = parseJsonc('// note\r\n{\r\n  "a": [1, /* x */ 2,],\r\n}', 'f');
    expect(value).toEqual({ a: [1, 2] });
    const places = [[], ['a'], ['a', 1], ['a', 5, 'b']].map(placeOf);
    expect(places).toEqual(['f:2:1', 'f:3:3', 'f:3:20', 'f:3:3']);
  });

  test('keeps __proto__ as a key', () => {
    expect(Object.keys(parseJsonc('{"__proto__": {}}', 'f').value)).toEqual(['__proto__']);
  });

  test.each([
    ['', 'f:1:1: the file is empty'],
    ['{\n"a": 1\n"b": 2}', 'f:3:1: a comma is missing'],
    ["{'a': 1}", "f:1:2: 'a' is not JSON"],
    ['{\u00a0"a": 1}', 'f:1:2: the character U+00A0'],
    ['{"a": 1', 'f:1:8: a closing }'],
    ['[{"a": {\n"b": 1,\n"b": 2}}]', 'f:3:1: the key "b" is already set on line 2'],
  ])('refuses %j', (text, message) => {
    expect(() => parseJsonc(text, 'f')).toThrow(message);
  });
});

test('suggests only a spelling that is near', () => {
  expect(nearestSpelling('Sufixes', ['paths', 'suffixes'])).toBe('suffixes');
  expect(nearestSpelling('colour', ['paths', 'suffixes'])).toBeUndefined();
});
