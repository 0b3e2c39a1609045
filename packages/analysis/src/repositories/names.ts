import { basename, dirname, join } from 'node:path';
import type * as TS from 'typescript';
import { globMatcher } from '../config/globs';
import { wordsOf } from '../entities/stems';
import { memo, wordSet } from '../support/collections';
import type { Tools } from '../support/tools';

/** Words that may follow the suffix, as they say how a repository is built. */
const QUALIFIERS = wordSet(`
  abstract adapter base class contract impl implementation interface port type v
  db drizzle dynamo dynamodb in inmemory knex kysely memory mikro mongo mongodb mongoose my mysql
  orm pg postgre postgres postgresql prisma redis sequelize sql sqlite typeorm`);

export interface Names {
  isRepositoryName(name: string): boolean;
  /** `user.repository.ts` and `user/repository.ts` both give `UserRepository`. */
  nameOfFile(file: TS.SourceFile): string;
  isListedPath(file: TS.SourceFile): boolean;
  isExcluded(name: string, file: TS.SourceFile): boolean;
}

function pascalCase(text: string): string {
  return text.replace(/(?:^|[^\p{L}\d]+)(.?)/gu, (_, first: string) => first.toUpperCase());
}

export function createNames({ config }: Tools): Names {
  const { suffixes, paths, exclude } = config.repositories;
  const plainWordsOf = (name: string): string[] => wordsOf(name.replace(/\d+/g, ' '));
  const endings = suffixes.map(plainWordsOf).filter((words) => words.length > 0);
  const isListed = memo(globMatcher(config.root, paths));
  const isExcluded = memo(globMatcher(config.root, exclude));

  const isRepositoryName = memo((name: string): boolean => {
    const words = plainWordsOf(name);
    do {
      const endsIn = (ending: string[]): boolean =>
        words.slice(-ending.length).join() === ending.join();
      if (endings.some(endsIn)) return true;
    } while (QUALIFIERS.has(words.pop() ?? ''));
    return false;
  });
  const nameOfFile = memo((file: TS.SourceFile): string => {
    const stem = pascalCase(basename(file.fileName).replace(/(\.d)?\.\w+$/, ''));
    const folder = pascalCase(basename(dirname(file.fileName)));
    if (stem === 'Index') return folder;
    return endings.some((ending) => ending.join() === wordsOf(stem).join()) ? folder + stem : stem;
  });
  return {
    isRepositoryName,
    nameOfFile,
    isListedPath: (file) => isListed(file.fileName),
    isExcluded: (name, file) => isExcluded(join(config.root, name)) || isExcluded(file.fileName),
  };
}
