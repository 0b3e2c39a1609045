import type * as TS from 'typescript';
import { mayUseDatabase } from '../../coverage/allowed';
import { creationsOf } from '../../coverage/guards';
import { loadersAmong } from '../../coverage/loading';
import { callsOf, sitesOf } from '../../routes/tracing/contexts';
import { made, type Tracer } from '../../routes/tracing/model';
import { memo } from '../../support/collections';
import { RUNTIME_PACKAGE } from '../../support/tools';
import type { EntryPoint, EntryPoints, Framework } from '../model';
import { type Call, callsIn, chainAround, continuationsOf, type Fn, foreignNameOf } from './calls';
import { functionsCalledBy, isAwaitable, isSent, nameOf } from './calls';

/** What these start goes on after start-up, and must not take its bypass along. */
const SERVES =
  /^(listen|serve|\w*Server|Worker|CronJob|createMicroservice|startAllMicroservices|setInterval|subscribe|consume|work|schedule(Job)?)$/;
const OPENS_RUN = /^runAuthz(WithoutRequest)?$/;
/** Connecting may create tables and run migrations, according to options that are seldom in sight. */
const ORM_START =
  /^(typeorm (initialize|createConnection)|sequelize(-typescript)? sync|@mikro-orm\/\S+ (init|up|updateSchema|createSchema)|umzug up)$/;
const NEST_START = /^@nestjs\/core create(ApplicationContext|Microservice)?$/;
const NEST_ORM = /^(@nestjs\/(typeorm|sequelize)|@mikro-orm\/nestjs)$/;
/** These run the queries or callbacks that they are given. */
const GATHERS = /^ all(Settled)?$|[ $]transaction$| begin$|^kysely execute$|^@authzctx\/runtime /;
const SCRIPT = /(^|\/)(scripts?|bin|tools|tasks)\/|seed|migrat/i;

/** All but the seeds and migrations that have a client of their own, which stays unguarded. */
function filesThatNeedRuns(t: Tracer): TS.SourceFile[] {
  const { files } = t.index;
  const isAllowed = ({ fileName }: TS.SourceFile): boolean => mayUseDatabase(t.config, fileName);
  const loadersOf = loadersAmong(t, files);
  const loadsProtected = (file: TS.SourceFile): boolean =>
    [
      ...files.filter(({ text }) => text.includes(RUNTIME_PACKAGE)),
      ...creationsOf(t)
        .map(({ node }) => node.getSourceFile())
        .filter((one) => !isAllowed(one)),
    ].some((one) => loadersOf(one).has(file));
  return files.filter(
    (file) => !isAllowed(file) || ![...loadersOf(file)].every(isAllowed) || loadsProtected(file),
  );
}

/** The narrowest calls that reach data as a module loads, each with whether it is in a run. */
function findSites({ discovery: { t }, all, reachOf }: EntryPoints): Map<Call, boolean> {
  const { ts } = t;
  const hasNestOrm = [...t.index.imports.keys()].some((name) => NEST_ORM.test(name));
  const calleesOf = memo((call: Call) => functionsCalledBy(t, call));
  const functionAround = ({ parent }: TS.Node): TS.Node | undefined =>
    ts.findAncestor(parent, ts.isFunctionLike);
  const reaches = (node: TS.Node): boolean => reachOf(node).actions.length > 0;
  const sites = new Map<Call, boolean>();
  const entered = new Set<TS.Node>();

  /** Whether a call, or one that it leads to at any distance, passes a test. */
  function atAnyDepth(test: (call: Call) => boolean): (call: Call) => boolean {
    const inFunction: (fn: Fn) => boolean = memo((fn: Fn) => callsIn(t, fn).some(holds), false);
    function holds(call: Call): boolean {
      return test(call) || [...calleesOf(call), ...continuationsOf(t, call)].some(inFunction);
    }
    return holds;
  }

  const registrars = new Set(all.map(({ node }) => functionAround(node)));
  const serves = atAnyDepth(
    (call) =>
      (SERVES.test(nameOf(t, call)) && calleesOf(call).length === 0) ||
      OPENS_RUN.test(nameOf(t, call)) ||
      calleesOf(call).some((fn) => registrars.has(fn)),
  );

  function isDataCall(call: Call): boolean {
    if (ts.isNewExpression(call)) return false;
    const query = t.databaseCallOf(call);
    if (query) {
      const isPing = query.queryAccess === 'read' && query.tables?.reads.length === 0;
      return !isPing && isSent(t, chainAround(t, call), query.library);
    }
    const name = foreignNameOf(t, call);
    if (ORM_START.test(name) || (hasNestOrm && NEST_START.test(name))) return true;
    const gathers = GATHERS.test(name) && isAwaitable(t, call);
    return gathers && !callsIn(t, call).some(serves) && reaches(call);
  }
  const queries = atAnyDepth(isDataCall);

  const handlers = new Set<TS.Node>(
    all.flatMap(({ steps }) =>
      steps.flatMap(({ values }) =>
        values.flatMap((one) => (one.kind === 'function' ? one.node : [])),
      ),
    ),
  );
  const callersOf = (fn: TS.Node): readonly TS.Node[] =>
    ts.isConstructorDeclaration(fn) ? sitesOf(t, fn.parent) : callsOf(t, fn);
  /** A callback's only "caller" is the call that it is handed to, which may keep it for later. */
  const isCalled = (fn: TS.Node): boolean =>
    entered.has(fn) || callersOf(fn).some((call) => calleesOf(call as Call).includes(fn as Fn));
  /** A bypass may go inside a function only if nothing but start-up calls it. */
  const isOnlyForStartUp: (fn: TS.Node) => boolean = memo(
    (fn: TS.Node): boolean =>
      !handlers.has(fn) &&
      callersOf(fn)
        .map(functionAround)
        .every((caller) => !caller || (isCalled(caller) && isOnlyForStartUp(caller))),
    true,
  );

  function readCallees(call: Call): void {
    continuationsOf(t, call).filter(isOnlyForStartUp).forEach(read);
    const callees = calleesOf(call);
    if (callees.length === 0) return;
    const isWhole = !serves(call);
    if (isWhole && isAwaitable(t, call)) {
      if (queries(call) || reaches(call)) sites.set(call, false);
    } else if (callees.every(isOnlyForStartUp)) callees.forEach(read);
    else if (isWhole && queries(call)) sites.set(call, false);
  }

  function read(code: TS.Node): void {
    if (entered.has(code)) return;
    entered.add(code);
    for (const call of callsIn(t, code)) {
      if (ts.findAncestor(call, (one) => sites.has(one as Call))) continue;
      if (OPENS_RUN.test(nameOf(t, call))) sites.set(call, true);
      else if (isDataCall(call)) sites.set(chainAround(t, call), false);
      else readCallees(call);
    }
  }

  filesThatNeedRuns(t).forEach(read);
  return sites;
}

/** Code that runs as a module loads. It comes last, to keep clear of what the others have found. */
export const startUp: Framework = {
  name: 'start-up',
  modules: /^/,
  find: ({ t }, known) =>
    [...findSites(known)].map(([node, hasRun]): EntryPoint => {
      const path = node.getSourceFile().fileName.slice(t.config.root.length + 1);
      const text = node.getText().replace(/\s+/g, ' ');
      return {
        framework: 'start-up',
        kind: SCRIPT.test(path) ? 'script' : 'start-up',
        name: text.length > 40 ? `${text.slice(0, 39)}…` : text,
        node,
        // The code runs where it stands, as the body of a function does.
        steps: [{ node, values: [made(t, 'function', node as TS.Node as Fn, undefined)] }],
        drivenBy: 'system',
        hasRun,
      };
    }),
};
