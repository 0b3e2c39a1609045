import { existsSync, writeFileSync } from 'node:fs';
import { UserError } from '@authzctx/analysis';
import { count } from '../migrate/words';
import { listed } from '../project/paths';
import { readPolicyFile } from './file';
import { leastPrivilege, type Suggestion, type Withheld } from './least-privilege';
import { type LogEntry, readLog } from './log';
import { Traffic } from './traffic';

export interface SuggestOptions {
  readonly base?: string;
  readonly out?: string;
  readonly acceptChanges?: boolean;
}

const LINES_NAMED = 10;

const WHY_WITHHELD: Readonly<Record<Withheld['reason'], string>> = {
  'refused-elsewhere':
    'an enforced check also refused it, and would now pass. Look for an endpoint that lacks ' +
    'the check, or grant it with --accept-changes',
  limited:
    'an enforced check passed on certain resources, whose ids are not logged. Keep that ' +
    'grant with --base, or allow every resource with --accept-changes',
  'denied-by-base': 'a deny in the base policies would beat the grant',
  wildcard: 'in a policy, its * would match other actions. Rename it',
};

export async function runSuggest(
  logs: readonly string[],
  options: SuggestOptions,
): Promise<number> {
  const { out, acceptChanges } = options;
  if (out !== undefined && existsSync(out)) {
    throw new UserError(`${out} exists already. Name a new file, and compare with "policy diff".`);
  }
  const base = options.base === undefined ? undefined : readPolicyFile(options.base).document;
  const traffic = new Traffic();
  let hasGaps = false;
  for (const log of logs) hasGaps = (await addLog(traffic, log)) || hasGaps;
  if (traffic.records === 0) {
    throw new UserError(
      `There is no decision record in ${listed(logs)}. Give the file that jsonLinesSink wrote, ` +
        'with one record on each line.',
    );
  }

  const suggestion = leastPrivilege(traffic, { base, acceptChanges });
  const text = JSON.stringify(suggestion.document, null, 2);
  if (out === undefined) console.log(text);
  else writeFileSync(out, `${text}\n`, { flag: 'wx' });

  const findings = findingsOf(traffic, suggestion);
  for (const line of [...findings, ...summaryOf(traffic, suggestion)]) console.error(line);
  return hasGaps || findings.length > 0 ? 1 : 0;
}

/** Reports the lines that it cannot use. True if traffic is missing, other than a cut-off end. */
async function addLog(traffic: Traffic, path: string): Promise<boolean> {
  let gaps = 0;
  const gap = (line: number, problem: string): void => {
    if (++gaps <= LINES_NAMED) console.error(`${path}:${line}: ${problem}.`);
  };
  let previous: LogEntry | undefined;
  for await (const entry of readLog(path)) {
    if (previous?.kind === 'cut-off') gap(previous.line, 'skipped, as it is cut off');
    if (entry.kind === 'record') traffic.add(entry.record);
    else if (entry.kind === 'not-json') gap(entry.line, 'skipped, as it is not JSON');
    else if (entry.kind === 'dropped') {
      gap(entry.line, `the application dropped ${count(entry.count, 'record')} here`);
    } else if (entry.kind === 'not-a-record') {
      gap(entry.line, 'skipped, as it is not a decision record in UTF-8 or UTF-16');
    }
    previous = entry;
  }
  if (gaps > LINES_NAMED) console.error(`${path}: ${count(gaps - LINES_NAMED, 'more gap')}.`);
  if (previous?.kind === 'cut-off') {
    console.error(`${path}:${previous.line}: the last line is cut off. The rest was used.`);
  }
  return gaps > 0;
}

function findingsOf({ withoutPrincipal }: Traffic, { withheld }: Suggestion): string[] {
  const groups = new Map<string, string[]>();
  for (const { principal, action, reason } of withheld) {
    const key = JSON.stringify([action, reason]);
    if (groups.has(key)) groups.get(key)?.push(principal);
    else groups.set(key, [principal]);
  }
  const findings = [...groups].map(([key, principals]) => {
    const [action, reason] = JSON.parse(key) as [string, Withheld['reason']];
    return `${action} is not granted to ${listed(principals)}: ${WHY_WITHHELD[reason]}.`;
  });
  if (withoutPrincipal.size > 0) {
    findings.push(
      `Used with no principal, which no policy can allow: ${listed([...withoutPrincipal].sort())}. ` +
        'Call setPrincipal first, or use runAuthzWithoutRequest, and audit again.',
    );
  }
  return findings;
}

function summaryOf({ records }: Traffic, { emptyPolicies, suggested }: Suggestion): string[] {
  const summary =
    `From ${count(records, 'record')}: ${count(suggested.policies, 'new policy', 'new policies')} ` +
    `for ${count(suggested.principals, 'principal')}.`;
  if (emptyPolicies.length === 0) return [summary];
  return [
    `These names are given to setPrincipal, and are defined as empty: ${listed(emptyPolicies)}. ` +
      'They grant nothing and deny nothing. To keep their meaning, give their file as --base.',
    summary,
  ];
}
