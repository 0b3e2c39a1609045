import type * as TS from 'typescript';
import { methodsOf } from '../../../routes/endpoints/nest';
import { argumentsOf } from '../../../routes/tracing/calls';
import { baseExpressionOf, instanceOf, lineageOf } from '../../../routes/tracing/classes';
import { foreignCallAt } from '../../../routes/tracing/libraries';
import type { Tracer } from '../../../routes/tracing/model';
import { valuesAt } from '../../../routes/tracing/values';
import { textOfName } from '../../../support/syntax';
import { LOGS_IN } from './gates';
import type { Lookup } from './model';

const BEFORE_HANDLER = /^['"`](onRequest|preParsing|preValidation|preHandler)['"`]$/;

/** `validate` of each Passport strategy, and `deserializeUser` of a session's serializer. */
export function strategyLookups(t: Tracer): Lookup[] {
  if (!t.index.imports.has('@nestjs/passport')) return [];
  return t.index.classes.flatMap((node) => {
    const instance = instanceOf(t, { node, scope: undefined });
    const bases = lineageOf(t, instance).map((one) => baseExpressionOf(t, one.node));
    const base = bases.find((one) => /^Passport(Strategy|Serializer)\b/.test(one?.getText() ?? ''));
    if (!base) return [];
    const [strategy] = t.ts.isCallExpression(base) ? base.arguments : [];
    const [imported] = (strategy && t.checker.getSymbolAtLocation(strategy)?.declarations) ?? [];
    const from = imported && t.ts.findAncestor(imported, t.ts.isImportDeclaration);
    const label = `${node.name?.text} ${base.getText()} ${from?.moduleSpecifier.getText()}`;
    // A provider's tokens, checked on every request, are a session whatever the provider's name.
    const logsIn = LOGS_IN.test(label) && (/refresh/i.test(label) || !/jwt|bearer/i.test(label));
    return methodsOf(t, instance).flatMap((method): Lookup | [] => {
      const name = textOfName(method.name);
      if (name === 'validate') return { node: method, reason: logsIn ? 'login' : 'session lookup' };
      if (name !== 'deserializeUser') return [];
      return { node: method, reason: 'session lookup' };
    });
  });
}

/** What start-up code puts on the server itself, with `app.use` or Fastify's `addHook`. */
export function serverLookups(t: Tracer): Lookup[] {
  const isOfNest = (node: TS.Node): boolean => node.getSourceFile().text.includes('@nestjs/');
  const mounts = (t.index.memberCalls.get('use') ?? []).filter(
    (node) => isOfNest(node) && foreignCallAt(t, node, undefined)?.from.startsWith('@nestjs/'),
  );
  const hooks = (t.index.memberCalls.get('addHook') ?? []).filter(
    (node) => isOfNest(node) && BEFORE_HANDLER.test(node.arguments?.[0]?.getText() ?? ''),
  );
  return [...mounts, ...hooks]
    .flatMap((node) => argumentsOf(t, { node, scope: undefined }))
    .flatMap((source) => valuesAt(t, source))
    .flatMap((value): Lookup | [] =>
      value.kind === 'function' ? { node: value.node, reason: 'session lookup' } : [],
    );
}
