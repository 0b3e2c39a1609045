import { join } from 'node:path';
import {
  type Compiler,
  isEntryPointClass,
  isTestFile,
  readTextFile,
  UserError,
} from '@authzctx/analysis';
import { globSync } from 'tinyglobby';
import { ts } from 'ts-morph';

/** Endings that mostly mean data access. */
const LIKELY = ['Store', 'Queries', 'ReadModel', 'WriteModel', 'Dal', 'DAL', 'DataAccess'];
/** Endings that as often mean files, caches or remote services. They need a database in sight. */
const AMBIGUOUS = ['Storage', 'Gateway', 'Persistence', 'DataSource', 'Finder', 'Model', 'Table'];

const NAME = new RegExp(
  `^\\w+?(${[...LIKELY, ...AMBIGUOUS].join('|')})(?:Impl|Port|Adapter|Interface)*$`,
);
const MENTION = new RegExp([...LIKELY, ...AMBIGUOUS].join('|'));
export const DATABASE_IMPORT =
  /(?:from|require\()\s*['"][^'"]*\b(prisma|drizzle|kysely|knex|typeorm|mongoose|mongodb|sequelize|mikro-orm|slonik|pg|postgres|mysql2?|sqlite3?|db|database)\b/i;

/** What a holder of a connection has in place of queries. */
const KEEPS_CONNECTION =
  /^(on(Module|Application)\w+|close|connect|destroy|disconnect|end|healthCheck|init(ialize)?|isConnected|migrate|open|ping|reconnect|shutdown|start|stop|(run|with)?(In)?[tT]ransaction|get(Client|Connection|DataSource|Db|Instance|Manager|Pool|Repository))$/;

export interface Convention {
  readonly suffix: string;
  /** Distinct and sorted. */
  readonly names: readonly string[];
}

/** The members of a class, interface, object type or object that is held or made by a factory. */
function membersOf(node: ts.Node | undefined): readonly ts.Node[] {
  if (!node) return [];
  if (ts.isClassLike(node) || ts.isInterfaceDeclaration(node) || ts.isTypeLiteralNode(node)) {
    return node.members;
  }
  if (ts.isObjectLiteralExpression(node)) return node.properties;
  if (ts.isTypeAliasDeclaration(node)) return membersOf(node.type);
  if (ts.isVariableDeclaration(node)) return membersOf(node.initializer);
  if (ts.isArrowFunction(node) || ts.isFunctionDeclaration(node)) return membersOf(node.body);
  if (ts.isBlock(node)) return membersOf(node.statements.find(ts.isReturnStatement)?.expression);
  if (ts.isParenthesizedExpression(node) || ts.isSatisfiesExpression(node)) {
    return membersOf(node.expression);
  }
  return [];
}

function functionOf(member: ts.Node): ts.SignatureDeclaration | undefined {
  if (ts.isMethodDeclaration(member) || ts.isMethodSignature(member)) return member;
  const { initializer, type } = member as ts.PropertyDeclaration;
  if (ts.isFunctionLike(initializer)) return initializer;
  return ts.isFunctionLike(type) ? type : undefined;
}

function isAsynchronous(method: ts.SignatureDeclaration): boolean {
  const { type } = method;
  if (ts.getCombinedModifierFlags(method) & ts.ModifierFlags.Async) return true;
  return !!type && ts.isTypeReferenceNode(type) && /Promise/.test(type.typeName.getText());
}

function* candidatesIn(fileName: string, text: string): Generator<[string, string]> {
  const file = ts.createSourceFile(fileName, text, ts.ScriptTarget.Latest, true);
  const usesDatabase = DATABASE_IMPORT.test(text);
  const declarations = file.statements.flatMap<ts.Node>((statement) =>
    ts.isVariableStatement(statement) ? statement.declarationList.declarations : statement,
  );
  for (const declaration of declarations) {
    const name = ts.getNameOfDeclaration(declaration as ts.Declaration)?.getText() ?? '';
    const suffix = NAME.exec(name)?.[1];
    if (!suffix || isEntryPointClass(ts as unknown as Compiler, declaration as never)) continue;
    const methods = membersOf(declaration)
      .filter(
        (member) => !KEEPS_CONNECTION.test((member as ts.NamedDeclaration).name?.getText() ?? ''),
      )
      .flatMap((member) => functionOf(member) ?? []);
    const waits = methods.some(isAsynchronous);
    const queries = usesDatabase && methods.length > 0;
    if (LIKELY.includes(suffix) ? waits || queries : waits && queries) yield [suffix, name];
  }
}

function textOf(path: string): string {
  try {
    return readTextFile(path).text;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    console.error(`Skipped: ${error.message}`);
    return '';
  }
}

/** The project's production sources by path. No tsconfig is needed. */
export function readSources(root: string): Map<string, string> {
  const paths = globSync('**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs}', {
    cwd: root,
    followSymbolicLinks: false,
    ignore: ['**/{node_modules,dist,build,coverage,generated}/**', '**/*.{d.{ts,mts,cts},min.js}'],
  }).map((file) => join(root, file));
  return new Map(
    paths.filter((path) => !isTestFile(root, path)).map((path) => [path, textOf(path)]),
  );
}

/** Name endings that look like repositories, commonest first, from syntax alone. */
export function findConventions(sources: ReadonlyMap<string, string>): Convention[] {
  const namesBySuffix = new Map<string, Set<string>>();
  for (const [path, text] of sources) {
    if (!/\.[cm]?ts$/.test(path) || !MENTION.test(text)) continue;
    for (const [suffix, name] of candidatesIn(path, text)) {
      namesBySuffix.set(suffix, (namesBySuffix.get(suffix) ?? new Set<string>()).add(name));
    }
  }
  return [...namesBySuffix]
    .map(([suffix, names]) => ({ suffix, names: [...names].sort() }))
    .sort((a, b) => b.names.length - a.names.length || a.suffix.localeCompare(b.suffix));
}
