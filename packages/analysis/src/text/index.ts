export { decodeText, encodeText, readTextFile, type TextEncoding, type TextFile } from './encoding';
export { type JsonDocument, type JsonPath, parseJsonc } from './jsonc';
export { readJsoncFile } from './jsonc-file';
export { schemaValidator } from './schema';
export { nearestSpelling } from './spelling';
export { UserError } from './user-error';
