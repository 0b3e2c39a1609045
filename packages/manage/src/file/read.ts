import { formatPolicyPath, validatePolicyDocument } from '@authzctx/runtime';
import type { PolicyDocument, PolicyProblem } from '@authzctx/runtime';
// File by file: the folder's index would bring a schema validator into every server.
import { readTextFile, type TextFile } from '../../../analysis/src/text/encoding';
import { type JsonDocument, parseJsonc } from '../../../analysis/src/text/jsonc';
import { nearestSpelling } from '../../../analysis/src/text/spelling';
import { UserError } from '../../../analysis/src/text/user-error';

export interface PolicyFile extends TextFile {
  readonly document: PolicyDocument;
  readonly placeOf: JsonDocument['placeOf'];
}

/** The file could be read, but is not a policy document. Each line of the message is one fault. */
export class InvalidPolicyFile extends UserError {}

/** Reads and validates a policy document. Every fault is named with its line. */
export function readPolicyFile(path: string, file: TextFile = readTextFile(path)): PolicyFile {
  const { value, placeOf } = parse(file, path);
  const faults = validatePolicyDocument(value).map(
    (problem) => `${placeOf(problem.path)}: ${describe(problem, value)}`,
  );
  if (faults.length > 0) throw new InvalidPolicyFile(faults.join('\n'));
  // The clone has ordinary prototypes, which parsed objects lack.
  return { ...file, document: structuredClone(value) as PolicyDocument, placeOf };
}

export function didYouMean(word: string, candidates: readonly string[]): string {
  const nearest = nearestSpelling(word, candidates);
  return nearest === undefined ? '' : ` Did you mean ${JSON.stringify(nearest)}?`;
}

/** Guessing a code page could turn the id in a deny into one that matches nothing. */
export function assertUnicode({ text, encoding }: TextFile, path: string): void {
  if (encoding.charset === 'latin1') {
    const line = text.split(/\r\n|\r|\n/).findIndex((each) => /[\x80-\xff]/.test(each)) + 1;
    throw new InvalidPolicyFile(`${path}:${line}: this is not UTF-8. Save the file as UTF-8.`);
  }
}

function parse(file: TextFile, path: string): JsonDocument {
  assertUnicode(file, path);
  try {
    return parseJsonc(file.text, path);
  } catch (error) {
    throw error instanceof UserError ? new InvalidPolicyFile(error.message) : error;
  }
}

function describe({ code, path, message, expected }: PolicyProblem, root: unknown): string {
  const value = path.reduce((node, key) => (node as Record<string, unknown>)?.[key], root);
  const written = code === 'unknown-key' ? path.at(-1) : value;
  const valid = expected ?? (path.at(-1) === 'effect' ? ['allow', 'deny'] : []);
  const advice = typeof written === 'string' ? didYouMean(written, valid) : '';
  return `${formatPolicyPath(path)}: ${message}.${advice}`;
}
