import { fakeClass, implementationOf } from './repository.js';

const SAMPLES = { string: "'sample'", number: '3', boolean: 'false' };

const importRepository = ({ Name, file }, from) =>
  `import type { ${Name}Repository } from '${from}/${file}.repository.js';\n`;
const importParent = ({ parent }) => (parent ? importRepository(parent, `../${parent.file}`) : '');

function optionalUses({ Name, methods }) {
  const uses = {
    findByStatus: `async drafts(): Promise<string[]> {
    return (await this.items.findByStatus('draft')).map(({ id }) => id);
  }`,
    search: `largest(limit = 20): Promise<${Name}[]> {
    return this.items.search(10_000, limit);
  }`,
    countByOwner: `async overview(ownerId: string): Promise<{ count: number; latest?: ${Name} }> {
    const [count, owned] = await Promise.all([
      this.items.countByOwner(ownerId),
      this.items.findByOwner(ownerId),
    ]);
    return { count, latest: owned[0] };
  }`,
    totalByStatus: `async outstanding(): Promise<number> {
    return (await this.items.totalByStatus('active')) / 100;
  }`,
    archive: `async retire(id: string): Promise<void> {
    const current = await this.get(id);
    if (current.status !== 'archived') await this.items.archive(id);
  }`,
    saveAll: `async copyTo(fromOwner: string, ownerId: string): Promise<void> {
    const owned = await this.items.findByOwner(fromOwner);
    await this.items.saveAll(owned.map((one) => ({ ...one, id: randomUUID(), ownerId })));
  }`,
  };
  return methods.map((method) => (uses[method] ? `\n\n  ${uses[method]}` : '')).join('');
}

export function serviceFile(feature) {
  const { Name, file, parent } = feature;
  const parentField = `\n    private readonly parents: ${parent?.Name}Repository,`;
  const parentCheck = `
    if (input.parentId !== null && !(await this.parents.findById(input.parentId))) {
      throw new NotFound(input.parentId);
    }`;
  return `import { randomUUID } from 'node:crypto';
import { NotFound } from '../../shared/errors.js';
${importParent(feature)}import type { ${Name}Input } from './${file}.dto.js';
import { activate${Name}, type ${Name} } from './${file}.js';
${importRepository(feature, '.')}
export class ${Name}Service {
  constructor(
    private readonly items: ${Name}Repository,${parent ? parentField : ''}
  ) {}

  async get(id: string): Promise<${Name}> {
    const found = await this.items.findById(id);
    if (!found) throw new NotFound(id);
    return found;
  }

  async list(ownerId: string): Promise<${Name}[]> {
    const owned = await this.items.findByOwner(ownerId);
    return owned.filter(({ status }) => status !== 'archived');
  }

  async create(ownerId: string, input: ${Name}Input): Promise<${Name}> {${parent ? parentCheck : ''}
    const createdAt = new Date();
    return this.items.save({ ...input, id: randomUUID(), ownerId, status: 'draft', createdAt });
  }

  async activate(id: string): Promise<void> {
    await this.items.save(activate${Name}(await this.get(id)));
  }

  async remove(id: string): Promise<void> {
    if (!(await this.items.deleteById(id))) throw new NotFound(id);
  }${optionalUses(feature)}
}
`;
}

export const controllerFile = ({ Name, file }) =>
  `import type { Request, Response } from 'express';
import { userOf } from '../../shared/session.js';
import { parse${Name}Input, present${Name} } from './${file}.dto.js';
import type { ${Name}Service } from './${file}.service.js';

export class ${Name}Controller {
  constructor(private readonly service: ${Name}Service) {}

  async list(request: Request, response: Response): Promise<void> {
    const found = await this.service.list(userOf(request));
    response.json({ items: found.map(present${Name}) });
  }

  async show(request: Request<{ id: string }>, response: Response): Promise<void> {
    response.json(present${Name}(await this.service.get(request.params.id)));
  }

  async create(request: Request, response: Response): Promise<void> {
    const created = await this.service.create(userOf(request), parse${Name}Input(request.body));
    response.status(201).json(present${Name}(created));
  }

  async remove(request: Request<{ id: string }>, response: Response): Promise<void> {
    await this.service.remove(request.params.id);
    response.status(204).end();
  }
}
`;

export function routesFile(feature) {
  const { Name, name, file, area, parent } = feature;
  const used = parent ? [feature, parent] : [feature];
  const imports = used.map((one) => {
    const folder = one === feature ? '.' : `../${one.file}`;
    return `import { ${implementationOf(one)} } from '${folder}/${one.file}.repository.js';`;
  });
  const repositories = used.map((one) => `new ${implementationOf(one)}(db)`);
  return `import { Router } from 'express';
import type { Kysely } from 'kysely';
import type { ${area}Schema } from '../schema.js';
import { ${Name}Controller } from './${file}.controller.js';
${imports.join('\n')}
import { ${Name}Service } from './${file}.service.js';

export function ${name}Routes(db: Kysely<${area}Schema>): Router {
  const service = new ${Name}Service(${repositories.join(', ')});
  const controller = new ${Name}Controller(service);
  return Router()
    .get('/', (request, response) => controller.list(request, response))
    .post('/', (request, response) => controller.create(request, response))
    .get('/:id', (request, response) => controller.show(request, response))
    .delete('/:id', (request, response) => controller.remove(request, response));
}
`;
}

/** A port gets a fake class. A bare class gets a stub behind a cast. */
export function testFile(feature) {
  const { Name, file, fields, parent, hasInterface } = feature;
  const items = hasInterface
    ? `const items: ${Name}Repository = new Fake${Name}Repository();
  await items.save(sample);`
    : `const items = {
    findById: vi.fn().mockResolvedValue(sample),
    findByOwner: vi.fn().mockResolvedValue([sample]),
  } as unknown as ${Name}Repository;`;
  return `import { expect, test${hasInterface ? '' : ', vi'} } from 'vitest';
${importParent(feature)}import type { ${Name} } from './${file}.js';
${importRepository(feature, '.')}import { ${Name}Service } from './${file}.service.js';

const sample: ${Name} = {
  id: 'a1',
  ownerId: 'ann',
  parentId: null,
  status: 'draft',
  amount: 1200,
  createdAt: new Date(0),${fields.map(([key, type]) => `\n  ${key}: ${SAMPLES[type]},`).join('')}
};
${hasInterface ? `\n${fakeClass(feature)}\n` : ''}
test('gives an owner what they saved', async () => {
  ${items}
  const service = new ${Name}Service(items${parent ? `, {} as ${parent.Name}Repository` : ''});
  expect(await service.get('a1')).toEqual(sample);
  expect(await service.list('ann')).toHaveLength(1);
});
`;
}
