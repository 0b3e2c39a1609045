import { it } from 'vitest';
import { expectMarked } from './test-support/marked';

const ORDERS = `interface Order { id: string; name: string }
  export const orderScope = ScopeAllocator.allocate<Order>({ resource: 'SalesOrder', readScope: ['r'], writeScope: ['w'], idOf: (o) => o.id });
  declare const order: Order;
`;

it("reports another entity's allocator where the compiler cannot", () => {
  expectMarked(
    'matching-allocator',
    `${ORDERS}export class OrderRepo {
      private scope = userScope;
      count() { return Read.aggregate(userScope, 1); } //! repository userScope
      clear() { return Write.run(this.scope, 'any', () => 1); } //! repository this.scope
      remove() { return Write.run(userScope, { ids: ['1'] }, () => 1); } //! repository userScope
      findAll() { return Read.many(userScope, [order]); } //! value userScope
      save() { return Write.run(userScope, { entities: [order] }, () => 1); } //! value userScope
      findBuyer() { return Read.one(orderScope, user); } //! value orderScope
      findSeller() { return Read.one(userScope, user); }
      total() { return Read.aggregate(orderScope, 1); }
    }`,
  );
});

it('knows the entity from a port, and checks what a subclass hands to its base', () => {
  expectMarked(
    'matching-allocator',
    `${ORDERS}interface PurchaseRepo { first(): Read<Order>; count(): Read<number> }
    export class Sql implements PurchaseRepo {
      first() { return Read.one(orderScope, order); }
      count() { return Read.aggregate(orderScope, 1); }
    }
    abstract class BaseRepo<T> {
      protected abstract scope: ScopeAllocator<T>;
      count() { return Read.aggregate(this.scope, 1); }
    }
    export class UserRepo extends BaseRepo<User> { protected scope = userScope; }
    export class OrderRepo extends BaseRepo<Order> { protected scope = userScope; } //! repository userScope`,
  );
});
