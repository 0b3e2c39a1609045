import { createReadStream } from 'node:fs';
import { decodeText, UserError } from '@authzctx/analysis';
import type { DecisionRecord } from '@authzctx/runtime';
import { isName } from '../../../runtime/src/decide/action';
import { isPrincipalId } from '../../../runtime/src/decide/document';

/** Far beyond any record. It keeps a file with no line breaks out of memory. */
const LONGEST_LINE = 16 * 2 ** 20;
const SNIFFED_BYTES = 4;

export type LogEntry = { readonly line: number } & (
  | { readonly kind: 'record'; readonly record: DecisionRecord }
  | { readonly kind: 'dropped'; readonly count: number }
  | { readonly kind: 'cut-off' | 'not-json' | 'not-a-record' }
);

/** Reads a decision log line by line. `-` is standard input. */
export async function* readLog(path: string): AsyncGenerator<LogEntry> {
  let line = 0;
  let rest = '';
  for await (const text of decoded(path)) {
    const lines = (rest + text).split(/\r\n|\r(?!$)|\n/);
    rest = lines.pop() ?? '';
    for (const each of lines) {
      line++;
      if (each.trim() !== '') yield entryOf(`${each}\n`, line);
    }
    if (rest.length > LONGEST_LINE) {
      throw new UserError(`${path}:${line + 1}: this line is too long to be a decision record.`);
    }
  }
  if (rest.trim() !== '') yield entryOf(rest, line + 1);
}

async function* decoded(path: string): AsyncGenerator<string> {
  let head = Buffer.alloc(0);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      if (decoder) yield decoder.decode(chunk, { stream: true });
      else if ((head = Buffer.concat([head, chunk])).length >= SNIFFED_BYTES) {
        decoder = decoderFor(head, path);
        yield decoder.decode(head, { stream: true });
      }
    }
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new UserError(`Cannot read ${path}: ${error.message}.`);
  }
  yield decoder ? decoder.decode() : head.toString();
}

function decoderFor(head: Buffer, path: string): InstanceType<typeof TextDecoder> {
  if (head.readUInt16BE(0) === 0x1f8b) {
    throw new UserError(`${path} is compressed. Pipe it through gunzip, and give - as the log.`);
  }
  const { charset } = decodeText(head.subarray(0, SNIFFED_BYTES)).encoding;
  return new TextDecoder(charset.startsWith('utf16') ? charset.replace('16', '-16') : 'utf-8');
}

function entryOf(text: string, line: number): LogEntry {
  let value;
  try {
    // Trimming also removes the byte-order marks that joining files leaves in the middle.
    value = JSON.parse(text.trim());
  } catch {
    const isCutOff = text.trimStart().startsWith('{') && !/}[\s,]*\n$/.test(text);
    return { kind: isCutOff ? 'cut-off' : 'not-json', line };
  }
  // Bytes that are not UTF-8 would give a principal or an action another name.
  if (text.includes('\uFFFD')) return { kind: 'not-a-record', line };
  if (isRecord(value)) return { kind: 'record', line, record: value };
  const count: unknown = value?.dropped;
  return typeof count === 'number'
    ? { kind: 'dropped', line, count }
    : { kind: 'not-a-record', line };
}

const isListOf = <Item>(list: readonly Item[], holds: (item: Item) => boolean): boolean =>
  Array.isArray(list) && list.every(holds);

function isRecord(record: DecisionRecord | null): boolean {
  return (
    (record?.mode === 'audit' || record?.mode === 'enforce') &&
    (record.principal === null || isPrincipalId(record.principal)) &&
    isListOf(record.policies, isName) &&
    isListOf(record.withoutPrincipal ?? [], isName) &&
    isListOf(
      record.decisions,
      (each) =>
        isName(each?.action) &&
        ['allowed', 'filtered', 'denied', 'bypassed'].includes(each.outcome),
    ) &&
    isListOf(
      record.questions,
      (each) =>
        isName(each?.action) &&
        typeof each.answer === 'boolean' &&
        (each.principal === undefined || isPrincipalId(each.principal)),
    )
  );
}
