import { UserError } from '@authzctx/analysis';
import {
  type AccessChange,
  type AccessDiff,
  diffAccess,
} from '../../../manage/src/access/access-diff';
import { widens } from '../../../manage/src/access/effects';
import { PatternsTooComplex } from '../../../manage/src/access/patterns';
import type { AccessEffects, Area, Region } from '../../../manage/src/access/types';
import { count } from '../migrate/words';
import { listed } from '../project/paths';
import { readPolicyFile } from './file';

export interface DiffOptions {
  readonly failOnWiden?: boolean;
  readonly json?: boolean;
}

export function runDiff(oldPath: string, newPath: string, options: DiffOptions): number {
  let diff: AccessDiff;
  try {
    diff = diffAccess(readPolicyFile(oldPath).document, readPolicyFile(newPath).document);
  } catch (error) {
    if (!(error instanceof PatternsTooComplex)) throw error;
    throw new UserError(`${oldPath} and ${newPath}: ${error.message}. Simplify one of them.`);
  }
  console.log(options.json ? JSON.stringify({ version: 1, ...diff }, null, 2) : describe(diff));
  return options.failOnWiden && diff.widens ? 1 : 0;
}

function describe({ changes }: AccessDiff): string {
  if (changes.length === 0) return 'Access is unchanged.';
  const widened = (kind: AccessChange['kind']): number =>
    changes.filter((change) => change.kind === kind && widens(change)).length;
  const summary = changes.some(widens)
    ? `Access widens for ${count(widened('principal'), 'attached principal')}` +
      (widened('defaults') > 0 ? ', the principals that hold defaults, and ' : ' and ') +
      `the holders of ${count(widened('policy'), 'policy', 'policies')}.`
    : 'Nobody gains access.';
  return [...changes.map(describeChange), summary].join('\n\n');
}

export function describeChange(change: AccessChange): string {
  const { kind, name, status } = change;
  const removed = status === 'removed' ? ' (removed: a run that names it will fail)' : '';
  const titles = {
    policy: `Policy ${name}${status === 'added' ? ' (new)' : removed}`,
    defaults: `Every ${name} that is not listed`,
    principal: name,
  };
  return describeEffects(titles[kind], change);
}

export function describeEffects(title: string, change: AccessEffects): string {
  const lines = (label: string, regions: readonly Region[]): string[] =>
    regions.map((region) => `  ${label} ${describeRegion(region)}`);
  return [
    title,
    ...lines('+ gains', change.gains),
    ...lines('+ no longer denied, if another policy allows it:', change.liftedDenies),
    ...lines('- loses', change.losses),
    ...lines('- now denied, whatever another policy allows:', change.addedDenies),
  ].join('\n');
}

function describeRegion({ field, except, conditional, ...area }: Region): string {
  return [
    field === undefined ? '' : `the field ${JSON.stringify(field)} of `,
    describeArea(area),
    except.length > 0 ? `, except ${except.map(describeArea).join('; ')}` : '',
    conditional ? ' (possibly: a condition decides)' : '',
  ].join('');
}

function describeArea({ action, resourceIds }: Area): string {
  if (!resourceIds) return action;
  return `${action} on ${listed(resourceIds.map((id) => JSON.stringify(id)))}`;
}
