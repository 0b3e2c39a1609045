import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { UserError } from './user-error';

export interface TextEncoding {
  /** `latin1` stands for any bytes that are not valid UTF-8: it keeps each of them. */
  readonly charset: 'utf8' | 'utf16le' | 'utf16be' | 'latin1';
  readonly bom: boolean;
}

export interface TextFile {
  /** Without the byte-order mark. Line endings are as in the file. */
  readonly text: string;
  readonly encoding: TextEncoding;
}

const UTF8_BOM = Buffer.from([0xef, 0xbb, 0xbf]);

const READ_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

function utf16EncodingOf(bytes: Buffer): TextEncoding | undefined {
  if (bytes.length === 0 || bytes.length % 2 === 1) return undefined;
  const first = bytes.readUInt16BE(0);
  if (first === 0xfffe) return { charset: 'utf16le', bom: true };
  if (first === 0xfeff) return { charset: 'utf16be', bom: true };
  // Code and JSON start with an ASCII character, which in UTF-16 has a zero beside it.
  if (bytes[0] !== 0 && bytes[1] === 0) return { charset: 'utf16le', bom: false };
  if (bytes[0] === 0 && bytes[1] !== 0) return { charset: 'utf16be', bom: false };
  return undefined;
}

export function decodeText(bytes: Buffer): TextFile {
  const utf16 = utf16EncodingOf(bytes);
  if (utf16) {
    const littleEndian = utf16.charset === 'utf16be' ? Buffer.from(bytes).swap16() : bytes;
    return { text: littleEndian.toString('utf16le', utf16.bom ? 2 : 0), encoding: utf16 };
  }
  const bom = UTF8_BOM.equals(bytes.subarray(0, UTF8_BOM.length));
  const charset = isUtf8(bytes) ? 'utf8' : 'latin1';
  return { text: bytes.toString(charset, bom ? UTF8_BOM.length : 0), encoding: { charset, bom } };
}

/** The inverse of `decodeText`, byte for byte. */
export function encodeText(text: string, { charset, bom }: TextEncoding): Buffer {
  if (charset === 'utf16le' || charset === 'utf16be') {
    const bytes = Buffer.from(bom ? `\uFEFF${text}` : text, 'utf16le');
    return charset === 'utf16be' ? bytes.swap16() : bytes;
  }
  const tooWide = charset === 'latin1' && /[\u0100-\u{10ffff}]/u.exec(text);
  if (tooWide) {
    throw new UserError(
      `"${tooWide[0]}" cannot be written to a file in a legacy code page. Save the file as UTF-8.`,
    );
  }
  const bytes = Buffer.from(text, charset);
  return bom ? Buffer.concat([UTF8_BOM, bytes]) : bytes;
}

export function readTextFile(path: string): TextFile {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new UserError(`Cannot read ${path}: ${READ_FAILURES[code] ?? message}.`, {
      cause: error,
    });
  }
}
