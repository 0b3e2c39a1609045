import { wordSet } from '../../support/collections';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { argumentOf, argumentsOf, type Invocation } from '../tracing/calls';
import { originOf, type ForeignCall } from '../tracing/libraries';
import { memberOf } from '../tracing/members';
import type { Tracer, Value } from '../tracing/model';
import { textsOf, valuesAt } from '../tracing/values';
import { readCarried, readEffect, readGranted } from './charges';
import { both, eitherOf, excerptOf, NO_FACTS, noteGap } from './findings';
import type { Fact, Facts, Reader } from './findings';
import { invoke } from './invoke';
import { questionsIn } from './questions';

export const READS = wordSet('many stream optional nullable one aggregate');
export const NEXT_WRAPPERS = wordSet('route action component start shared api props');
/** These run their last argument, in a run that they open. */
const RUNS_LAST = wordSet('runAuthz withAuthz authzHandler');

/** Reads a call of the runtime. With `invocation`, the function that it made is being called. */
export function readRuntimeCall(reader: Reader, call: ForeignCall, invocation?: Invocation): Facts {
  const { t, findings } = reader;
  const { node, name } = call;
  const argument = (position: number): readonly Value[] => argumentOf(t, call, position);
  if (READS.has(name)) {
    const isWhole = name === 'aggregate' && (node.arguments?.length ?? 0) < 3;
    return readAllocators(reader, call, 'readScope', isWhole);
  }
  const opensRun =
    NEXT_WRAPPERS.has(name) || RUNS_LAST.has(name) || name === 'runAuthzWithoutRequest';
  if (t.stopsAtRuns && opensRun) {
    findings.add('run', '', { node, label: name });
    return NO_FACTS;
  }
  if (RUNS_LAST.has(name)) return invoke(reader, argument(-1), node, invocation ?? {});
  if (NEXT_WRAPPERS.has(name)) return invoke(reader, argument(0), node, invocation ?? {});
  switch (name) {
    case 'run': {
      const isWhole = argument(1).every(({ kind }) => kind === 'text');
      const facts = readAllocators(reader, call, 'writeScope', isWhole);
      const effect = (inner: Reader): Facts => invoke(inner, argument(2), node, {});
      return both(facts, readEffect(reader, argument(0), effect));
    }
    case 'withGrant': {
      const granted = t.stopsAtRuns ? [] : textsOf(t, argument(1));
      if (!granted) return noteGap(reader, node, `the actions of ${excerptOf(node)} are computed`);
      return readGranted(reader, granted, (inner) => invoke(inner, argument(2), node, {}));
    }
    case 'carry':
      return readCarried(reader, (inner) =>
        invoke(inner, argument(0), node, invocation ?? { calledBy: 'library' }),
      );
    case 'requireScope':
    case 'RequireScope':
      return argumentsOf(t, call)
        .map((one) => readScopes(reader, call, valuesAt(t, one), true))
        .reduce(both, NO_FACTS);
    case 'can':
    case 'requestBoolPolicy': {
      const actions = questionsIn(t, argument(0));
      if (!actions) return noteGap(reader, node, `the action of ${excerptOf(node)} is computed`);
      for (const action of actions)
        findings.add('question', action, { node, label: excerptOf(node) });
      return NO_FACTS;
    }
    case 'requireFields':
      findings.add('fields', '', { node, label: excerptOf(node) });
      return NO_FACTS;
    // Each principal gets only their own SAT.
    case 'satOf':
    case 'satResponse':
      return new Set<Fact>(['guarded']);
    // Above all runAuthzWithoutRequest, whose scopes bind nobody.
    default:
      return NO_FACTS;
  }
}

/** `values` are alternatives, and the items of a list among them are all required. */
function readScopes(
  reader: Reader,
  { node }: ForeignCall,
  values: readonly Value[],
  isWhole: boolean,
): Facts {
  const { t, findings } = reader;
  const computed = (): Facts =>
    noteGap(reader, node, `the actions of ${excerptOf(node)} are computed`);
  const factsOf = (action: string): Facts => {
    findings.add('scope', action, { node, label: excerptOf(node.expression) });
    return new Set<Fact>(isWhole ? [`scope ${action}`, `whole ${action}`] : [`scope ${action}`]);
  };
  const read = (alternatives: readonly Value[]): Facts => {
    if (alternatives.length === 0) return computed();
    return eitherOf(
      alternatives.map((value) => {
        if (value.kind === 'list')
          return value
            .items()
            .map((one) => read(valuesAt(t, one)))
            .reduce(both, NO_FACTS);
        const actions = textsOf(t, [value]);
        return actions ? eitherOf(actions.map(factsOf)) : computed();
      }),
    );
  };
  return read(values);
}

function scopesOf(t: Tracer, allocator: Value, key: string): readonly Value[] | undefined {
  const origin = originOf(t, allocator);
  if (origin?.from !== RUNTIME_PACKAGE || origin.name !== 'allocate') return undefined;
  const lists = argumentOf(t, origin, 0).map((options) => memberOf(t, options, key));
  return lists.every((list) => list !== undefined) ? lists.flat() : [];
}

function readAllocators(reader: Reader, call: ForeignCall, key: string, isWhole: boolean): Facts {
  const { t } = reader;
  const allocators = argumentOf(t, call, 0);
  const unknown = (): Facts =>
    noteGap(reader, call.node, `cannot tell which allocator ${excerptOf(call.node)} uses`);
  if (allocators.length === 0) return unknown();
  return eitherOf(
    allocators.map((allocator) => {
      const scopes = scopesOf(t, allocator, key);
      return scopes ? readScopes(reader, call, scopes, isWhole) : unknown();
    }),
  );
}
