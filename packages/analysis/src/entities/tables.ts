import type * as TS from 'typescript';
import type { Analysis, Repository } from '../model';
import { declarationsAt, functionOf } from '../support/syntax';
import { wordsOf } from './stems';

/** Last words that say what kind of code this is, and nothing of what it holds. */
const KIND_OF_CODE = /^(actions|data|db|manager|mutations|queries|query|services?)$/;

/** A service or a module of queries, whose methods may each be about another table. */
export function spansTables({ name }: Repository): boolean {
  return KIND_OF_CODE.test(wordsOf(name).at(-1) ?? '');
}

/**
 * The table that a function is about: the first that it writes, or else the first that it reads.
 * Its own queries come before those of the functions that it calls.
 */
export function mainTableOf(analysis: Analysis, start: TS.Node): string | undefined {
  const { ts } = analysis;
  const reached = new Set([start]);
  let read: string | undefined;
  function writtenIn(node: TS.Node): string | undefined {
    if (ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node)) {
      const call = analysis.databaseCallOf(node);
      if (call?.tables?.writes[0]) return call.tables.writes[0];
      read ??= call?.tables?.reads[0];
      const callee = ts.isCallExpression(node) ? node.expression : node.tag;
      const helper = call ? undefined : functionOf(analysis, declarationsAt(analysis, callee));
      if (helper && analysis.isProjectFile(helper.getSourceFile())) reached.add(helper);
    }
    return ts.forEachChild(node, writtenIn);
  }
  for (const fn of reached) {
    const written = writtenIn(fn);
    if (written) return written;
  }
  return read;
}
