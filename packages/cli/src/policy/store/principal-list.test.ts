import { decodeText, encodeText } from '@authzctx/analysis';
import { expect, test } from 'vitest';
import { parsePrincipalList } from './principal-list';

const parse = (bytes) => parsePrincipalList(decodeText(Buffer.from(bytes)), 'ids.txt');

test.each([
  'user:zoë\nuser:2',
  '\uFEFF# leavers\r\n\r\n  user:zoë \r\nuser:2\u00a0\r\n',
  'user:zoë\ruser:2\r',
  '"user:zoë",,\n,,\nuser:2;\t\n',
  encodeText('user:zoë\r\nuser:2\r\n', { charset: 'utf16le', bom: true }),
])('reads a list as it is saved %#', (bytes) => {
  expect(parse(bytes)).toEqual(['user:zoë', 'user:2']);
});

test('a quoted id may hold separators', () => {
  expect(parse(`"ldap:cn=A ""B"",dc=c"\nuser:o'neil`)).toEqual([
    'ldap:cn=A "B",dc=c',
    "user:o'neil",
  ]);
});

test.each([
  ['id\nuser:1', /^ids.txt:1: "id" is not a principal id/],
  ['user:1\nuser:2,user:3', /^ids.txt:2: .* may be more than an id/],
  ['"user:1","Ann"', /may be more than an id/],
  ['user:1\tAnn', /may be more than an id/],
  ['user:1 # Ann', /may be more than an id/],
  ["'user:1'", /may be more than an id/],
  ['user:1\u200b', /invisible/],
  ['"user:1 "', /space at its start or end/],
  [Buffer.from('a:1\nuser:zoë', 'latin1'), /^ids.txt:2: this is not UTF-8/],
  ['# nobody\n', /lists no principal/],
  ['x\n'.repeat(25), /And 15 more lines.$/],
])('refuses what is in doubt %#', (bytes, message) => {
  expect(() => parse(bytes)).toThrow(message);
});
