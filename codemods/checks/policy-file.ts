import { existsSync } from 'node:fs';
import { parseJsonc, readTextFile, UserError } from '@authzctx/analysis';
import {
  formatPolicyPath,
  type Policy,
  type PolicyDocument,
  validatePolicyDocument,
} from '@authzctx/runtime';
import { findNodeAtLocation, type Node, parseTree } from 'jsonc-parser';
import { indentAt, startsLine } from '../editing/style';
import type { FileChange } from '../migration';
import type { Tokens } from './tokens';

export interface PolicyFile {
  /** The policy of each legacy token, as it will stand in the file. */
  readonly policies: ReadonlyMap<string, Policy>;
  readonly added: readonly string[];
  readonly change: FileChange | undefined;
}

const EMPTY = '{\n  "version": 1,\n  "policies": {}\n}\n';

function documentIn(text: string, fileName: string): PolicyDocument {
  const { value, placeOf } = parseJsonc(text, fileName);
  const problems = validatePolicyDocument(value).map(
    ({ path, message }) => `${placeOf(path)}: ${formatPolicyPath(path)}: ${message}.`,
  );
  if (problems.length > 0) throw new UserError(problems.join('\n'));
  return value as PolicyDocument;
}

function lineOf(name: string, { statements }: Policy): string {
  const list = statements.map(
    ({ effect, actions }) => `{ "effect": "${effect}", "actions": ${JSON.stringify(actions)} }`,
  );
  return `${JSON.stringify(name)}: { "statements": [${list.join(', ')}] }`;
}

/** Only inserts, so that the author's comments and layout stay. */
function withPolicies(text: string, lines: readonly string[]): string {
  const tree = parseTree(text, [], { allowTrailingComma: true }) as Node;
  const holder = findNodeAtLocation(tree, ['policies']) as Node;
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  const outer = indentAt(text, holder.offset);
  const [first] = holder.children ?? [];
  const indent =
    first && startsLine(text, first.offset)
      ? indentAt(text, first.offset)
      : outer + (outer || '  ');
  const at = holder.offset + 1;
  const inserted = lines.map((line) => eol + indent + line).join(',');
  return text.slice(0, at) + inserted + (first ? ',' : eol + outer) + text.slice(at);
}

/** Adds a policy for each token that has none. One that exists is never changed. */
export function planPolicyFile(
  fileName: string,
  tokens: Pick<Tokens, 'all' | 'policyOf'>,
  { pending, empty = EMPTY }: { pending?: string | undefined; empty?: string } = {},
): PolicyFile {
  const before = pending ?? (existsSync(fileName) ? readTextFile(fileName).text : undefined);
  const existing = new Map(Object.entries(documentIn(before ?? empty, fileName).policies));
  const policies = new Map(
    tokens.all().map((token) => [token, existing.get(token) ?? tokens.policyOf(token)]),
  );
  const added = tokens.all().filter((token) => !existing.has(token));
  const lines = added.map((token) => lineOf(token, tokens.policyOf(token)));
  const change =
    added.length > 0
      ? { fileName, before, after: withPolicies(before ?? empty, lines) }
      : undefined;
  return { policies, added, change };
}
