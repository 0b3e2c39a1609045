import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import type * as TS from 'typescript';
import { packageNameOf } from '../../coverage/imports';
import { DATABASE_LIBRARIES } from '../../libraries';
import { isListedClient, soundsLikeDatabase } from '../../coverage/unknown-libraries';
import { RUNTIME_PACKAGE } from '../../support/tools';
import type { Tracer } from './model';

const ENDINGS = ['', '.js', '.cjs', '.mjs', '/index.js'];

export const isDatabasePackage = (name: string): boolean =>
  DATABASE_LIBRARIES.some(({ packages }) => packages.test(name)) || isListedClient(name, name);

/** A link leads to another package of the workspace, which may do anything. */
export function isInstalledCopy(t: Tracer, name: string, folder: string): boolean {
  const { ts } = t;
  const path = join(folder, 'node_modules', name);
  if (ts.sys.directoryExists(path))
    return /[\\/]node_modules[\\/]/.test(ts.sys.realpath?.(path) ?? '');
  return dirname(folder) !== folder && isInstalledCopy(t, name, dirname(folder));
}

/** Whether this JavaScript, with all that it loads, uses neither a database nor the runtime. */
function isInert(t: Tracer, start: string): boolean {
  const { sys, preProcessFile } = t.ts;
  const paths = new Set([start]);
  for (const path of paths) {
    const text = sys.readFile(path);
    if (text === undefined || /\b(require|import)\(\s*[^'"\s]/.test(text)) return false;
    for (const { fileName: specifier } of preProcessFile(text, true, true).importedFiles) {
      const name = packageNameOf(specifier);
      if (!name) {
        const stem = join(dirname(path), specifier);
        paths.add(ENDINGS.map((ending) => stem + ending).find(sys.fileExists) ?? stem);
      } else if (name === RUNTIME_PACKAGE || isDatabasePackage(name) || soundsLikeDatabase(name)) {
        return false;
      } else if (!isBuiltin(specifier) && !isInstalledCopy(t, name, dirname(path))) return false;
    }
  }
  return true;
}

/** A declaration of built code, such as a workspace package's, that is as good as a library's. */
export function isBuiltAndInert(t: Tracer, declaration: TS.Node): boolean {
  const file = declaration.getSourceFile();
  if (!file.isDeclarationFile || t.isClientMember(declaration)) return false;
  const find = (): boolean => isInert(t, file.fileName.replace(/\.d\.([cm]?)ts$/, '.$1js'));
  return t.once(`inert ${file.fileName}`, find, find);
}

/** The installed package that the project gives types to here, with `declare module`. */
export function describedPackageOf(t: Tracer, declaration: TS.Node): string | undefined {
  const { ts } = t;
  const file = declaration.getSourceFile();
  // In a module, the same syntax adds the project's own members to a package's types.
  if (!file.isDeclarationFile || ts.isExternalModule(file) || !t.isProjectFile(file))
    return undefined;
  const block = ts.findAncestor(declaration, (one) => one.parent === file);
  const isNamed = block && ts.isModuleDeclaration(block) && ts.isStringLiteral(block.name);
  const name = isNamed ? packageNameOf(block.name.text) : undefined;
  if (!name || isDatabasePackage(name) || soundsLikeDatabase(name)) return undefined;
  const find = (): boolean => isInstalledCopy(t, name, dirname(file.fileName));
  return t.once(`installed ${name} ${file.fileName}`, find, find) ? name : undefined;
}
