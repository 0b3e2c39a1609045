import { posix } from 'node:path';
import * as runtime from '@authzctx/runtime';
import * as testing from '@authzctx/runtime/testing';
import ts from 'typescript';
import { vi } from 'vitest';

/** Runs a small project from memory against the real runtime, and gives an entry file's exports. */
export function evaluate(files, entry) {
  const modules = new Map([
    ['@authzctx/runtime', runtime],
    ['@authzctx/runtime/testing', testing],
    ['vitest', { vi }],
  ]);
  const load = (name) => {
    if (modules.has(name)) return modules.get(name);
    const exports = {};
    modules.set(name, exports);
    const { outputText } = ts.transpileModule(files[name], {
      compilerOptions: { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 },
    });
    const require = (specifier) =>
      load(
        specifier.startsWith('.')
          ? `${posix.join(posix.dirname(name), specifier).replace(/\.js$/, '')}.ts`
          : specifier,
      );
    new Function('exports', 'require', outputText)(exports, require);
    return exports;
  };
  return load(entry);
}

export function runWith(statements, fn) {
  const store = new runtime.MemoryPolicyStore({
    version: 1,
    policies: { Only: { statements } },
    attachments: { 'operator:1': ['Only'] },
  });
  return runtime.createAuthz({ store }).runAuthz(async () => {
    await runtime.AuthzIO.setPrincipal('operator:1');
    return fn();
  });
}

export const ALLOW_ALL = [{ effect: 'allow', actions: ['*'] }];
export const READ_ONLY = [{ effect: 'allow', actions: ['*:read'] }];
