import type * as TS from 'typescript';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { originOf } from '../tracing/libraries';
import { frameOf, SELF, type Frame, type Tracer, type Value } from '../tracing/model';
import { valuesAt } from '../tracing/values';
import { Findings, NO_FACTS, noteGap, type Reader, type Summary } from './findings';
import { readBody } from './flow';

// Past these, a function is read once more by its types alone, so that the work stays bounded.
const MAX_ACTIVE = 4;
/** For one handler. */
const MAX_READINGS = 200;
const MAX_RECURSIVE_READINGS = 12;
const MAX_DEPTH = 150;

/** Reads each function once for each set of arguments that matter to it. */
export function createSummaries(t: Tracer): Reader['summaryOf'] {
  const known = new Map<string, Summary>();
  const readings = new Map<TS.Node, number>();
  const stack: Frame[] = [];
  /** Summaries that lean on a recursive call still being read, each with that call's depth. */
  const provisional = new Map<string, { summary: Summary; head: number }>();
  let lowestHead = Infinity;

  function keyOfValue(value: Value): string {
    if (value.kind !== 'opaque') return value.id;
    const type = t.checker.getTypeAtLocation(value.node);
    const isOnlyData =
      !(type.flags & t.ts.TypeFlags.Any) &&
      type.getNonNullableType().getCallSignatures().length === 0 &&
      originOf(t, value)?.from !== RUNTIME_PACKAGE;
    return isOnlyData ? `type${t.idOf(type)}` : value.id;
  }

  function keyOf(frame: Frame, positions: Iterable<number>): string {
    const keysOf = (values: readonly Value[] | undefined): string => `${values?.map(keyOfValue)}`;
    const parts = [...positions].map((position) => {
      if (position === SELF) return `this=${keysOf(frame.self?.())}`;
      const { parameters } = frame.owner as Partial<TS.SignatureDeclaration>;
      // A rest parameter, or a spread before this one, makes the other arguments matter too.
      const args = frame.args?.();
      const isPositional =
        parameters?.every((one) => !one.dotDotDotToken) &&
        args?.every(({ node }) => !t.ts.isSpreadElement(node));
      const sources = isPositional ? args?.slice(position, position + 1) : args;
      return `${position}=${sources?.map((one) => keysOf(valuesAt(t, one))).join('|')}`;
    });
    return `${t.idOf(frame.owner)} ${frame.parent?.id} ${frame.calledBy} ${parts.join(' ')}`;
  }

  const cacheKeyOf = (frame: Frame): string => keyOf(frame, t.consulted.get(frame.owner) ?? []);

  function fullKeyOf(frame: Frame): string {
    const { parameters } = frame.owner as Partial<TS.SignatureDeclaration>;
    return keyOf(frame, [SELF, ...(parameters?.keys() ?? [0])]);
  }

  function summaryOf(given: Frame): Summary {
    const { owner, parent } = given;
    const active = stack.filter((frame) => frame.owner === owner);
    if (stack.length === 0) readings.clear();
    const budget = active.length > 0 ? MAX_RECURSIVE_READINGS : MAX_READINGS;
    const isOverBudget = active.length >= MAX_ACTIVE || (readings.get(owner) ?? 0) > budget;
    const frame = isOverBudget ? frameOf(t, `untraced ${parent?.id}`, { owner, parent }) : given;
    const key = cacheKeyOf(frame);
    const pending = provisional.get(key);
    if (pending) lowestHead = Math.min(lowestHead, pending.head);
    const ready = known.get(key) ?? pending?.summary;
    if (ready) return ready;

    const head = active.find((one) => fullKeyOf(one) === fullKeyOf(frame));
    if (!head) return read(frame);
    lowestHead = Math.min(lowestHead, stack.indexOf(head));
    // A function that calls itself ends in one of its other paths, which so decide what holds.
    return { facts: head === stack.at(-1) ? undefined : NO_FACTS, findings: new Findings() };
  }

  function read(frame: Frame): Summary {
    const reader = { t, findings: new Findings(), summaryOf };
    const depth = stack.length;
    if (depth > MAX_DEPTH) {
      return { ...reader, facts: noteGap(reader, frame.owner, 'the calls go too deep') };
    }
    readings.set(frame.owner, (readings.get(frame.owner) ?? 0) + 1);
    const outerHead = lowestHead;
    lowestHead = Infinity;
    stack.push(frame);
    const summary = { facts: readBody(reader, frame), findings: reader.findings };
    stack.pop();

    // Reading may have shown that more arguments matter, so the key is made again.
    if (lowestHead < depth) provisional.set(cacheKeyOf(frame), { summary, head: lowestHead });
    else known.set(cacheKeyOf(frame), summary);
    for (const [key, entry] of lowestHead <= depth ? provisional : []) {
      if (entry.head < depth) continue;
      if (lowestHead === depth) provisional.delete(key);
      else entry.head = lowestHead;
    }
    lowestHead = Math.min(outerHead, lowestHead < depth ? lowestHead : Infinity);
    return summary;
  }

  return summaryOf;
}
