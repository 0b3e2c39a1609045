import type * as TS from 'typescript';
import type { Draft } from '../../editing/plan';
import { isAsync, isFunctionValue } from '../../editing/syntax';
import { RUNTIME, WRAPPER, type Context } from '../context';
import type { Family } from '../families';
import { planAnnotation } from '../methods/annotations';
import { onlyThrows, promisedNodeOf } from '../methods/results';
import {
  OUTER,
  isPlainValue,
  wrapEventually,
  wrapResults,
  wrapValue,
  type Wrapping,
} from '../methods/wrap-results';

function mockWrapping({ ts }: Context, family: Family): Wrapping {
  const opening = (draft: Draft<Family>): string => {
    if (/\.c?jsx?$/.test(draft.file.fileName) && !ts.isExternalModule(draft.file)) {
      family.block('commonjs-source', draft.file);
    }
    return `${draft.use(`${RUNTIME}/testing`, family.access === 'read' ? 'mockRead' : 'mockWrite')}(`;
  };
  const nothing = family.access === 'read' ? 'undefined' : '';
  return { opening, empty: (draft) => `${opening(draft)}${nothing})`, parameter: 'result' };
}

/** Makes a test's function return what the method now returns. */
export function wrapMockFunction(context: Context, family: Family, value: TS.Node): void {
  const { ts, analysis, plan } = context;
  const wrapping = mockWrapping(context, family);
  if (isFunctionValue(ts, value) || ts.isMethodDeclaration(value)) {
    if (value.asteriskToken) return family.block('unsupported-mock', value);
    if (
      value.type &&
      family.timing !== 'sync' &&
      !promisedNodeOf(analysis, value.type) &&
      !isAsync(ts, value)
    ) {
      const draft = plan.draft(family, value);
      draft.wrap(value.type, `Promise<${draft.use(RUNTIME, WRAPPER[family.access], true)}<`, '>>');
    } else if (value.type) planAnnotation(context, family, value);
    if (!onlyThrows(analysis, value)) wrapResults(context, family, value, wrapping);
  } else if (ts.isIdentifier(value) || ts.isPropertyAccessExpression(value)) {
    const draft = plan.draft(family, value);
    const [keyword, wait] = family.timing === 'sync' ? ['', ''] : ['async ', 'await '];
    const isTyped = /\.[cm]?tsx?$/.test(draft.file.fileName);
    const parameters = `(...args${isTyped ? `: Parameters<typeof ${value.getText()}>` : ''})`;
    const label = ts.isShorthandPropertyAssignment(value.parent) ? `${value.getText()}: ` : '';
    draft.wrap(
      value,
      `${label}${keyword}${parameters} => ${wrapping.opening(draft)}${wait}`,
      '(...args))',
      OUTER,
    );
  } else family.block('unsupported-mock', value);
}

/** Wraps the argument of `mockResolvedValue`, `returns` and their kind. */
export function wrapMockResult(
  context: Context,
  family: Family,
  setter: TS.CallExpression,
  kind: 'resolved' | 'returned',
): void {
  const { ts, plan } = context;
  const wrapping = mockWrapping(context, family);
  const draft = plan.draft(family, setter);
  const { name } = setter.expression as TS.PropertyAccessExpression;
  const values = setter.arguments;
  const arePlain = values.every((value) => isPlainValue(context, value));
  // Callers may now chain on the result, so it has to be a promise.
  const becomesResolved = kind === 'returned' && family.timing !== 'sync' && arePlain;
  if (becomesResolved)
    draft.replace(
      name,
      name.text
        .replace('ReturnValue', 'ResolvedValue')
        .replace('returns', 'resolves')
        .replace('thenReturn', 'thenResolve'),
    );
  if (values.length === 0) draft.insert(setter.end - 1, wrapping.empty(draft));
  for (const value of values) {
    if (ts.isSpreadElement(value)) family.block('unsupported-mock', value);
    else if (kind === 'resolved' || becomesResolved || family.timing === 'sync') {
      // `mockResolvedValue(row as any)` keeps its cast inside, where it still loosens the type.
      if (isPromise(context, value)) wrapEventually(context, draft, value, wrapping, false);
      else wrapValue(context, draft, value, wrapping);
    } else wrapEventually(context, draft, value, wrapping, false);
  }
}

function isPromise({ checker }: Context, value: TS.Expression): boolean {
  return checker.getTypeAtLocation(value).symbol?.name === 'Promise';
}

/** A mock with no result set gave `undefined`, which callers would now try to unwrap. */
export function setDefaultResult(
  context: Context,
  family: Family,
  mock: TS.CallExpression,
  library: 'jest' | 'sinon',
): void {
  const draft = context.plan.draft(family, mock);
  const setters =
    library === 'jest' ? ['mockReturnValue', 'mockResolvedValue'] : ['returns', 'resolves'];
  const setter = setters[family.timing === 'sync' ? 0 : 1] ?? '';
  draft.wrap(mock, '', `.${setter}(${mockWrapping(context, family).empty(draft)})`);
}
