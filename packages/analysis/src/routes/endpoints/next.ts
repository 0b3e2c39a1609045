import { relative } from 'node:path';
import type * as TS from 'typescript';
import { resolveAlias } from '../../support/syntax';
import { declaredValues } from '../tracing/declarations';
import { METHODS, namesOf, type Discovery, type Endpoint } from './endpoint';

const ROUTE_FILE = /^(?:.*?\/)??app\/((?:.*\/)?)route\.[cm]?[jt]sx?$/;
const API_PAGE = /(?:^|\/)pages\/(api\/.*?)(?:\/?\bindex)?\.[cm]?[jt]sx?$/;

function pathOf(folders: string): string {
  return folders
    .split('/')
    .filter((folder) => !/^(\(.*\)|@.*)$/.test(folder))
    .join('/')
    .replace(/\/?\[\[\.\.\.[^\]]+\]\]/, '{/*}')
    .replace(/\[\.\.\.[^\]]+\]/, '*')
    .replace(/\[([^\]]+)\]/g, (_, name: string) => `:${name.replace(/\W/g, '_')}`);
}

/** Next.js route handlers and API pages, which are named by their files. */
export function nextEndpoints({ t }: Discovery): Endpoint[] {
  return t.index.files.flatMap((file) => {
    const path = relative(t.config.root, file.fileName).replaceAll('\\', '/');
    const handlers = ROUTE_FILE.exec(path)?.[1];
    const folders = handlers ?? API_PAGE.exec(path)?.[1];
    const module = folders !== undefined && t.checker.getSymbolAtLocation(file);
    // A folder that starts with an underscore is private.
    if (!module || (handlers && /(^|\/)_/.test(handlers))) return [];
    return t.checker.getExportsOfModule(module).flatMap((exported) => {
      const isVerb = METHODS.some((verb) => verb.toUpperCase() === exported.name);
      const node: TS.Node | undefined = exported.declarations?.[0];
      if (!node || (handlers === undefined ? exported.name !== 'default' : !isVerb)) return [];
      const values = declaredValues(t, resolveAlias(t, exported).declarations ?? [], {
        node,
        scope: undefined,
      });
      const names = namesOf(isVerb ? exported.name : 'ALL', pathOf(folders));
      return names.map((name) => ({ name, node, steps: [{ node, values }] }));
    });
  });
}
