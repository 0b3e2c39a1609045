import type { Library } from './library';
import { tablesOfPrismaCall } from './prisma-tables';

export const prisma: Library = {
  name: 'prisma',
  packages: /^@prisma\/client(-runtime-utils)?$/,
  members: {
    reads: `aggregate count findFirst findFirstOrThrow findMany findRaw findUnique
      findUniqueOrThrow groupBy`,
    writes: `create createMany createManyAndReturn delete deleteMany update updateMany
      updateManyAndReturn upsert`,
    statements: '$executeRaw $executeRawUnsafe $queryRaw $queryRawTyped $queryRawUnsafe',
    fragments: 'raw sql',
    passive: 'Prisma__*.* $connect $disconnect $extends $on $transaction $use',
  },
  creates: { constructors: ['PrismaClient'], factories: [] },
  guard: { takes: 'client' },
  fragmentTypes: /^Sql$/,
  tablesOf: tablesOfPrismaCall,
};
