import { it } from 'vitest';
import { expectMarked } from './test-support/marked';

const CODE = `import { Repository } from 'typeorm';
  export class Users extends Repository<User> {
    async all() { return Read.many(userScope, await this.find()); }
  }
  export function use(users: Users, maybe: Users | undefined) {
    users.find(); //! inherited find
    maybe?.save(user); //! inherited save
    users['novel'](); //! inherited 'novel'
    users.createQueryBuilder(); //! inherited createQueryBuilder
    [user].map(users.save.bind(users)); //! inherited save
    const { query, all } = users; //! inherited query
    users.create(user);
    users.all();
    users.toString();
  }`;

it('reports the library methods of a repository that are used from outside it', () => {
  expectMarked('no-inherited-access', CODE);
});

it('leaves those calls to this rule alone', () => {
  expectMarked('no-database-outside-repository', CODE.replace(/ \/\/!.*/g, ''));
});
