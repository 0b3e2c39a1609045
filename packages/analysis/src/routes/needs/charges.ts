import { compilePattern } from '../../../../runtime/src/decide/wildcard';
import type { ScopeAllocator } from '../../../../runtime/src/enforce/allocator';
import type { Footprint } from '../../../../runtime/src/guard/footprint';
import { type Charge, Planner } from '../../../../runtime/src/guard/plan';
import { type GuardSettings, ownerOf, type TableOwner } from '../../coverage/settings';
import type { Tracer, Value } from '../tracing/model';
import {
  both,
  type Fact,
  type Facts,
  Findings,
  NO_FACTS,
  type Reader,
  type Trail,
} from './findings';

/** One action of a guard's charge. An effect further up the calls may still answer for it. */
interface Owed {
  readonly charge: Charge;
  readonly action: string;
}

function kept<T>(t: Tracer, key: string, create: () => T): T {
  return t.once(key, create, create);
}

const ledgerOf = (t: Tracer): Map<string, Owed> => kept(t, 'ledger', () => new Map());

/** The guard's own planner works out the charges, and this is all that it reads of an allocator. */
function asAllocator(t: Tracer, owner: TableOwner): ScopeAllocator<never> {
  const { key, resource, tables, read: readScope, write: writeScope } = owner;
  const create = (): object => ({ resource, tables, readScope, writeScope });
  return kept(t, `allocator ${key}`, create) as ScopeAllocator<never>;
}

/** `undefined`: the options are computed at run time, or are ones that the guard refuses. */
function plannerOf(t: Tracer, settings: GuardSettings): Planner | undefined {
  const { dialect, scopes, open, functions = [] } = settings;
  if (!scopes || !open) return undefined;
  return kept(t, `planner ${JSON.stringify(settings)}`, () => {
    try {
      return new Planner(dialect, {
        scopes: scopes.map((one) => asAllocator(t, one)),
        open,
        functions,
      });
    } catch {
      return undefined;
    }
  });
}

/** Notes what a guard charges for a statement. `undefined`: its options do not say. */
export function noteCharges(
  { t, findings }: Reader,
  settings: GuardSettings,
  footprint: Footprint,
  trail: Trail,
): Facts {
  const planner = plannerOf(t, settings);
  if (!planner) return undefined;
  const { charges, functions } = planner.plan(footprint);
  // Only the database can say whether a function writes.
  if (functions.length > 0) findings.add('scope', 'Database:write', trail);
  const keys = charges.flatMap((charge) =>
    charge.actions.map((action) => {
      const key = JSON.stringify([t.idOf(planner), charge.table, charge.access, action]);
      ledgerOf(t).set(key, { charge, action });
      findings.add('table', key, trail);
      return key;
    }),
  );
  return new Set(keys.map((key): Fact => `table ${key}`));
}

/** Reads the effect of a write. Its allocator answers for its own tables, and for unguarded queries. */
export function readEffect(
  reader: Reader,
  allocators: readonly Value[],
  read: (inner: Reader) => Facts,
): Facts {
  const { t } = reader;
  const findings = new Findings();
  const facts = read({ ...reader, findings });
  const isCovered = (key: string, by: 'some' | 'every'): boolean =>
    allocators[by]((allocator) => {
      const owner = ownerOf(t, allocator);
      return !!owner && !!ledgerOf(t).get(key)?.charge.isCoveredBy(asAllocator(t, owner));
    });
  reader.findings.include(findings, undefined, (kind, key) =>
    kind === 'table' ? isCovered(key, 'every') : kind === 'openRead' || kind === 'openWrite',
  );
  const isOwed = (fact: Fact): boolean =>
    !fact.startsWith('table ') || !isCovered(fact.slice('table '.length), 'some');
  return facts && new Set([...facts].filter(isOwed));
}

/** Reads the work of `withGrant`, which needs only what is not granted. */
export function readGranted(
  reader: Reader,
  granted: readonly string[],
  read: (inner: Reader) => Facts,
): Facts {
  const findings = new Findings();
  const facts = read({ ...reader, findings });
  const patterns = granted.map(compilePattern);
  const isGranted = (kind: string, key: string): boolean => {
    const action = kind === 'table' ? ledgerOf(reader.t).get(key)?.action : key;
    return (
      ['scope', 'whole', 'table'].includes(kind) &&
      patterns.some((matches) => matches(action ?? ''))
    );
  };
  reader.findings.include(findings, undefined, isGranted);
  const isOwed = (fact: Fact): boolean => {
    const [kind = '', ...key] = fact.split(' ');
    return !isGranted(kind, key.join(' '));
  };
  return facts && new Set([...facts].filter(isOwed));
}

/** Reads the work of `carry`. Its denial ends its own run, so the request can succeed without it. */
export function readCarried(reader: Reader, read: (inner: Reader) => Facts): Facts {
  const inner = { ...reader, findings: new Findings() };
  read(inner);
  settleCharges(inner, NO_FACTS);
  for (const [action, trail] of inner.findings.of('scope'))
    reader.findings.add('carried', action, trail);
  reader.findings.include(
    inner.findings,
    undefined,
    (kind) => kind === 'scope' || kind === 'table',
  );
  return NO_FACTS;
}

/** Turns what no effect has answered for into the route's scopes. */
export function settleCharges(
  { t, findings }: Reader,
  facts: ReadonlySet<Fact>,
): ReadonlySet<Fact> {
  const settled = [...findings.of('table')].map(([key, trail]): Facts => {
    const { charge, action } = ledgerOf(t).get(key) as Owed;
    findings.add('scope', action, trail);
    if (!facts.has(`table ${key}`)) return NO_FACTS;
    const isWhole = charge.access === 'write';
    return new Set<Fact>(isWhole ? [`scope ${action}`, `whole ${action}`] : [`scope ${action}`]);
  });
  return settled.reduce(both, facts) ?? facts;
}
