import type * as TS from 'typescript';
import { nestCalls } from '../../../routes/endpoints/nest-application';
import { subtypesOf } from '../../../routes/tracing/classes';
import { decoratorsOf } from '../../../routes/tracing/decorators';
import type { Tracer } from '../../../routes/tracing/model';
import { memo } from '../../../support/collections';
import { declarationsAt, lastNameOf, textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';

export interface NestApplications {
  /** The calls of `NestFactory`, which construct every provider. */
  readonly creations: readonly TS.Node[];
  /** The root modules that serve callers and lack `AuthzModule`. */
  readonly lacking: readonly TS.ClassLikeDeclaration[];
  readonly hasModule: boolean;
  /** No application that lacks `AuthzModule` serves this controller's method. */
  covers(handler: TS.Node): boolean;
}

const modulesNamedIn = (t: Tracer, node: TS.Node | undefined): TS.ClassLikeDeclaration[] =>
  (node ? descendantsOf(t, node) : [])
    .filter(t.ts.isIdentifier)
    .flatMap((name) => declarationsAt(t, name))
    .filter(t.ts.isClassLike)
    .filter((one) => t.isProjectFile(one.getSourceFile()))
    .filter((one) => decoratorsOf(t, one, 'Module').length > 0);

/** A module, and those that it imports at any distance. */
function graphOf(t: Tracer, root: TS.ClassLikeDeclaration): Set<TS.Node> {
  const all = new Set<TS.Node>([root]);
  for (const module of all) for (const one of modulesNamedIn(t, module)) all.add(one);
  return all;
}

function read(t: Tracer): NestApplications {
  const { ts } = t;
  const factoryCalls = (name: string): (TS.CallExpression | TS.NewExpression)[] =>
    nestCalls(t, name).flatMap(({ from, node }) =>
      from === '@nestjs/core' && node.expression.getText().startsWith('NestFactory') ? node : [],
    );
  const serving = ['create', 'createMicroservice'].flatMap(factoryCalls);
  const started = serving.flatMap((call) => modulesNamedIn(t, call.arguments?.[0]));
  const modules = t.index.classes.filter((one) => decoratorsOf(t, one, 'Module').length > 0);
  const likely = modules.filter(({ name }) => modules.length === 1 || name?.text === 'AppModule');
  const roots = [...new Set(started.length > 0 ? started : likely)];
  const holders = ['forRoot', 'forRootAsync']
    .flatMap((name) => t.index.memberCalls.get(name) ?? [])
    .filter(({ expression }) => {
      const receiver = ts.isPropertyAccessExpression(expression) && expression.expression;
      const [declared] = receiver ? declarationsAt(t, receiver) : [];
      if (!receiver || (declared && t.isProjectFile(declared.getSourceFile()))) return false;
      const name = (declared as TS.NamedDeclaration | undefined)?.name ?? lastNameOf(ts, receiver);
      return textOfName(name) === 'AuthzModule';
    })
    .map((call) => ts.findAncestor(call, ts.isClassLike));
  const graphs = new Map(roots.map((root) => [root, graphOf(t, root)]));
  const imports = (root: TS.ClassLikeDeclaration, other: TS.Node): boolean =>
    !!graphs.get(root)?.has(other);
  const without = roots.filter((root) => !holders.some((one) => !one || imports(root, one)));
  const classesOf = memo(
    (root: TS.ClassLikeDeclaration) =>
      new Set<TS.Node>(
        [...(graphs.get(root) ?? [])]
          .flatMap((module) => descendantsOf(t, module).filter(ts.isIdentifier))
          .flatMap((name) => declarationsAt(t, name).filter(ts.isClassLike)),
      ),
  );
  return {
    creations: [...new Set([...serving, ...factoryCalls('createApplicationContext')])],
    // The module must be imported once, so a root that imports another gets it from there.
    lacking: without.filter(
      (root) => !without.some((other) => imports(root, other) && !imports(other, root)),
    ),
    hasModule: holders.length > 0 && without.length === 0,
    covers(handler) {
      const family = subtypesOf(t, [ts.findAncestor(handler, ts.isClassLike) ?? handler]);
      const namedBy = (some: readonly TS.ClassLikeDeclaration[]): boolean =>
        some.some((root) => [...classesOf(root)].some((one) => family.has(one)));
      return holders.length > 0 && (without.length === 0 || (namedBy(roots) && !namedBy(without)));
    },
  };
}

export function nestApplicationsOf(t: Tracer): NestApplications {
  const find = (): NestApplications => read(t);
  return t.once('nest applications', find, find);
}
