import type { Context } from '../context';
import type { Family } from '../families';
import { planAnnotation } from './annotations';
import { signaturesOfFamily } from './assess';
import { planRead } from './reads';
import { onlyThrows } from './results';
import { planWrite } from './writes';

/** Plans the edits to a family's own declarations. Its callers and mocks are planned apart. */
export function planMethods(context: Context, family: Family): void {
  const { ts, analysis, allocators } = context;
  for (const signature of signaturesOfFamily(context, family)) {
    if (
      !ts.isExternalModule(signature.getSourceFile()) &&
      /\.c?jsx?$/.test(signature.getSourceFile().fileName)
    ) {
      family.block('commonjs-source', signature);
    }
    planAnnotation(context, family, signature);
  }
  const done = new Set<unknown>();
  for (const method of family.methods) {
    const fn = method.implementation;
    if (!fn || done.has(fn) || context.isStandIn(method) || onlyThrows(analysis, fn)) continue;
    done.add(fn);
    const allocator = allocators.forMethod(method, fn);
    if (!allocator) family.block('generic-entity', method.repository.nameNode);
    else if (family.access === 'read') planRead(context, family, method, fn, allocator);
    else planWrite(context, family, method, fn, allocator);
  }
}
