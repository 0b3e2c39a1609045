import type * as TS from 'typescript';
import type { Tracer } from '../../../routes/tracing/model';
import { textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { codeOf } from './handlers';
import { appFileOf, exportsOf, isMiddlewareFile, loadedBy, settingOf } from './modules';
import { sessionLookupsOf } from './sessions';
import { AUTH_LIBRARY, survey, type Survey } from './survey';

/** The texts in the values of the variables and properties that have such a name. */
function textsNamed(t: Tracer, file: TS.SourceFile, name: RegExp): string[] {
  return descendantsOf(t, file)
    .filter((node) => t.ts.isVariableDeclaration(node) || t.ts.isPropertyAssignment(node))
    .filter((node) => name.test(textOfName(node.name)))
    .flatMap((node) => descendantsOf(t, node).filter(t.ts.isStringLiteralLike))
    .map(({ text }) => text)
    .filter((text) => text.startsWith('/'));
}

function matches(pattern: string, path: string, unknown: boolean): boolean {
  const source = pattern.replace(/\/:\w+[*?]/g, '(/.*)?').replace(/(?<!\?):\w+\+?/g, '.+');
  try {
    return new RegExp(`^${source}$`).test(path);
  } catch {
    return unknown;
  }
}

function authenticates(t: Tracer, middleware: TS.SourceFile): boolean {
  const importsLibrary = (file: TS.SourceFile): boolean =>
    file.statements.some((statement) => {
      const specifier = textOfName((statement as TS.ImportDeclaration).moduleSpecifier);
      return AUTH_LIBRARY.test(/^(@[\w-]+\/)?[\w-]+/.exec(specifier)?.[0] ?? '');
    });
  return (
    survey(t, middleware).readsCredential || [...loadedBy(t, [middleware])].some(importsLibrary)
  );
}

/** Whether middleware may ask for a login on this path. When in doubt, it does. */
export function mayBeBehindLogin(t: Tracer, path: string): boolean {
  // With authentication that nothing here recognises, no route is known to be public.
  if (sessionLookupsOf(t).length === 0) return true;
  return t.index.files.some((file) => {
    if (!isMiddlewareFile(t, file) || !authenticates(t, file)) return false;
    const matcher = textsNamed(t, file, /^matcher$/);
    if (matcher.length > 0 && !matcher.some((one) => matches(one, path, true))) return false;
    const open = textsNamed(t, file, /public|unprotected/i);
    if (open.some((one) => matches(one, path, false))) return false;
    const closed = textsNamed(t, file, /(?<!un)protected|private/i);
    return closed.length === 0 || closed.some((one) => matches(`${one}.*`, path, true));
  });
}

/** The facts about a page that hold for each component on it. */
export interface PageFacts {
  /** It looks up its user, or a layout above it turns anonymous callers away. */
  readonly asksForLogin: boolean;
  readonly mayBeBehindLogin: boolean;
  readonly isDynamic: boolean;
}

function surveyOfDefault(t: Tracer, file: TS.SourceFile): Survey | undefined {
  const exported = exportsOf(t, file).find(({ name }) => name === 'default')?.declarations?.[0];
  const code = exported && codeOf(t, exported);
  // What a synchronous component starts is not awaited, and holds nothing up.
  return code && /\basync\b/.test(code.getText()) ? survey(t, code) : undefined;
}

function factsOfPage(t: Tracer, page: TS.SourceFile, layouts: TS.SourceFile[]): PageFacts {
  const folder = appFileOf(t, page)?.folder ?? '';
  const files = [page, ...layouts];
  const [own, ...above] = files.map((file) => surveyOfDefault(t, file));
  const hasParams = files.some((file) => file.text.includes('generateStaticParams'));
  const optsOut = (file: TS.SourceFile): boolean =>
    settingOf(t, file, 'revalidate') === '0' ||
    !!settingOf(t, file, 'dynamic')?.includes('force-dynamic');
  const segments = folder.split('/').filter((one) => !/^(\(.*\)|@.*|)$/.test(one));
  return {
    asksForLogin:
      !!own?.readsCredential || above.some((one) => one?.readsCredential && one.turnsAway),
    mayBeBehindLogin: mayBeBehindLogin(t, `/${segments.join('/')}`),
    isDynamic:
      [own, ...above].some((one) => one?.isDynamic) ||
      files.some(optsOut) ||
      (own !== undefined && page.text.includes('searchParams')) ||
      (folder.includes('[') && !hasParams),
  };
}

/** The pages, and metadata files, that may show the components of this file. */
export function pagesShowing(t: Tracer, file: TS.SourceFile): PageFacts[] {
  const find = (): { facts: PageFacts; loads: Set<TS.SourceFile> }[] => {
    const all = t.index.files.flatMap((one) => {
      const found = appFileOf(t, one);
      return found && found.role !== 'route' ? [{ ...found, file: one }] : [];
    });
    const isPage = ({ name, role }: (typeof all)[0]): boolean =>
      name === 'page' || role === 'metadata';
    return all.filter(isPage).map((page) => {
      const around = all.filter(
        (one) => page.name === 'page' && !isPage(one) && page.folder.startsWith(one.folder),
      );
      const layouts = around.filter(({ name }) => name === 'layout').map((one) => one.file);
      const loads = loadedBy(t, [page.file, ...around.map((one) => one.file)]);
      return { facts: factsOfPage(t, page.file, layouts), loads };
    });
  };
  return t
    .once('next pages', find, find)
    .flatMap(({ facts, loads }) => (loads.has(file) ? facts : []));
}

/** The files that the Edge runtime loads. */
export function edgeFilesOf(t: Tracer): Set<TS.SourceFile> {
  const find = (): Set<TS.SourceFile> => {
    const roots = t.index.files.filter((file) => {
      const settings = `${settingOf(t, file, 'runtime')} ${settingOf(t, file, 'config')}`;
      if (!isMiddlewareFile(t, file)) return /['"](experimental-)?edge['"]/.test(settings);
      return !/proxy\.\w+$/.test(file.fileName) && !/['"]nodejs['"]/.test(settings);
    });
    const folders = roots.flatMap((file) => {
      const found = appFileOf(t, file);
      return found?.name === 'layout' ? found.folder : [];
    });
    const below = t.index.files.filter((file) =>
      folders.some((folder) => appFileOf(t, file)?.folder.startsWith(folder)),
    );
    return loadedBy(t, [...roots, ...below]);
  };
  return t.once('next edge files', find, find);
}
