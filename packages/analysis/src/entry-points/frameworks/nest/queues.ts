import type * as TS from 'typescript';
import { argumentOf, receiverOf } from '../../../routes/tracing/calls';
import { decoratorsOf } from '../../../routes/tracing/decorators';
import { optionOf } from '../../../routes/tracing/members';
import type { Tracer } from '../../../routes/tracing/model';
import { textsOf } from '../../../routes/tracing/values';
import { declarationsAt } from '../../../support/syntax';
import type { EntryPoint, EntryPoints } from '../../model';

function queuesNamedOn(t: Tracer, node: TS.Node, decorator: string): string[] {
  return decoratorsOf(t, node, decorator).flatMap((call) => {
    const given = argumentOf(t, call, 0);
    const names = given.flatMap((one) =>
      one.kind === 'object' ? optionOf(t, [one], 'name') : one,
    );
    return textsOf(t, names) ?? [call.node.arguments?.[0]?.getText() ?? ''];
  });
}

/** The methods of the `@Processor` that takes the job which this call adds. */
export function workersOf({ all, discovery: { t } }: EntryPoints, call: TS.Node): EntryPoint[] {
  const queue = t.ts.isCallExpression(call) ? receiverOf(t, call) : undefined;
  const names = (queue ? declarationsAt(t, queue) : []).flatMap((one) =>
    queuesNamedOn(t, one, 'InjectQueue'),
  );
  return all.filter(({ kind, node }) => {
    const owner = kind === 'job' && t.ts.findAncestor(node, t.ts.isClassLike);
    return owner && queuesNamedOn(t, owner, 'Processor').some((name) => names.includes(name));
  });
}
