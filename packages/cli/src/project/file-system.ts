import { posix } from 'node:path';
import { readTextFile } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { ts } from './compiler';
import { foldersUp } from './paths';
import type { Siblings } from './siblings';

export interface FileSystem extends TS.ModuleResolutionHost {
  directoryExists(path: string): boolean;
  getCurrentDirectory(): string;
}

function remembered<Value>(compute: (path: string) => Value): (path: string) => Value {
  const answers = new Map<string, Value>();
  return (path) => {
    if (!answers.has(path)) answers.set(path, compute(path));
    return answers.get(path) as Value;
  };
}

/** Asks the disk each question once, so that every program of a run sees the same files. */
export function diskFileSystem(root: string): FileSystem {
  const fileExists = remembered(ts.sys.fileExists);
  return {
    fileExists,
    directoryExists: remembered(ts.sys.directoryExists),
    readFile: remembered((path) => (fileExists(path) ? readTextFile(path).text : undefined)),
    realpath: remembered((path) => ts.sys.realpath?.(path) ?? path),
    getDirectories: ts.sys.getDirectories,
    getCurrentDirectory: () => root,
    useCaseSensitiveFileNames: ts.sys.useCaseSensitiveFileNames,
  };
}

export function withAddedFiles(disk: FileSystem, added: ReadonlySet<string>): FileSystem {
  const folders = new Set([...added].flatMap((path) => foldersUp(posix.dirname(path))));
  return {
    ...disk,
    fileExists: (path) => added.has(path) || disk.fileExists(path),
    directoryExists: (path) => folders.has(path.replace(/\/$/, '')) || disk.directoryExists(path),
  };
}

export interface ResolutionFileSystem extends FileSystem {
  /** The project's source file that this path stands for, if it is a link to one or built from one. */
  sourceAt(path: string): string | undefined;
}

/** What import resolution sees: siblings are linked and built, whether or not they are on disk. */
export function withSiblings(files: FileSystem, siblings: Siblings): ResolutionFileSystem {
  const builtFrom = (path: string): string | undefined =>
    siblings.sourcesOf(path).find((source) => files.fileExists(source));
  return {
    ...files,
    fileExists(path) {
      const own = siblings.unlink(path);
      return files.fileExists(own) || builtFrom(own) !== undefined;
    },
    directoryExists(path) {
      const own = siblings.unlink(path).replace(/(?<=.)\/$/, '');
      return files.directoryExists(own) || siblings.wouldHaveFolder(own);
    },
    readFile: (path) => files.readFile(siblings.unlink(path)),
    realpath: (path) => files.realpath?.(siblings.unlink(path)) ?? path,
    sourceAt(path) {
      const own = siblings.unlink(path);
      return builtFrom(own) ?? (own === path ? undefined : own);
    },
  };
}
