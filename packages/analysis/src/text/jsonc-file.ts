import { readTextFile } from './encoding';
import { type JsonDocument, parseJsonc } from './jsonc';

export function readJsoncFile(path: string): JsonDocument {
  return parseJsonc(readTextFile(path).text, path);
}
