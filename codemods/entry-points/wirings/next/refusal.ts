import { type Analysis, partsOf } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Style } from '../../../editing/style';

const MESSAGE = 'You do not have permission to do this.';

/**
 * What a denied action returns, where its result has room for an error: `{ error: '…' }`, which
 * `useActionState` then shows. Any other action's denial is the not-found or forbidden page.
 */
export function refusalOf(
  { ts, checker }: Analysis,
  action: TS.Node,
  style: Style,
): string | undefined {
  const result = checker.getTypeAtLocation(action).getCallSignatures()[0]?.getReturnType();
  const typeOf = (member: TS.Symbol): readonly TS.Type[] =>
    partsOf(checker.getTypeOfSymbolAtLocation(member, action));
  const isText = (member: TS.Symbol | undefined): boolean =>
    !!member && typeOf(member).some(({ flags }) => flags & ts.TypeFlags.String);
  const isFlag = (member: TS.Symbol): boolean =>
    /^(success|ok)$/.test(member.name) &&
    typeOf(member).some((one) => checker.typeToString(one) === 'false');

  for (const key of ['error', 'serverError', 'message']) {
    for (const shape of result ? partsOf(checker.getAwaitedType(result) ?? result) : []) {
      if (!(shape.flags & ts.TypeFlags.Object) || !isText(shape.getProperty(key))) continue;
      const others = shape.getProperties().filter(({ name }) => name !== key);
      const flags = others.filter(isFlag);
      if (others.some((one) => !isFlag(one) && !(one.flags & ts.SymbolFlags.Optional))) continue;
      const members = [
        ...flags.map(({ name }) => `${name}: false`),
        `${key}: ${style.quote(MESSAGE)}`,
      ];
      return `{${style.pad}${members.join(', ')}${style.pad}}`;
    }
  }
  return undefined;
}
