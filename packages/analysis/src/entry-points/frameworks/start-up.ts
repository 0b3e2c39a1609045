import type * as TS from 'typescript';
import { mayUseDatabase } from '../../coverage/allowed';
import { creationsOf } from '../../coverage/guards';
import { loadersAmong } from '../../coverage/loading';
import { calleeNameOf, calleesOf } from '../../routes/tracing/calls';
import { callsOf } from '../../routes/tracing/contexts';
import { foreignCallAt } from '../../routes/tracing/libraries';
import { made, type Tracer } from '../../routes/tracing/model';
import { memo } from '../../support/collections';
import { innermost, isTransparent } from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import type { EntryPoint, EntryPoints, Framework } from '../model';

type Call = TS.CallExpression | TS.TaggedTemplateExpression;
type Fn = TS.FunctionLikeDeclaration;

/** These call their callback as a part of the work that they are in. */
const CONTINUES = /^(then|catch|finally|forEach|map|listen)$/;
/** What these start goes on after start-up, and must not take its bypass along. */
const SERVES =
  /^(listen|serve|create(Secure)?Server|createMicroservice|startAllMicroservices|startStandaloneServer|setInterval|subscribe|consume|work|schedule(Job)?)$/;
const OPENS_RUN = /^runAuthz(WithoutRequest)?$/;
/** Connecting may create tables and run migrations, according to options that are seldom in sight. */
const ORM_START =
  /^(typeorm (initialize|createConnection)|sequelize(-typescript)? sync|@mikro-orm\/\S+ (init|up|updateSchema|createSchema)|umzug up)$/;
const NEST_START = /^@nestjs\/core create(ApplicationContext|Microservice)?$/;
const NEST_ORM = /^(@nestjs\/(typeorm|sequelize)|@mikro-orm\/nestjs)$/;
const SCRIPT = /(^|\/)(scripts?|bin|tools|tasks)\/|seed|migrat/i;

/** The calls that this code makes itself, outermost first. */
function callsIn({ ts }: Tracer, root: TS.Node): Call[] {
  const calls: Call[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isFunctionLike(node) || ts.isClassLike(node)) return;
    if (ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node)) calls.push(node);
    ts.forEachChild(node, visit);
  };
  visit(ts.isFunctionLike(root) ? ((root as Fn).body ?? root) : root);
  return calls;
}

/** The whole query that a call belongs to, without the `then` or `catch` that follows it. */
function chainAround({ ts }: Tracer, node: TS.Node): TS.Node {
  for (let chain = node; ;) {
    const { parent } = chain;
    const isLink =
      ts.isPropertyAccessExpression(parent) &&
      !CONTINUES.test(parent.name.text) &&
      ts.isCallExpression(parent.parent) &&
      parent.parent.expression === parent;
    if (!isLink) return chain;
    chain = parent.parent;
  }
}

function findStartUp({ discovery: { t }, all, reachOf }: EntryPoints): EntryPoint[] {
  const { ts } = t;
  const nameOf = (call: Call): string => (ts.isCallExpression(call) ? calleeNameOf(t, call) : '');
  const hasNestOrm = [...t.index.imports.keys()].some((name) => NEST_ORM.test(name));

  const functionsCalledBy = memo((call: Call): Fn[] =>
    ts.isCallExpression(call) && !t.databaseCallOf(call)
      ? calleesOf(t, call, undefined).callees.flatMap((one) =>
          one.kind === 'function' && one.node.body ? one.node : [],
        )
      : [],
  );
  const callbacksOf = (call: Call): Fn[] =>
    ts.isCallExpression(call)
      ? call.arguments
          .map((one) => innermost(ts, one))
          .filter((one) => ts.isArrowFunction(one) || ts.isFunctionExpression(one))
      : [];
  const continuationsOf = (call: Call): Fn[] => {
    if (!ts.isCallExpression(call) || !CONTINUES.test(nameOf(call))) return [];
    const named = call.arguments.flatMap((one) =>
      (t.checker.getSymbolAtLocation(one)?.declarations ?? []).filter(ts.isFunctionDeclaration),
    );
    return [...callbacksOf(call), ...named.filter((one) => one.body)];
  };

  function isDataCall(call: Call): boolean {
    if (t.databaseCallOf(call)) return true;
    const foreign = ts.isCallExpression(call) && foreignCallAt(t, call, undefined);
    if (!foreign) return false;
    const name = `${foreign.from} ${foreign.name}`;
    if (ORM_START.test(name) || (hasNestOrm && NEST_START.test(name))) return true;
    const isWork = foreign.from === RUNTIME_PACKAGE || /transaction$|^begin$/i.test(foreign.name);
    return isWork && !OPENS_RUN.test(foreign.name) && isAwaitable(call) && reaches(call);
  }

  const isAwaitable = (node: TS.Node): boolean =>
    !!t.checker.getTypeAtLocation(node).getProperty('then');
  function reaches(node: TS.Node): boolean {
    return reachOf(node).actions.length > 0;
  }

  /** Whether a function, or one that it calls at any distance, makes such a call. */
  function atAnyDepth(test: (call: Call) => boolean): (fn: Fn) => boolean {
    const holds: (fn: Fn) => boolean = memo(
      (fn: Fn) =>
        callsIn(t, fn).some(
          (call) =>
            test(call) || [...functionsCalledBy(call), ...continuationsOf(call)].some(holds),
        ),
      false,
    );
    return holds;
  }
  const handlers = new Set(all.flatMap(({ steps }) => steps.map(({ node }) => node)));
  const registrations = new Set(all.map(({ node }) => node));
  const serves = atAnyDepth(
    (call) =>
      SERVES.test(nameOf(call)) ||
      registrations.has(call) ||
      (ts.isCallExpression(call) && call.arguments.some((one) => handlers.has(one))),
  );
  const queries = atAnyDepth(isDataCall);
  const opensRun = atAnyDepth((call) => OPENS_RUN.test(nameOf(call)));

  /** A bypass may go inside a function only if nothing but start-up calls it. */
  const isOnlyForStartUp: (fn: TS.Node) => boolean = memo((fn: TS.Node): boolean => {
    if (
      handlers.has(fn) ||
      all.some(({ steps }) => steps.some(({ values }) => isAmong(fn, values)))
    )
      return false;
    return callsOf(t, fn).every((call) => {
      const caller = ts.findAncestor(call, (one) => ts.isFunctionLike(one));
      if (!caller) return true;
      const holder = ts.findAncestor(caller.parent, (one) => !isTransparent(ts, one));
      const isCalled = !!holder && (!ts.isCallExpression(holder) || entered.has(caller));
      return (
        isCalled &&
        (entered.has(caller) || callsOf(t, caller).length > 0) &&
        isOnlyForStartUp(caller)
      );
    });
  }, true);

  const entered = new Set<TS.Node>();
  const sites = new Map<TS.Node, { hasRun: boolean }>();
  const isInSite = (call: Call): boolean => !!ts.findAncestor(call, (one) => sites.has(one));

  function read(code: TS.Node): void {
    if (entered.has(code)) return;
    entered.add(code);
    for (const call of callsIn(t, code)) {
      if (isInSite(call)) continue;
      if (OPENS_RUN.test(nameOf(call))) sites.set(call, { hasRun: true });
      else if (isDataCall(call)) sites.set(chainAround(t, call), { hasRun: false });
      else readCallees(call);
    }
  }

  function readCallees(call: Call): void {
    for (const fn of continuationsOf(call)) if (isOnlyForStartUp(fn)) read(fn);
    const callees = functionsCalledBy(call);
    const isAsync = callees.length > 0 && isAwaitable(call);
    const isWhole = !callees.some((fn) => serves(fn) || opensRun(fn));
    if (isAsync && isWhole) {
      if (callees.some(queries) || reaches(call)) sites.set(call, { hasRun: false });
    } else if (callees.every(isOnlyForStartUp)) callees.forEach(read);
    else if (isWhole && callees.some(queries)) sites.set(call, { hasRun: false });
  }

  const loadersOf = loadersAmong(t, t.index.files);
  const protectedFiles = t.index.files.filter(({ text }) => text.includes(RUNTIME_PACKAGE));
  const clientFiles = t.index.files.filter(
    (file) => !mayUseDatabase(t.config, file.fileName) && !file.isDeclarationFile,
  );
  /** A seed or a migration with a client of its own, which stays unguarded. */
  const standsAlone = (file: TS.SourceFile): boolean =>
    [...loadersOf(file)].every(({ fileName }) => mayUseDatabase(t.config, fileName)) &&
    !protectedFiles.some((one) => loadersOf(one).has(file)) &&
    !clientFiles.some((one) => loadersOf(one).has(file) && hasClient(t, one));
  for (const file of t.index.files) if (!standsAlone(file)) read(file);

  return [...sites].map(([node, { hasRun }]): EntryPoint => {
    const path = node.getSourceFile().fileName.slice(t.config.root.length + 1);
    const text = node.getText().replace(/\s+/g, ' ');
    return {
      framework: 'start-up',
      kind: SCRIPT.test(path) ? 'script' : 'start-up',
      name: text.length > 40 ? `${text.slice(0, 39)}…` : text,
      node,
      // The code runs where it stands, as the body of a function does.
      steps: [{ node, values: [made(t, 'function', node as Fn, undefined)] }],
      drivenBy: 'system',
      hasRun,
    };
  });
}

const isAmong = (fn: TS.Node, values: readonly object[]): boolean =>
  values.some((value) => 'node' in value && value.node === fn);

function hasClient(t: Tracer, file: TS.SourceFile): boolean {
  return creationsOf(t).some(({ node }) => node.getSourceFile() === file);
}

/** Code that runs as a module loads. It comes last, to keep clear of what the others have found. */
export const startUp: Framework = {
  name: 'start-up',
  modules: /^/,
  find: (_, known) => findStartUp(known),
};
