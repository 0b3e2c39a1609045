import { createGuards, GUARD_MODULE, type GuardFault } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { placeLines } from '../../editing/imports';
import type { Draft } from '../../editing/plan';
import { indentAt } from '../../editing/style';
import { outermost } from '../../editing/syntax';
import { boundaryOf, specifierFor } from '../../repositories/allocators/specifiers';
import type { Changes, Unit } from '../changes';
import { loadedBy } from '../setup-module';
import type { Change } from '../wiring';
import { manifestIn, obstacleTo, packageFolderOf } from './support';
import { importableAllocatorsIn } from './tables';

/** The drivers whose module can be guarded, each with the name to import it as. */
const MODULES: Readonly<Record<string, string>> = {
  pg: 'pg',
  mysql2: 'mysql2',
  'better-sqlite3': 'sqlite',
};
const LOADS_ITS_DRIVER = /^(typeorm|knex|sequelize|mikro-orm)$/;

/** `guard(CLIENT)`, or `guard(CLIENT, { scopes: […] })`, as the text before and after the client. */
function guardCall({ project }: Changes, draft: Draft<Change>): [string, string] {
  const { file, style } = draft;
  const folder = boundaryOf(project, file.fileName);
  const scopes = importableAllocatorsIn(project)
    .map(({ declaration, hasTables }) => ({
      declaration,
      hasTables,
      home: declaration.getSourceFile(),
    }))
    .filter(({ hasTables, home }) => hasTables && home !== file)
    .filter(({ home }) => boundaryOf(project, home.fileName) === folder)
    .map(({ declaration, home }) =>
      draft.use(specifierFor(project, file, home.fileName), declaration.name.getText()),
    );
  const options = `, {${style.pad}scopes: [${scopes.sort().join(', ')}]${style.pad}}`;
  return [`${draft.use(GUARD_MODULE, 'guard')}(`, `${scopes.length > 0 ? options : ''})`];
}

function guardInConstructor(changes: Changes, unit: Unit, node: TS.ClassLikeDeclaration): void {
  const { ts } = changes.project;
  const draft = unit.draft(node);
  const { text } = draft.file;
  const { eol, indent, semicolon } = draft.style;
  const statement = guardCall(changes, draft).join('this') + semicolon;
  const body = node.members.filter(ts.isConstructorDeclaration).find((one) => one.body)?.body;
  const upward = body?.statements.find((one) => /^super\s*\(/.test(one.getText()));
  if (upward) {
    return draft.insert(upward.end, eol + indentAt(text, upward.getStart()) + statement);
  }
  const line = eol + indentAt(text, node.getStart()) + indent;
  const lines = ['constructor() {', `${indent}super()${semicolon}`, indent + statement, '}'];
  draft.insert(node.members.pos, line + lines.join(line) + eol);
}

/** In the set-up module, so that an ORM's own command line, which has no run, stays unguarded. */
function guardModule(changes: Changes, unit: Unit, driver: string): void {
  const { project } = changes;
  const { file, like } = changes.setupOf(unit, unit.at.getSourceFile());
  const draft = changes.additionTo(file, `driver ${driver}`, unit);
  const name = MODULES[driver] ?? '';
  if (!draft || file.text.includes(`guard(${name}`)) return;
  const { eol, quote, semicolon } = draft.style;
  const { strict, noImplicitAny = strict } = project.optionsFor(like.fileName);
  const isTyped = /\.[cm]?ts$/.test(project.resolveImport(driver, like.fileName) ?? '');
  const lines = [
    ...(noImplicitAny && !isTyped ? [`// @ts-expect-error Its types are not installed.`] : []),
    `import * as ${name} from ${quote(driver)}${semicolon}`,
  ];
  draft.edits.push(...placeLines(project.ts, file, lines, [], []));
  draft.insert(file.end, eol + guardCall(changes, draft).join(name) + semicolon + eol);
}

function driversOf({ problem, name, driver }: GuardFault, folder: string): string[] {
  if (problem === 'unguarded') return name in MODULES ? [name] : [];
  if (driver) return [driver];
  // The options are computed, so it may load any driver that the package depends on.
  const { dependencies = {} } = manifestIn(folder);
  return LOADS_ITS_DRIVER.test(name)
    ? Object.keys(MODULES).filter((one) => one in dependencies)
    : [];
}

export interface GuardedClient {
  readonly unit: Unit;
  readonly isByModule: boolean;
}

function guardClient(changes: Changes, fault: GuardFault): GuardedClient | [] {
  const { project } = changes;
  const { ts } = project;
  const { node, name } = fault;
  const folder = boundaryOf(project, node.getSourceFile().fileName);
  const { parent } = ts.isExpression(node) ? outermost(ts, node) : node;
  const client = ts.isAwaitExpression(parent) ? parent : node;
  const type = project.program.getTypeChecker().getTypeAtLocation(client);
  const isByModule = fault.problem !== 'unguarded' || type.symbol?.name === 'Promise';
  const drivers = isByModule ? driversOf(fault, folder) : [name];
  const absent =
    isByModule && drivers.find((one) => !(one in MODULES && packageFolderOf(one, folder)));
  const obstacle =
    (drivers.length === 0 && 'its driver is not in sight, or is not one that the guard knows') ||
    (absent && `its driver, ${absent}, cannot be imported here`) ||
    drivers.map((one) => obstacleTo(project, one, node, folder)).find(Boolean);
  if (obstacle) {
    changes.leave(node, {
      name,
      reason: 'cannot-guard',
      message: `This client could not be guarded, because ${obstacle}.`,
      remedy:
        absent && absent in MODULES
          ? `Add ${absent} to this package's dependencies, in the version that ${name} uses, and run this again.`
          : 'Until guard() has a client that it supports, only repositories protect this data.',
    });
    return [];
  }
  const unit = changes.change(`guard ${name}`, node);
  if (isByModule) for (const driver of drivers) guardModule(changes, unit, driver);
  else if (ts.isClassLike(node)) guardInConstructor(changes, unit, node);
  else {
    const draft = unit.draft(node);
    draft.wrap(client, ...guardCall(changes, draft), -1);
  }
  return { unit, isByModule };
}

export function guardClients(changes: Changes): GuardedClient[] {
  return createGuards(changes.entryPoints.discovery.t)
    .faults()
    .filter(({ problem }) => problem !== 'refused' && problem !== 'unlisted')
    .flatMap((fault) => guardClient(changes, fault));
}

/** A guard is lenient in an audit only once `createAuthz` has run, whichever process it is in. */
export function loadSetupWithClients(changes: Changes, clients: readonly GuardedClient[]): void {
  const { project, setupUsers } = changes;
  for (const { unit, isByModule } of clients) {
    const file = unit.at.getSourceFile();
    const setup = changes.setupOf(unit, file).file.fileName;
    const loadedBySetup = loadedBy(project, [setup, ...changes.setupImports]);
    if (setupUsers.has(file.fileName) || loadedBySetup.has(file.fileName)) continue;
    const loadsSetup = (loaded: Set<string>): boolean =>
      loaded.has(setup) || [...setupUsers].some((one) => loaded.has(one));
    const isLoaded = isByModule
      ? project.sourceFiles.some(({ fileName }) => {
          const loaded = loadedBy(project, [fileName]);
          return loaded.has(file.fileName) && loadsSetup(loaded);
        })
      : loadsSetup(loadedBy(project, [file.fileName]));
    if (isLoaded) continue;
    const draft = unit.draft(file);
    const { quote, semicolon } = draft.style;
    const line = `import ${quote(specifierFor(project, file, setup))}${semicolon}`;
    draft.edits.push(...placeLines(project.ts, file, [], [line], []));
    setupUsers.add(file.fileName);
  }
}
