import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { wordsOf, type Entity } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { specifierOf } from '../../editing/imports';
import { styleOf } from '../../editing/style';
import { RUNTIME, type Context } from '../context';
import { pascalCase, type Resource } from './resources';
import { boundaryOf, relativeSpecifier } from './specifiers';

export interface AllocatorFile {
  readonly fileName: string;
  readonly name: string;
  readonly text: string;
  readonly hasId: boolean;
}

interface EntityImport {
  readonly specifier: string | TS.SourceFile;
  /** `default`, or the exported name. */
  readonly exported: string;
}

type Tools = Pick<Context, 'ts' | 'checker' | 'analysis' | 'project'>;

function entityImportOf(
  tools: Tools,
  entity: Entity,
  users: readonly TS.SourceFile[],
): EntityImport | undefined {
  const { ts, checker, analysis, project } = tools;
  const resolve = (symbol: TS.Symbol | undefined): TS.Symbol | undefined =>
    symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const home = entity.symbol.declarations?.[0]?.getSourceFile();
  const boundary = boundaryOf(project, users[0]?.fileName ?? '');
  if (home && analysis.isProjectFile(home) && boundaryOf(project, home.fileName) === boundary) {
    const module = checker.getSymbolAtLocation(home);
    const exported =
      module && checker.getExportsOfModule(module).find((e) => resolve(e) === entity.symbol);
    return exported && { specifier: home, exported: exported.name };
  }
  for (const declaration of users.flatMap((file) =>
    file.statements.filter(ts.isImportDeclaration),
  )) {
    const bindings = declaration.importClause?.namedBindings;
    const element =
      bindings && ts.isNamedImports(bindings)
        ? bindings.elements.find(
            ({ name }) => resolve(checker.getSymbolAtLocation(name)) === entity.symbol,
          )
        : undefined;
    if (!element) continue;
    const written = specifierOf(declaration);
    const resolved = project.resolveImport(written, declaration.getSourceFile().fileName);
    const specifier = written.startsWith('.')
      ? analysis.program.getSourceFile(resolved ?? '')
      : written;
    return specifier
      ? { specifier, exported: (element.propertyName ?? element.name).text }
      : undefined;
  }
  return undefined;
}

/** `contract.scope.ts`, `contract-scope.ts` or `ContractScope.ts`, after the neighbour's name. */
function fileNameFor(
  neighbour: string,
  words: string[],
  isTaken: (fileName: string) => boolean,
): string {
  const [, base = '', format = ''] =
    /^(.*?)(?:\.d)?\.([cm]?)[jt]sx?$/.exec(posix.basename(neighbour)) ?? [];
  const pascal = `${pascalCase(words)}Scope`;
  let name = `${words.join('-')}${base.includes('.') ? '.' : '-'}scope`;
  if (/^\p{Lu}/u.test(base)) name = pascal;
  else if (/^[^.]*\p{Lu}/u.test(base)) name = pascal.charAt(0).toLowerCase() + pascal.slice(1);
  else if (base.includes('_')) name = `${words.join('_')}_scope`;
  for (let n = 1; ; n++) {
    const fileName = posix.join(posix.dirname(neighbour), `${name}${n > 1 ? n : ''}.${format}ts`);
    if (!existsSync(fileName) && !isTaken(fileName)) return fileName;
  }
}

/** The allocator goes beside the model, or beside the repository when the model is out of reach. */
export function allocatorFileFor(
  tools: Tools,
  resource: Resource,
  user: TS.SourceFile,
  isTaken: (fileName: string) => boolean,
): AllocatorFile {
  const { project, analysis } = tools;
  const port = resource.owner.node.getSourceFile();
  const isNear = (file: TS.SourceFile): boolean =>
    boundaryOf(project, file.fileName) === boundaryOf(project, user.fileName);
  const users = isNear(port) ? [port, user] : [user];
  const { entity } = resource;
  const source = entity && entityImportOf(tools, entity, users);
  const home = typeof source?.specifier === 'object' ? source.specifier : undefined;
  const isEditable =
    home &&
    !home.isDeclarationFile &&
    analysis.isProjectFile(home) &&
    isNear(home) &&
    !/generated/i.test(posix.relative(project.root, home.fileName));
  const neighbour = isEditable ? home : (users[0] ?? user);
  const words = wordsOf(resource.name);
  const fileName = fileNameFor(neighbour.fileName, words, isTaken);
  const { eol, indent, pad, quote, semicolon } = styleOf(user);
  const camel = (words[0] ?? '') + pascalCase(words.slice(1));

  const lines = [`import {${pad}ScopeAllocator${pad}} from ${quote(RUNTIME)}${semicolon}`];
  const id = source || /^\.\w+$/.test(entity?.id?.accessor ?? '') ? entity?.id : undefined;
  let type = id ? `{${pad}${id.name}: string | number | bigint${pad}}` : 'unknown';
  if (entity && source) {
    type = source.exported === 'default' ? entity.name : source.exported;
    const binding = source.exported === 'default' ? type : `{${pad}${type}${pad}}`;
    const from = home
      ? relativeSpecifier(project, user, fileName, home.fileName)
      : (source.specifier as string);
    lines.push(`import type ${binding} from ${quote(from)}${semicolon}`);
  }
  const parameter = isUsableName(tools, camel) ? camel : 'entity';
  const name = /^\p{L}/u.test(camel) ? `${camel}Scope` : `scope${camel}`;
  lines.push(
    '',
    `export const ${name} = ScopeAllocator.allocate<${type}>({`,
    `${indent}resource: ${quote(resource.name)},`,
    `${indent}readScope: [${quote(`${resource.name}:read`)}],`,
    `${indent}writeScope: [${quote(`${resource.name}:write`)}],`,
    ...(id ? [`${indent}idOf: (${parameter}) => ${parameter}${id.accessor},`] : []),
    `})${semicolon}`,
    '',
  );
  return { fileName, name, text: lines.join(eol), hasId: !!id };
}

/** A resource may be called `Package`, `Class` or `Import`. */
function isUsableName({ ts }: Tools, name: string): boolean {
  const scanner = ts.createScanner(ts.ScriptTarget.Latest, true, undefined, name);
  return scanner.scan() === ts.SyntaxKind.Identifier && !['arguments', 'eval'].includes(name);
}
