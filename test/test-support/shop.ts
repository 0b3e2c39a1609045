/** A small project with one repository, as a user has it before authzctx. */
export function shopFiles(type: 'module' | 'commonjs', compilerOptions: object) {
  const extension = type === 'module' ? '.js' : '';
  return {
    '.gitignore': 'node_modules\n*.tgz\n',
    'package.json': { name: 'shop', version: '1.0.0', private: true, type },
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        target: 'es2020',
        rootDir: 'src',
        outDir: 'out',
        types: [],
        ...compilerOptions,
      },
      include: ['src'],
    },
    'src/order.ts': `export interface Order {
  id: string;
  total: number;
}
`,
    'src/order-repository.ts': `import type { Order } from './order${extension}';

export const rows = new Map<string, Order>();

export class OrderRepository {
  async findById(id: string): Promise<Order | undefined> {
    return rows.get(id);
  }

  async save(order: Order): Promise<void> {
    rows.set(order.id, order);
  }
}
`,
    'src/checkout.ts': `import { OrderRepository } from './order-repository${extension}';

const orders = new OrderRepository();

export async function place(id: string, total: number): Promise<string> {
  await orders.save({ id, total });
  return 'placed';
}

export async function totalOf(id: string): Promise<number | undefined> {
  const order = await orders.findById(id);
  return order?.total;
}
`,
  };
}

/** The entry point that the user writes after migrating. */
export function shopEntryPoint(type: 'module' | 'commonjs') {
  const extension = type === 'module' ? '.js' : '';
  return `import { AuthzError, AuthzIO, MemoryPolicyStore, createAuthz } from '@authzctx/runtime';
import { place, totalOf } from './checkout${extension}';
import { rows } from './order-repository${extension}';

const authz = createAuthz({
  store: new MemoryPolicyStore({
    version: 1,
    policies: {
      Admin: { statements: [{ effect: 'allow', actions: ['*'] }] },
      ReadOnly: { statements: [{ effect: 'allow', actions: ['*:read'] }] },
    },
    attachments: { 'operator:admin': ['Admin'], 'operator:auditor': ['ReadOnly'] },
  }),
});

function actAs(name: string, work: () => Promise<unknown>): Promise<unknown> {
  return authz
    .runAuthz(async () => {
      await AuthzIO.setPrincipal('operator:' + name);
      return work();
    })
    .catch((error) => (error instanceof AuthzError ? 'refused' : String(error)));
}

async function main(): Promise<void> {
  const adminWrite = await actAs('admin', () => place('o-1', 30));
  const auditorRead = await actAs('auditor', () => totalOf('o-1'));
  const auditorWrite = await actAs('auditor', () => place('o-2', 5));
  console.log(JSON.stringify({ adminWrite, auditorRead, auditorWrite, stored: [...rows.keys()] }));
}

void main();
`;
}
