import { expect, test } from 'vitest';
import { migrate } from '../../test-support';

test("open code is granted the tables of TypeORM's relations, or is listed", () => {
  const { exceptions, left } = migrate({
    'src/db.ts': `import { DataSource, Entity, JoinTable, ManyToMany, ManyToOne } from 'typeorm';

@Entity('towns')
export class Town {}
@Entity('shelves')
export class Shelf {
  @ManyToOne(() => Town, { eager: true }) town!: Town;
}
@Entity('books')
export class Book {
  @ManyToOne(() => Shelf, {
    // eager: true,
  })
  shelf!: Shelf;
  @ManyToMany(() => Member, (member) => member.wishes) fans!: Member[];
}
@Entity({ name: 'members' })
export class Member {
  id!: string;
  @ManyToMany(() => Book) @JoinTable() wishes!: Book[];
}
export const db = new DataSource({ type: 'postgres' });
`,
    'src/app.ts': `import { Controller, Get, Injectable, Module, Param } from '@nestjs/common';
import type { MiddlewareConsumer } from '@nestjs/common';
import { Book, db, Member, Shelf } from './db';

function identify() {
  @Injectable()
  class Identify {
    async use(req: any, _: unknown, next: () => void) {
      req.user = await db.manager.findOne(Member, { where: { id: req.token }, relations: { wishes: true } });
      next();
    }
  }
  return Identify;
}

@Controller()
class Routes {
  @Get('plain') async plain() {
    return db.manager.find(Book);
  }
  @Get('eager') async eager() {
    return db.manager.find(Shelf);
  }
  @Get('listed') async listed() {
    return db.manager.find(Book, { relations: { fans: true, shelf: false } });
  }
  @Get('joined') async joined() {
    const books = db.getRepository(Book).createQueryBuilder('b').leftJoin('b.shelf', 's');
    return books.leftJoinAndSelect('s.town', 't').getMany();
  }
  @Get('any/:name') async any(@Param('name') name: string) {
    return db.manager.find(name);
  }
}
@Module({ controllers: [Routes] })
export class AppModule {
  configure(consumer: MiddlewareConsumer) {
    consumer.apply(identify()).forRoutes('*');
  }
}
`,
  });
  expect(exceptions.toSorted()).toEqual([
    'no login: books:read',
    'no login: books:read members:read members_wishes_books:read',
    'no login: books:read shelves:read towns:read',
    'no login: shelves:read towns:read',
    'session lookup: books:read members:read members_wishes_books:read',
  ]);
  expect(left).toMatchObject({ 'Routes.any': 'grant-incomplete' });
  expect(left).not.toHaveProperty(['Routes.joined']);
}, 120_000);
