import type { Analysis, RepositoryMethod } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { indentAt, startsLine } from '../../editing/style';
import { contains } from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';
import { isVoid, payloadOf, timingOf } from './results';

const SET_UP = /^(connect|init(iali[sz]e)?|start|onModuleInit|onApplicationBootstrap)$/;
const TEAR_DOWN =
  /^(destroy|dispose|close|disconnect|stop|shutdown|onModuleDestroy|(on|before)ApplicationShutdown)$/;
const EMITTER = /^(on|once|off|emit|(add|remove)(All)?Listeners?|setMaxListeners)$/;
const TRANSACTION = /^((run|execute|with|in|start)+)?(transaction(al)?|transact|tx|unitOfWork)$/i;
const PURE_NAME =
  /^(to|from|map|build|generate|next|new|prefix)([A-Z]|$)|[a-z](To|From)[A-Z]|Mapper$/;

/** Why a family needs no scope, where that is certain. Anything doubtful counts as data access. */
export function nonDataReason({ analysis }: Context, family: Family): string | undefined {
  const signatures = family.methods.flatMap((method) => method.type.getCallSignatures());
  const isSync = signatures.every((s) => timingOf(analysis, s.getReturnType()) === 'sync');
  // Reading a body means typing its queries, which is most of the cost of planning.
  const hasTellingName = [TRANSACTION, SET_UP, TEAR_DOWN].some((name) => name.test(family.name));
  if (!isSync && !hasTellingName) return undefined;
  const bodies = family.methods.flatMap((method) => method.implementation ?? []);
  const accesses = bodies.map((body) => analysis.bodyAccessOf(body));
  if (accesses.includes('read') || accesses.includes('write')) return undefined;
  const takesFunction = ({ parameters, declaration }: TS.Signature): boolean =>
    parameters.some(
      (parameter) =>
        declaration &&
        analysis.checker.getTypeOfSymbolAtLocation(parameter, declaration).getCallSignatures()
          .length > 0,
    );
  if (TRANSACTION.test(family.name) && signatures.every(takesFunction)) {
    return 'only opens a transaction; the calls inside it are checked';
  }
  const returnsNothing = (signature: TS.Signature): boolean =>
    isVoid(analysis, payloadOf(analysis, signature.getReturnType()));
  const isQuiet = accesses.every((access) => access === 'none');
  const isBare = signatures.every((s) => s.parameters.length === 0 && returnsNothing(s));
  // Letting go of a timer or a pool changes state, and is still no data access.
  if (isBare && (TEAR_DOWN.test(family.name) || (SET_UP.test(family.name) && isQuiet))) {
    return 'lifecycle hook, touches no data';
  }
  if (!isQuiet) return undefined;
  if (EMITTER.test(family.name) && isSync) return 'event wiring, touches no data';
  const isNamedPure = (method: RepositoryMethod): boolean =>
    PURE_NAME.test(method.name) || analysis.accessOf(method) === 'unknown';
  const isPure =
    isSync &&
    bodies.length > 0 &&
    family.methods.every(isNamedPure) &&
    !signatures.some(returnsNothing) &&
    !bodies.some((body) => reachesState(analysis, body, new Set()));
  return isPure ? 'computes from its arguments, touches no data' : undefined;
}

/** Whether a function can see an object that outlives the call: a field, or an outer variable. */
function reachesState(analysis: Analysis, fn: TS.Node, seen: Set<TS.Node>): boolean {
  const { ts, checker } = analysis;
  if (seen.has(fn)) return false;
  seen.add(fn);
  const isState = (node: TS.Node): boolean => {
    if (!ts.isIdentifier(node) && !ts.isPrivateIdentifier(node)) return false;
    const { parent } = node;
    const isMember = ts.isPropertyAccessExpression(parent) && parent.name === node;
    if (isMember && parent.expression.kind !== ts.SyntaxKind.ThisKeyword) return false;
    if (ts.isPartOfTypeNode(node)) return false;
    const found = checker.getSymbolAtLocation(node);
    const symbol =
      found && found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found;
    const declaration = symbol?.valueDeclaration;
    if (!declaration) return isMember;
    if (!analysis.isProjectFile(declaration.getSourceFile())) return false;
    if (ts.findAncestor(declaration, (ancestor) => ancestor === fn)) return false;
    if (ts.isPropertySignature(declaration) || ts.isEnumDeclaration(declaration)) return false;
    if (ts.isClassLike(declaration)) return !ts.isNewExpression(parent);
    const value = (declaration as TS.VariableDeclaration).initializer ?? declaration;
    if (ts.isFunctionLike(value)) return reachesState(analysis, value, seen);
    const isConstant =
      ts.isLiteralExpression(value) ||
      (ts.isArrayLiteralExpression(value) &&
        value.elements.length > 0 &&
        value.elements.every(ts.isLiteralExpression));
    const isFixed =
      ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const ||
      ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly;
    return !(isConstant && isFixed);
  };
  return contains(ts, fn, isState);
}

/** Marks the topmost declarations; those below inherit the mark. */
export function planExemption(
  context: Context,
  family: Family,
  reason: string,
): RepositoryMethod[] {
  const { ts, analysis, plan } = context;
  const isBelowAnother = (method: RepositoryMethod): boolean =>
    analysis
      .overriddenBy(method)
      .some((above) => family.methods.some((m) => m.declarations.includes(above)));
  const tops = family.methods.filter((method) => !isBelowAnother(method));
  for (const { declarations, nameNode } of tops) {
    const first = declarations[0] ?? nameNode;
    const host = ts.isVariableDeclaration(first) ? first.parent.parent : first;
    const draft = plan.draft(family, host);
    const { text } = draft.file;
    const start = host.getStart();
    const newLine = draft.style.eol + indentAt(text, start);
    const tag = `@authzExempt ${reason}`;
    const comment = ts.getLeadingCommentRanges(text, host.pos)?.at(-1);
    if (!comment || !text.startsWith('/**', comment.pos)) {
      draft.insert(start, `/** ${tag} */${startsLine(text, start) ? newLine : ' '}`);
    } else if (startsLine(text, comment.end - 2))
      draft.insert(comment.end - 2, `* ${tag}${newLine} `);
    else draft.insert(comment.end - 2, `${text[comment.end - 3] === ' ' ? '' : ' '}${tag} `);
  }
  return tops;
}
