import { hasMethods, type Method } from '../driver';
import { invalidUse } from '../options';
import { SENTRY } from '../sentry';
import {
  actsWhenPrepared,
  admit,
  admitMethod,
  Connection,
  emptyResult,
  type Unguarded,
} from '../sqlite/connection';
import { before, executions, isPatched, patchPrototype } from '../sqlite/prototypes';
import { allGuarded, type Database, noteGuarded, noteOwner, ownerOf } from './owners';

interface Statement {
  readonly sourceSQL: string;
  get(value: string): unknown;
}

interface TagStore {
  readonly db: Database;
}

interface DatabaseSync extends Database {
  prepare(text: string): Statement;
  exec(text: string): void;
  createSession(): object;
  createTagStore(): TagStore;
  close(): void;
}

export interface SqliteModule {
  readonly DatabaseSync: { new (file: string): DatabaseSync; readonly prototype: DatabaseSync };
  backup?: Method;
}

const LIBRARY = 'node:sqlite';
const prototypeOf = <T>(value: T): T => Object.getPrototypeOf(value) as T;

function beforeOther(database: Database | undefined, name: string): void {
  const sentry = database?.[SENTRY];
  if (sentry) admitMethod(sentry, name);
}

/** Decides the texts of all the module's databases. It is made before their methods are patched. */
class Texts {
  private readonly unguarded: (database: Database) => Unguarded;

  constructor(
    private readonly base: DatabaseSync,
    { get }: Statement,
  ) {
    const { exec, prepare } = base;
    this.unguarded = (database) => ({
      isInTransaction: () => Boolean(database.isOpen && database.isTransaction),
      exec: (text) => exec.call(database, text),
      hasRow: (text, value) => get.call(prepare.call(database, text), value) !== undefined,
    });
  }

  connectionOf(database: Database): Connection {
    // Under a guarded module, this is how a database comes to be known.
    if (database[SENTRY]) noteGuarded(this.base, database);
    return Connection.of(database, this.unguarded);
  }

  /** Whether to send the text. If not, a rollback has been sent in its place. */
  mayRun(database: Database, text: unknown): boolean {
    const sentry = database[SENTRY];
    if (!sentry) return true;
    const connection = this.connectionOf(database);
    if (admit(sentry, text, connection) === 'send') return true;
    connection.rollBack(text as string);
    return false;
  }

  /** As `mayRun`, for a statement whose database is not known. */
  mayRunAnywhere(text: string): boolean {
    const candidates = allGuarded(this.base);
    // A prototype has no `isOpen`.
    const connections = candidates.map((one) => (one.isOpen ? this.connectionOf(one) : undefined));
    const verdicts = candidates.map(
      ({ [SENTRY]: sentry }, index) => sentry && admit(sentry, text, connections[index]),
    );
    if (!verdicts.includes('roll-back')) return true;
    const [only, ...others] = connections.filter((one) => one?.isInTransaction());
    if (!only || others.length > 0) {
      throw invalidUse(
        'this run was refused something, so it cannot commit. The statement was prepared before ' +
          'guard was called, and its database is not known, so send ROLLBACK',
      );
    }
    only.rollBack(text);
    return false;
  }

  beforeOther(made: object, name: string): void {
    const owner = ownerOf(made);
    for (const database of owner ? [owner] : allGuarded(this.base)) beforeOther(database, name);
  }
}

function owning(make: Method<Database>): Method<Database> {
  return function (...parameters) {
    const made = make.apply(this, parameters);
    noteOwner(made, this);
    return made;
  };
}

function patchDatabases(prototype: Database, texts: Texts): void {
  const defining = (define: Method<Database>): Method<Database> =>
    function (...parameters) {
      const result = define.apply(this, parameters);
      texts.connectionOf(this).noteFunction(parameters[0]);
      return result;
    };
  // Each store has a prototype of its own, so one that is older than the first guard is out of reach.
  const storing = (create: Method<Database>): Method<Database> =>
    function (...parameters) {
      const store = create.apply(this, parameters) as TagStore;
      patchTagStores(prototypeOf(store), texts);
      return store;
    };
  const preparing = before<Database>((database, _, text) => {
    const sentry = database[SENTRY];
    if (!sentry) return;
    const connection = texts.connectionOf(database);
    if (actsWhenPrepared(text)) admit(sentry, text, connection);
  });
  patchPrototype<Database>(LIBRARY, prototype, {
    harmless: [
      ...['open', 'close', 'location'],
      ...['enableLoadExtension', 'enableDefensive', 'setAuthorizer'],
    ],
    known: {
      prepare: (prepare, name) => preparing(owning(prepare), name),
      createSession: owning,
      exec: (exec) =>
        function (text) {
          return texts.mayRun(this, text) ? exec.call(this, text) : undefined;
        },
      function: defining,
      aggregate: defining,
      ...(hasMethods(prototype, 'createTagStore') && { createTagStore: storing }),
    },
    beforeOther,
  });
}

function patchStatements(prototype: Statement, texts: Texts): void {
  const execution = (original: Method<Statement>, name: string): Method<Statement> =>
    function (...parameters) {
      const [owner, text] = [ownerOf(this), this.sourceSQL];
      const isSent = owner ? texts.mayRun(owner, text) : texts.mayRunAnywhere(text);
      return isSent ? original.apply(this, parameters) : emptyResult(name);
    };
  const settings = Object.getOwnPropertyNames(prototype).filter((name) => /^set[A-Z]/.test(name));
  patchPrototype(LIBRARY, prototype, {
    harmless: ['columns', 'close', ...settings],
    known: executions(execution),
    beforeOther: (statement, name) => texts.beforeOther(statement, name),
  });
}

function patchTagStores(prototype: TagStore, texts: Texts): void {
  const execution = (original: Method<TagStore>, name: string): Method<TagStore> =>
    function (...parameters) {
      const [parts] = parameters;
      const isText = Array.isArray(parts) && parts.every((part) => typeof part === 'string');
      // Node puts a `?` only where it has a value, so any other count is a text that we do not know.
      const text = isText && parts.length === parameters.length ? parts.join('?') : undefined;
      return texts.mayRun(this.db, text) ? original.apply(this, parameters) : emptyResult(name);
    };
  patchPrototype(LIBRARY, prototype, {
    harmless: ['clear', 'size'],
    known: executions(execution),
    beforeOther: ({ db }, name) => beforeOther(db, name),
  });
}

export function patchModule(sqlite: SqliteModule): void {
  const { prototype } = sqlite.DatabaseSync;
  if (isPatched(prototype)) return;
  const probe = new sqlite.DatabaseSync(':memory:');
  try {
    const statement = probe.prepare('select 1');
    const store = hasMethods(probe, 'createTagStore') ? probe.createTagStore() : undefined;
    const session = probe.createSession();
    const isKnown =
      probe.isTransaction === false &&
      statement.sourceSQL === 'select 1' &&
      prototypeOf(statement) === prototypeOf(probe.prepare('select 2')) &&
      prototypeOf(session) === prototypeOf(probe.createSession());
    if (!isKnown || (store && store.db !== probe)) {
      throw invalidUse(`this version of ${LIBRARY} is not supported. Use Node 22.16 or later`);
    }
    const texts = new Texts(prototype, statement);
    patchStatements(prototypeOf(statement), texts);
    // A session's changes hold rows of any table.
    patchPrototype(LIBRARY, prototypeOf(session), {
      harmless: ['close'],
      known: {},
      beforeOther: (one, name) => texts.beforeOther(one, name),
    });
    patchDatabases(prototype, texts);
  } finally {
    probe.close();
  }
  // Node never updates this module's named ESM exports, so `import { backup }` keeps the original.
  const { backup } = sqlite;
  if (!backup) return;
  sqlite.backup = async (...parameters) => {
    beforeOther(parameters[0] as Database | undefined, 'backup');
    return backup(...parameters);
  };
}
