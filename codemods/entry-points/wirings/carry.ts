import { BORROWED_FAULTS, carryingOf, findBorrowedRuns } from '@authzctx/analysis';
import { innermost, isFunctionValue, OBSTACLE_REMEDIES, RUNTIME_PACKAGE } from '@authzctx/analysis';
import type { Analysis, BorrowedRun } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { indentAt, startsLine } from '../../editing/style';
import { indentLines, keepNarrowing } from '../enclose';
import type { Change, Wiring, WiringContext } from '../wiring';

const nameOf = ({ node }: BorrowedRun): string => node.getText().slice(0, 40);

/** `carry` takes no grant along, so the work takes its own, inside its new run. */
function grantAgain(
  { ts }: Analysis,
  context: WiringContext,
  change: Change,
  site: BorrowedRun,
  code: TS.Node,
): void {
  const { grant } = site;
  const inner = site.isCall ? code : innermost(ts, code);
  const isWritten = site.isCall || isFunctionValue(ts, inner) || ts.isMethodDeclaration(inner);
  const canGrant = grant && isWritten && context.canWrap(inner);
  if (canGrant) change.grant(inner, grant.reason, grant.actions);
  const lacking = [...site.partlyGranted, ...((!canGrant && grant?.actions) || [])];
  if (lacking.length === 0) return;
  change.leave(site.node, {
    name: nameOf(site),
    reason: 'grant-not-carried',
    message: `This work has a run of its own, without its caller's grant of ${lacking.join(', ')}.`,
    remedy: 'If everyone who gets here may do that, put it in AuthzIO.withGrant, inside carry.',
  });
}

export function carry(analysis: Analysis, context: WiringContext, site: BorrowedRun): void {
  const { ts } = analysis;
  const { kind, node, work, obstacle } = site;
  const name = nameOf(site);
  if (obstacle) {
    const [message, remedy] = [BORROWED_FAULTS[kind], OBSTACLE_REMEDIES[obstacle]];
    return context.leave(node, { name, reason: obstacle, message, remedy });
  }
  const change = context.change(name, node);
  const draft = change.draft(work);
  const { semicolon, eol, indent } = draft.style;
  const io = draft.use(RUNTIME_PACKAGE, 'AuthzIO');
  const carrying = carryingOf(analysis, site, { io, semicolon });
  if (!carrying) return;
  const { surround, removal, enclosed } = carrying;
  let { before, after } = surround;
  const { text } = draft.file;
  if (enclosed && before.startsWith('{') && startsLine(text, enclosed.end - 1)) {
    const margin = eol + indentAt(text, enclosed.end - 1);
    [before, after] = [`{${margin}${indent}${before.slice(2)}`, `${after.slice(0, -2)}${margin}}`];
    indentLines(analysis, draft, enclosed, enclosed.getStart());
  }
  // Above the layer of a grant around the same code.
  draft.wrap(surround, before, after, 1);
  if (removal) draft.replace(removal, '');
  if (site.isCall && enclosed && !site.grant && !ts.isBlock(enclosed)) {
    keepNarrowing(analysis, draft, enclosed);
  }
  grantAgain(analysis, context, change, site, (site.isCall && enclosed) || work);
}

/** It comes last, since it must know the grants and bypasses that the other wirings make. */
export const carryWiring: Wiring = {
  frameworks: [],
  wire(_, context) {
    const { all, discovery } = context.entryPoints;
    const { analysis } = discovery.t;
    const surroundings = { excepted: context.excepted, entryPoints: all };
    const found = findBorrowedRuns(analysis, surroundings, discovery.t);
    for (const file of discovery.t.index.files) {
      for (const site of found.in(file)) carry(analysis, context, site);
      for (const site of found.ungrantedIn(file)) {
        grantAgain(analysis, context, context.change(nameOf(site), site.node), site, site.work);
      }
    }
  },
};
