import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { parseJsonc, readTextFile, UserError } from '@authzctx/analysis';
import type { RouteManifest } from '@authzctx/runtime/sat';
import type * as TS from 'typescript';
import { manifestFault } from '../../../runtime/src/decide/routes';
import { realPathOf, replaceFile } from '../migrate/files';
import { shown } from '../project';
import { ts } from '../project/compiler';

/** A generated file. It is compared by meaning, so a formatter cannot make it stale. */
export interface Output {
  readonly path: string;
  readonly text: string;
  /** How the file on disk differs. Empty when it is current. */
  readonly differences: readonly string[];
}

const MISSING = ['it does not exist'];
const WIDTH = 80;

export function printManifest(manifest: RouteManifest): string {
  const json = JSON.stringify(manifest, null, 2);
  const compact = json.replace(
    /^( +"\w+": )(\[\n[^]*?\n +\])/gm,
    (whole, key: string, list: string) => {
      const line = `${key}[${(JSON.parse(list) as string[]).map((one) => JSON.stringify(one)).join(', ')}]`;
      return line.length < WIDTH ? line : whole;
    },
  );
  return `${compact}\n`;
}

function namesChanged(before: readonly string[], after: readonly string[]): string[] {
  const [had, has] = [new Set(before), new Set(after)];
  return [
    ...after.filter((name) => !had.has(name)).map((name) => `${name} is new`),
    ...before.filter((name) => !has.has(name)).map((name) => `${name} is gone`),
  ];
}

function manifestDifferences(path: string, { routes }: RouteManifest): string[] {
  const { text } = readTextFile(path);
  let stored: RouteManifest;
  try {
    stored = structuredClone(parseJsonc(text, shown(path)).value) as RouteManifest;
  } catch (error) {
    // A merge conflict is the usual cause, and writing the file again is its cure.
    if (error instanceof UserError) return [error.message];
    throw error;
  }
  const fault = manifestFault(stored);
  if (fault) {
    throw new UserError(
      `${shown(path)} is not a route manifest that this release knows: ${fault}. ` +
        'Delete it, or name another file as routes.manifest in the config.',
    );
  }
  const changed = Object.entries(routes)
    .filter(
      ([name, needs]) => stored.routes[name] && !isDeepStrictEqual(stored.routes[name], needs),
    )
    .map(
      ([name, needs]) =>
        `${name} was ${JSON.stringify(stored.routes[name])} and is ${JSON.stringify(needs)}`,
    );
  return [...namesChanged(Object.keys(stored.routes), Object.keys(routes)), ...changed];
}

export function manifestOutput(path: string, manifest: RouteManifest): Output {
  const differences = existsSync(path) ? manifestDifferences(path, manifest) : MISSING;
  return { path, text: printManifest(manifest), differences };
}

function typesDifferences(path: string, names: readonly string[]): string[] {
  const { text } = readTextFile(path);
  if (text.trim() !== '' && !/\btype RouteName\b/.test(text)) {
    throw new UserError(
      `${shown(path)} was not written by "authzctx routes". Name another file as routes.types in the config.`,
    );
  }
  const stored: string[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isStringLiteralLike(node)) stored.push(node.text);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(path, text, ts.ScriptTarget.Latest));
  return /^<{7} /m.test(text) ? ['it holds a merge conflict'] : namesChanged(stored, names);
}

const quoted = (name: string): string =>
  /^[ !#-&(-[\]-~]*$/.test(name) ? `'${name}'` : JSON.stringify(name);

/**
 * A declaration file is never compiled, so it cannot move the build's root. Where an earlier release
 * wrote a source file, imports lead to that one, and the build already counts on it.
 */
function typesPathOf(configured: string): string {
  const source = configured.replace(/\.d\.ts$/, '.ts');
  return existsSync(source) ? source : configured;
}

export function typesOutput(configured: string, manifest: RouteManifest): Output {
  const path = typesPathOf(configured);
  const names = Object.keys(manifest.routes);
  const union = names.map((name) => `\n  | ${quoted(name)}`).join('') || ' never';
  return {
    path,
    text: `// Written by "authzctx routes". Do not edit.\nexport type RouteName =${union};\n`,
    differences: existsSync(path) ? typesDifferences(path, names) : MISSING,
  };
}

export function writeOutput({ path, text }: Output): void {
  mkdirSync(dirname(path), { recursive: true });
  replaceFile(realPathOf(path), Buffer.from(text));
}
