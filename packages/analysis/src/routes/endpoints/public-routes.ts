import { isRouteName, RouteName } from '../../../../runtime/src/http/route-names';
import { textOfName, valueOf } from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { contextsOf } from '../tracing/contexts';
import { flattened, textsOf, valuesOf } from '../tracing/values';
import type { Discovery } from './endpoint';

/** The names in the `public` option of every adapter. */
export function declaredPublic({ t, warn }: Discovery): string[] {
  const { ts, checker } = t;
  return (t.index.members.get('public') ?? []).flatMap((option) => {
    const { parent } = option;
    const list = valueOf(ts, option);
    if (!list || !ts.isObjectLiteralExpression(parent)) return [];
    const expected = (): readonly unknown[] | undefined =>
      checker
        .getContextualType(parent)
        ?.getProperty('public')
        ?.declarations?.filter((one) => t.packageOf(one) === RUNTIME_PACKAGE);
    const hasExtractor = parent.properties.some(({ name }) => textOfName(name) === 'principal');
    if (!hasExtractor && !expected()?.length) return [];
    const values = contextsOf(t, list).flatMap((scope) => flattened(t, valuesOf(t, list, scope)));
    const names = values.map((value) => textsOf(t, [value]));
    if (names.includes(undefined)) {
      warn(list, 'these public routes are known only at run time. List them in routes.public.');
    }
    return names.flatMap((one) => one ?? []);
  });
}

/** Whether a declaration, such as `GET /docs/*`, covers the route of that name. */
export function covers(declared: string, route: string): boolean {
  if (declared === route || !isRouteName(declared) || !isRouteName(route))
    return declared === route;
  const [pattern, named] = [new RouteName(declared), new RouteName(route)];
  const isMatched = named.paths.every((path) => pattern.matches(path));
  return pattern.allows(named.method) && pattern.covers(named) && isMatched;
}
