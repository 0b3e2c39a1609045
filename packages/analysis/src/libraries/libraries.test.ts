import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { analyseSamples } from '../test-support/real-libraries';
import * as builders from '../test-support/samples/builders';
import * as drivers from '../test-support/samples/drivers';
import * as mappers from '../test-support/samples/mappers';
import { prismaSample } from '../test-support/samples/prisma';
import * as services from '../test-support/samples/services';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'authzctx-samples-')));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const samples = { ...drivers, ...builders, ...mappers, ...services, prisma: prismaSample(folder) };
const { analysis, errorsIn, methodOf, queriesIn } = analyseSamples(samples);

describe.each(Object.entries(samples))('%s', { timeout: 120_000 }, (name, sample) => {
  it('compiles against the real types', () => {
    expect(errorsIn(name), errorsIn(name).join()).toEqual([]);
  });

  it.each(sample.reads)('reads: %s', (body) => {
    const method = methodOf(name, body);
    expect(analysis.doubtOf(method)?.reason ?? analysis.accessOf(method)).toBe('read');
  });

  it.each(sample.writes)('writes: %s', (body) => {
    expect(analysis.accessOf(methodOf(name, body))).toBe('write');
  });

  it.each(sample.doubts)('is not known to read: %s', (body, reason) => {
    const method = methodOf(name, body);
    expect(analysis.accessOf(method)).toBe('unknown');
    expect(analysis.doubtOf(method).reason).toContain(reason);
  });

  it.each(sample.tables)('names its tables: %s', (body, queries) => {
    expect(queriesIn(methodOf(name, body).implementation)).toBe(queries);
  });
});
