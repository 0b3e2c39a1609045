// Usage: node --expose-gc memory.js RUNS PRINCIPALS. Prints the live heap after each tenth, as JSON.
import { MemoryPolicyStore } from '@authzctx/runtime';
import { documentOf, requestOf, runnerOf } from './ours.js';
import { cpuNow } from './timing.js';
import { USER, workloadOf } from './workload.js';

const [runs, principals] = process.argv.slice(2).map(Number);
const { policies, request } = workloadOf(10);
const extras = Array.from({ length: Math.ceil(Math.log2(principals)) }, (_, n) => [
  { effect: 'allow', type: `Extra${n}`, verb: 'read' },
]);
const source = new MemoryPolicyStore(documentOf([...policies, ...extras]));
const [base, ...optional] = await source.load({ principalId: USER.id, policies: [] });

// The bits of a principal's number choose its policies. No two hold the same set, so every run
// misses the cache and adds to it.
const inRun = runnerOf({
  load({ principalId }) {
    const number = Number(principalId.slice('user:'.length));
    return [base, ...optional.filter((_, bit) => (number >> bit) & 1)];
  },
});

const rows = request.flatMap(({ row }) => row ?? []);
const body = requestOf(request);
const heaps = [];
const started = cpuNow();
for (let done = 1; done <= runs; done++) {
  const number = done % principals;
  for (const row of rows) row.tenant = `tenant-${number}`;
  await inRun(body, `user:${number}`, `tenant-${number}`);
  if (done % Math.floor(runs / 10) !== 0) continue;
  globalThis.gc();
  heaps.push(process.memoryUsage().heapUsed);
}
console.log(JSON.stringify({ heaps, each: ((cpuNow() - started) * 1e6) / runs }));
