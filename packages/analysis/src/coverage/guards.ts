import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { lineageOf } from '../routes/tracing/classes';
import { contextsOf, sitesOf } from '../routes/tracing/contexts';
import { made, type Tracer } from '../routes/tracing/model';
import { createTracer } from '../routes/tracing/tracer';
import { valuesOf } from '../routes/tracing/values';
import { memo } from '../support/collections';
import { perAnalysis } from '../support/per-analysis';
import { RUNTIME_PACKAGE } from '../support/tools';
import { tableOwnersOf } from './allocators';
import { mayUseDatabase } from './allowed';
import { mayCreateClient } from './creators';
import { connectionsOf } from './drivers';
import { findGuardCalls, type GuardCall, type Target } from './guard-calls';
import { importsIn } from './imports';
import { loadersAmong } from './loading';
import {
  callsNamed,
  creationOf,
  libraryExtendedBy,
  type Origin,
  originsOf,
  pathOf,
} from './origins';
import { type GuardSettings, mergedSettings } from './settings';
import { applicationFiles } from './unseen';

type Query = TS.CallExpression | TS.TaggedTemplateExpression;

/** The guards that a value may be under. `undefined`: it may be under none. */
export type Guarding = readonly GuardSettings[] | undefined;

export interface GuardFault {
  readonly problem: 'unguarded' | 'driverUnguarded' | 'driverUnknown' | 'refused' | 'unlisted';
  readonly node: TS.Node;
  /** The library, or an unlisted allocator's resource. */
  readonly name: string;
  readonly driver?: string;
}

export interface Guards {
  readonly settings: readonly GuardSettings[];
  faults(): readonly GuardFault[];
  guardingOf(query: Query): Guarding;
}

export const GUARD_MODULE = `${RUNTIME_PACKAGE}/guard`;

/** It holds only if there is a case, and it holds in every one. */
const inAll = (cases: readonly Guarding[]): Guarding =>
  cases.length > 0 && cases.every((one) => one !== undefined) ? cases.flat() : undefined;

const under = (guards: readonly GuardCall[]): Guarding =>
  guards.length > 0 ? [mergedSettings(guards.map(({ settings }) => settings))] : undefined;

const startsWith = (path: readonly TS.Node[], start: readonly TS.Node[]): boolean =>
  start.every((node, index) => path[index] === node);

function findCreations(t: Tracer): Origin[] {
  const injected = t.index.classes
    .filter((node) => node.heritageClauses && !t.index.subtypes.has(node))
    .flatMap((node): Origin | [] => {
      const library = libraryExtendedBy(t, node);
      const isInjected = library && sitesOf(t, node).length === 0;
      return isInjected ? { kind: 'created', node, scope: undefined, library } : [];
    });
  const called = callsNamed(t, mayCreateClient).flatMap((call) =>
    valuesOf(t, call, undefined).flatMap((value) => {
      const creation = creationOf(t, value);
      return creation?.node === call ? creation : [];
    }),
  );
  return [...called, ...injected];
}

export function creationsOf(t: Tracer): Origin[] {
  return t.once(
    'creations',
    () => findCreations(t),
    () => [],
  );
}

export function createGuards(t: Tracer): Guards {
  const { ts } = t;
  const calls = findGuardCalls(t);
  const loadersOf = loadersAmong(t, t.index.files);
  // A migration script's own client is none of the application's.
  const creations = creationsOf(t).filter(({ node }) =>
    [...loadersOf(node.getSourceFile())].some(
      ({ fileName }) => !mayUseDatabase(t.config, fileName),
    ),
  );
  const aimedAt = (test: (target: Target, call: GuardCall) => boolean): GuardCall[] =>
    calls.filter((call) => call.targets.some((target) => test(target, call)));

  /** A module's guard holds only in a process that runs it. */
  function moduleGuards(library: string | undefined, at: TS.Node): GuardCall[] {
    const loaders = [...loadersOf(at.getSourceFile())];
    return aimedAt(
      (target, { node }) =>
        target.kind === 'module' &&
        target.library.name === library &&
        loaders.some((file) => loadersOf(node.getSourceFile()).has(file)),
    );
  }

  function ownGuards({ node, scope }: Origin): GuardCall[] {
    const classes = (
      ts.isClassLike(node) ? [made(t, 'class', node, scope)] : valuesOf(t, node, scope)
    )
      .flatMap((one) => (one.kind === 'instance' || one.kind === 'class' ? lineageOf(t, one) : []))
      .map((one) => one.node);
    return aimedAt((target) => {
      if (target.kind !== 'client') return target.kind === 'class' && classes.includes(target.node);
      return target.origin.node === node && startsWith(pathOf(scope), pathOf(target.origin.scope));
    });
  }

  /** A factory makes one client for each of its callers, and each is guarded or not by itself. */
  function instancesOf(origin: Origin): Origin[] {
    const all = contextsOf(t, origin.node)
      .filter((scope) => startsWith(pathOf(scope), pathOf(origin.scope)))
      .map((scope) => ({ ...origin, scope }));
    return all.length > 0 ? all : [origin];
  }

  function ofInstance(origin: Origin): Guarding {
    const { node, library } = origin;
    if (library?.guard?.takes !== 'driver') {
      return under([...ownGuards(origin), ...moduleGuards(library?.name, node)]);
    }
    const { clients, drivers } = connectionsOf(t, origin);
    return inAll([
      ...clients.map((client) => ofOrigin(client, undefined, node)),
      ...drivers.map((driver) => under(moduleGuards(driver, node))),
    ]);
  }

  const ofCreation = (origin: Origin): Guarding => inAll(instancesOf(origin).map(ofInstance));

  /** Where the trail ends, it may be any client of its library that the project has. */
  const ofAnyClient = memo((name: string | undefined): Guarding => {
    const own = creations.filter(({ library }) => library?.name === name);
    if (own.length > 0) return inAll(own.map(ofCreation));
    return under(
      aimedAt(({ kind, library }) => kind === 'client' && !!name && library?.name === name),
    );
  }, undefined);

  function ofResult({ node, scope }: Origin): Guarding {
    const same = calls.filter(
      (call) => call.node === node && startsWith(pathOf(call.scope), pathOf(scope)),
    );
    return inAll(
      same.map((call) => {
        const others = call.targets.flatMap((target) => [
          ...(target.kind === 'client' ? ownGuards(target.origin) : []),
          ...moduleGuards(target.library?.name, node),
        ]);
        return call.refused ? undefined : under([...new Set([call, ...others])]);
      }),
    );
  }

  function ofOrigin(origin: Origin, queried: string | undefined, at: TS.Node): Guarding {
    if (origin.kind === 'created') return ofCreation(origin);
    if (origin.kind === 'guarded') return ofResult(origin);
    const name = origin.library?.name ?? queried;
    const any = origin.kind === 'injected' ? ofAnyClient(name) : undefined;
    return any ?? under([...ownGuards(origin), ...moduleGuards(name, at)]);
  }

  function queriesIn(root: TS.Node): Query[] {
    const nodes = [root];
    for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
    return nodes
      .filter(
        (node): node is Query => ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node),
      )
      .filter((node) => t.databaseCallOf(node));
  }

  const guardingOf: Guards['guardingOf'] = memo((query: Query): Guarding => {
    const library = t.databaseCallOf(query)?.library;
    const callees = valuesOf(
      t,
      ts.isCallExpression(query) ? query.expression : query.tag,
      undefined,
    );
    // The project's own `query(text)` is as guarded as the queries in it.
    const inner = callees.flatMap((one) => (one.kind === 'function' ? queriesIn(one.node) : []));
    const origins = originsOf(
      t,
      callees.filter(({ kind }) => kind !== 'function'),
    );
    return inAll([
      ...inner.map(guardingOf),
      ...origins.map((one) => ofOrigin(one, library, query)),
    ]);
  }, undefined);

  function faultsOf(origin: Origin): GuardFault[] {
    const { node, library } = origin;
    const name = library?.name ?? '';
    const open = library?.guard ? instancesOf(origin).find((one) => !ofInstance(one)) : undefined;
    if (!open) return [];
    if (library?.guard?.takes !== 'driver') return [{ problem: 'unguarded', node, name }];
    const { clients, drivers } = connectionsOf(t, open);
    // The driver's client is the one to guard, and is reported where it is created.
    const isReported = (client: Origin): boolean =>
      client.kind === 'created' && !!client.library?.guard && !ofCreation(client);
    if (clients.some(isReported)) return [];
    const driver = drivers.find((one) => one && moduleGuards(one, node).length === 0);
    return [{ problem: driver ? 'driverUnguarded' : 'driverUnknown', node, name, driver }];
  }

  function unlistedAllocators(): GuardFault[] {
    const { scopes } = mergedSettings(calls.map(({ settings }) => settings));
    if (!scopes) return [];
    return tableOwnersOf(t).flatMap(({ node, scope, owner }): GuardFault | [] => {
      if (scopes.some(({ key }) => key === owner.key)) return [];
      return { problem: 'unlisted', node: pathOf(scope)[0] ?? node, name: owner.resource };
    });
  }

  const faults = memo((): GuardFault[] => {
    // Prisma is guarded above its adapter, so the pool under that needs no guard of its own.
    const underPrisma = creations
      .filter(({ library }) => library?.name === 'prisma')
      .flatMap((one) => instancesOf(one).flatMap((instance) => connectionsOf(t, instance).clients))
      .map(({ node }) => node);
    const all = [
      ...creations.filter(({ node }) => !underPrisma.includes(node)).flatMap(faultsOf),
      ...calls.flatMap(({ node, refused }): GuardFault | [] =>
        refused ? { problem: 'refused', node, name: refused.name } : [],
      ),
      ...unlistedAllocators(),
    ];
    return [...new Map(all.map((one) => [`${t.idOf(one.node)} ${one.name}`, one])).values()];
  });

  return {
    settings: calls.map(({ settings }) => settings),
    faults: () => faults(undefined),
    guardingOf,
  };
}

/** What the project's calls of `guard` cover. A project with none has no guards. */
export const guardsOf = perAnalysis((analysis: Analysis): Guards | undefined => {
  const files = applicationFiles(analysis);
  const importsGuard = (file: TS.SourceFile): boolean =>
    file.text.includes(GUARD_MODULE) &&
    importsIn(analysis.ts, file).some(({ specifier }) => specifier.text === GUARD_MODULE);
  const guards = files.some(importsGuard) && createGuards(createTracer(analysis, files));
  return guards && guards.settings.length > 0 ? guards : undefined;
});
