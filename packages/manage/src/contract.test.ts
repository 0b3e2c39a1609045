import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MemoryPolicyStore } from '@authzctx/runtime';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { FilePolicyStore } from './index';
import { actor, onEachDatabase } from './test-support/databases';
import { allow, can, SAMPLE } from './test-support/documents';
import { scratchFolder } from './test-support/folders';

/** `open` gives a store that serves SAMPLE, and a way to replace its document. */
function contract(open: () => { store: any; replace(document: unknown): Promise<unknown> }) {
  const namesOf = async (store, principalId, policies: string[] = []) =>
    (await store.load({ principalId, policies })).map(({ name }) => name).sort();

  test('gives a principal its attached policies, deeply frozen and shared', async () => {
    const { store } = open();
    const [readOnly, writer] = await store.load({ principalId: 'operator:2', policies: [] });
    expect([readOnly, writer]).toEqual([
      { name: 'ReadOnly', policy: SAMPLE.policies.ReadOnly },
      { name: 'Writer', policy: SAMPLE.policies.Writer },
    ]);
    expect([writer, writer.policy.statements[0].actions].every(Object.isFrozen)).toBe(true);
    expect((await store.load({ principalId: 'token:9', policies: ['Writer'] }))[0]).toBe(writer);
  });

  test('adds named policies once each, and leaves out an unknown name for the run to report', async () => {
    const { store } = open();
    for (let round = 0; round < 2; round++) {
      expect(await namesOf(store, 'operator:2', ['Writer', 'Admin', 'Admin', 'Nope'])).toEqual([
        'Admin',
        'ReadOnly',
        'Writer',
      ]);
      expect(await namesOf(store, 'operator:2')).toEqual(['ReadOnly', 'Writer']);
      await expect(can(store, 'operator:2', 'A:b', ['Nope'])).rejects.toMatchObject({
        code: 'unknown-policy',
      });
    }
  });

  test('gives defaults only to principals of that kind that are not listed', async () => {
    const { store } = open();
    expect(await namesOf(store, 'operator:new:er')).toEqual(['NoSalary', 'ReadOnly']);
    expect(await namesOf(store, 'operator:1')).toEqual(['Admin']);
    expect(await namesOf(store, 'operator:3')).toEqual([]);
    expect(await namesOf(store, 'token:new')).toEqual([]);
  });

  test('serves a replaced document to later runs', async () => {
    const { store, replace } = open();
    const answers = () =>
      Promise.all([
        can(store, 'operator:1', 'Contract:write'),
        can(store, 'operator:2', 'Contract:write'),
        can(store, 'token:1', 'Contract:write', ['Writer']),
        can(store, 'operator:new', 'Contract:read'),
      ]);
    expect(await answers()).toEqual([true, true, true, true]);
    await replace({
      version: 1,
      policies: { Writer: allow('Invoice:write') },
      attachments: { 'operator:2': ['Writer'] },
    });
    expect(await answers()).toEqual([false, false, false, false]);
    expect(await can(store, 'operator:2', 'Invoice:write')).toBe(true);
  });

  test('keeps its document when given an invalid one', async () => {
    const { store, replace } = open();
    await expect(replace({ ...SAMPLE, defaults: { operator: ['Nope'] } })).rejects.toThrow(
      /defaults.operator\[0\]: there is no policy named "Nope"/,
    );
    await expect(replace({ ...SAMPLE, defaults: { '*': ['Admin'] } })).rejects.toThrow(/one kind/);
    expect(await namesOf(store, 'operator:new')).toEqual(['NoSalary', 'ReadOnly']);
  });

  test('treats any name as text', async () => {
    const { store, replace } = open();
    const names = [
      ...['__proto__', 'constructor', `'; drop table policy; --`, '"a",{b}\\', 'NULL', '%_', ' a '],
      ...['{schema}', '$1', '<script>', 'é', 'e\u0301', '\uFFFD', '🔑', 'line\nbreak', 'a', 'A'],
      ...fc.sample(fc.string({ unit: 'grapheme', minLength: 3 }), { seed: 7, numRuns: 15 }),
    ];
    const policyOf = (name) => ({ description: `\0\ud800${name}`, ...allow(`${name}:read`) });
    await replace({
      version: 1,
      policies: Object.fromEntries(names.map((name) => [name, policyOf(name)])),
      attachments: Object.fromEntries(names.map((name) => [`user:${name}`, [name]])),
      defaults: Object.fromEntries([['__proto__', ['a']]]),
    });
    for (const name of names) {
      const expected = [{ name, policy: policyOf(name) }];
      expect(await store.load({ principalId: `user:${name}`, policies: [] })).toEqual(expected);
      expect(await store.load({ principalId: 'user:none', policies: [name] })).toEqual(expected);
    }
    expect(await namesOf(store, '__proto__:1')).toEqual(['a']);
    // A driver would send these as the names "\uFFFD" and "a".
    for (const other of ['\ud800', 'a\0', 'toString']) {
      expect(await namesOf(store, `user:${other}`, [other])).toEqual([]);
      expect(await namesOf(store, `${other}:1`)).toEqual([]);
    }
  });
}

describe('memory', () =>
  contract(() => {
    const store = new MemoryPolicyStore(SAMPLE);
    return { store, replace: async (document) => store.replace(document) };
  }));

describe('file', () =>
  contract(() => {
    const path = join(scratchFolder(), 'policies.json');
    writeFileSync(path, JSON.stringify(SAMPLE));
    let waiting;
    const store = new FilePolicyStore(path, {
      onReload: () => waiting.resolve(),
      onError: (error) => waiting.reject(error),
    });
    onTestFinished(() => store.close());
    const replace = (document) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        writeFileSync(path, JSON.stringify(document));
      });
    return { store, replace };
  }));

onEachDatabase((store) =>
  contract(() => ({
    store: store(),
    replace: (document) => store().importDocument(document, { actor, replace: true }),
  })),
);
