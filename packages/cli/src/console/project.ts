import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { findConfig, readJsoncFile, UserError } from '@authzctx/analysis';
import type { RouteManifest } from '@authzctx/runtime/sat';
import { manifestFault } from '../../../runtime/src/decide/routes';
import { declaredActions } from '../policy/declared-actions';
import { realFolder } from '../project';
import { shown } from '../project/paths';

export interface ProjectFacts {
  readonly actions: readonly string[];
  readonly manifest: RouteManifest | undefined;
}

function readManifest(path: string): RouteManifest | undefined {
  if (!existsSync(path)) return undefined;
  const { value } = readJsoncFile(path);
  const fault = manifestFault(value);
  if (fault) throw new UserError(`${shown(path)} is not a route manifest: ${fault}.`);
  return value as RouteManifest;
}

/** Revoking a grant is urgent, so a project that cannot be read does not keep the console shut. */
function orWarn<Value>(loss: string, read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    console.error(`${loss}: ${error.message}`);
    return undefined;
  }
}

export function readProject(dir: string): ProjectFacts {
  const folder = realFolder(dir);
  const manifest = orWarn('The console will show no routes', () => {
    const { root, routes } = findConfig(folder).config;
    return readManifest(resolve(root, routes.manifest));
  });
  const declared = orWarn('The code’s actions will not be offered', () => declaredActions(dir));
  // A computed action is known only as a pattern, which is no action to offer.
  return { manifest, actions: declared?.actions.filter((action) => !action.includes('*')) ?? [] };
}
