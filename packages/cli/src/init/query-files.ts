import { relative } from 'node:path';
import { ts } from 'ts-morph';
import { DATABASE_IMPORT } from './conventions';

/** Files that query a database, but whose names do not say "repository". */
export interface QueryFiles {
  /** Modules of exported query functions, such as `lib/db/queries.ts`. */
  readonly modules: readonly string[];
  /** Services that hold an ORM. */
  readonly services: readonly string[];
}

const QUERY_MODULE =
  /(^|[/.-])(quer(y|ies)|mutations)[/.]|(^|\/)(dal|data|data-access|db)\/[^/]+$/i;
const SERVICE = /(^|[/.-])services?[/.]|[a-z]Service\.\w+$/;
const NOT_FOR_REQUESTS = /(^|[/.-])(migrat\w*|seed\w*|setup|schema|scripts?)[/.-]/i;
const CLIENT =
  /^(db|database|knex|kysely|drizzle|prisma\w*|pool|sql|em|entityManager|dataSource)$/i;
const ORM_TYPE =
  /^(Prisma(Client|Service)|(Entity|Tree)?Repository|DataSource|EntityManager|Kysely\w*|Knex|Model|Sequelize|Pool|(NodePg|PostgresJs|MySql2|BetterSQLite3)Database)$/;
const LIFECYCLE = /^\$?(close|connect|destroy|disconnect|end|initialize|on|use|extends)$/;

const nameOf = (node: ts.Node | undefined): string =>
  (node as ts.Identifier | undefined)?.text ?? '';

function contains(node: ts.Node, matches: (node: ts.Node) => boolean): boolean {
  return matches(node) || !!ts.forEachChild(node, (child) => contains(child, matches) || undefined);
}

/** The names of a class's fields that hold an ORM. */
function ormFieldsOf({ members }: ts.ClassDeclaration): string[] {
  return members
    .flatMap<ts.Node>((member) =>
      ts.isConstructorDeclaration(member) ? member.parameters : member,
    )
    .filter((field) => ts.isParameter(field) || ts.isPropertyDeclaration(field))
    .filter(
      ({ type }) => type && ts.isTypeReferenceNode(type) && ORM_TYPE.test(nameOf(type.typeName)),
    )
    .map(({ name }) => nameOf(name));
}

/** `db.select()`, `this.prisma.user.findMany()` or `` sql`…` ``, but not `db.connect()`. */
function isQuery(node: ts.Node, fields: readonly string[]): boolean {
  let callee: ts.Node;
  if (ts.isCallExpression(node)) callee = node.expression;
  else if (ts.isTaggedTemplateExpression(node)) callee = node.tag;
  else return false;
  const names: string[] = [];
  for (; ts.isPropertyAccessExpression(callee); callee = callee.expression) {
    names.unshift(callee.name.text);
  }
  if (ts.isIdentifier(callee)) names.unshift(callee.text);
  const [first = ''] = names;
  return (CLIENT.test(first) || fields.includes(first)) && !LIFECYCLE.test(names.at(-1) ?? '');
}

function exportsQueries(path: string, text: string): boolean {
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
  return file.statements.some((statement) => {
    const modifiers = ts.canHaveModifiers(statement) ? ts.getModifiers(statement) : [];
    if (!modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)) return false;
    const fields = ts.isClassDeclaration(statement) ? ormFieldsOf(statement) : [];
    return contains(
      statement,
      (node) => ts.isFunctionLike(node) && contains(node, (inner) => isQuery(inner, fields)),
    );
  });
}

/** From syntax alone. The paths are relative to `root`, and sorted. */
export function findQueryFiles(root: string, sources: ReadonlyMap<string, string>): QueryFiles {
  const found = [...sources]
    .map(([path, text]) => ({ path: relative(root, path).replaceAll('\\', '/'), text }))
    .filter(
      ({ path, text }) =>
        /\.[cm]?ts$/.test(path) &&
        (QUERY_MODULE.test(path) || SERVICE.test(path)) &&
        !NOT_FOR_REQUESTS.test(path) &&
        DATABASE_IMPORT.test(text) &&
        // Server actions are entry points, and cannot return wrappers.
        !/^\s*['"]use server['"]/m.test(text) &&
        exportsQueries(path, text),
    )
    .map(({ path }) => path)
    .sort();
  return {
    modules: found.filter((path) => !SERVICE.test(path)),
    services: found.filter((path) => SERVICE.test(path)),
  };
}

/** A glob for exactly this path, which may be one such as `app/(shop)/[id]/queries.ts`. */
export const globOf = (path: string): string => path.replace(/[()[\]{}*?!+@|]/g, '\\$&');
