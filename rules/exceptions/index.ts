import { type Analysis, type AuthzctxConfig, globMatcher, innermost } from '@authzctx/analysis';
import { isTestFile, isTransparent } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { type Approval, approvalsIn } from './approvals';
import { type Use, usesIn } from './uses';

const SETUP_FILE =
  /[\\/]((jest|vitest|tests?)[.-]?(global[.-]?)?(setup|teardown)|setup[.-]?(jest|vitest|tests?)|global[.-]?(setup|teardown)|(jest|vitest)\.config)([.-][\w.-]+|(files)?afterenv)?\.[cm]?[jt]sx?$/i;

export interface Exception extends Use {
  /** None where the function is copied or imported, which no comment can approve. */
  readonly call: TS.Node | undefined;
  /** A grant whose actions are computed, or name every resource. It counts as a bypass. */
  readonly isBlanket: boolean;
  readonly approvedBy: 'site' | 'file' | undefined;
}

export interface Exceptions {
  readonly exceptions: readonly Exception[];
  readonly approvals: readonly Approval[];
}

function callOf({ ts }: Analysis, name: TS.Node): TS.CallExpression | undefined {
  let callee = name.parent;
  if (!ts.isPropertyAccessExpression(callee) && !ts.isElementAccessExpression(callee)) return;
  while (isTransparent(ts, callee.parent)) callee = callee.parent;
  const { parent } = callee;
  return ts.isCallExpression(parent) && parent.expression === callee ? parent : undefined;
}

/** Whether a list is written out, or is a constant tuple, and each action names its resource. */
function isNarrow(analysis: Analysis, given: TS.Node | undefined): boolean {
  const { ts, checker } = analysis;
  if (!given) return false;
  const list = innermost(ts, given);
  const isNamed = (type: TS.Type): boolean => type.isStringLiteral() && !/^\W*\*/.test(type.value);
  if (ts.isArrayLiteralExpression(list)) {
    return list.elements.every((one) =>
      ts.isSpreadElement(one)
        ? isNarrow(analysis, one.expression)
        : isNamed(checker.getTypeAtLocation(innermost(ts, one))),
    );
  }
  const type = checker.getTypeAtLocation(list) as TS.TypeReference;
  return !!type.getProperty('0') && checker.getTypeArguments(type).every(isNamed);
}

function find(analysis: Analysis, config: AuthzctxConfig, file: TS.SourceFile): Exceptions {
  const { fileName } = file;
  if (file.isDeclarationFile || isTestFile(config.root, fileName) || SETUP_FILE.test(fileName)) {
    return { exceptions: [], approvals: [] };
  }
  const uses = usesIn(analysis, file).map((use) => ({
    ...use,
    call: use.way === 'testing' ? undefined : callOf(analysis, use.node),
  }));
  const approvals = approvalsIn(
    analysis.ts,
    file,
    uses.flatMap(({ call }) => call ?? []),
  );
  const exceptions = uses.map((use): Exception => {
    const { way, call } = use;
    const listed = config.allow[way === 'testing' ? 'testing' : 'bypass'];
    const isListed = globMatcher(config.root, listed)(fileName);
    const isApproved = !!call && approvals.some((one) => one.call === call && one.hasReason);
    return {
      ...use,
      isBlanket: way === 'grant' && !isNarrow(analysis, call?.arguments[1]),
      approvedBy: isApproved ? 'site' : isListed ? 'file' : undefined,
    };
  });
  return { exceptions, approvals };
}

let latest: { key: readonly object[]; found: Exceptions } | undefined;

/** A file's ways around the policies. The rule and the count share the latest answer. */
export function exceptionsIn(...key: Parameters<typeof find>): Exceptions {
  if (!latest?.key.every((one, at) => one === key[at])) latest = { key, found: find(...key) };
  return latest.found;
}
