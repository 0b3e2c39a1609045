import { printTable, verdict } from '../support/table.js';

const MEMORY_LIMIT = 2;
const ESLINT_LIMIT = 0.05;
/** Ten times the files may cost twelve times the time. */
const GROWTH_LIMIT = 12 / 10;

const NAMES = {
  tscBefore: 'tsc --noEmit',
  checkBefore: 'check',
  migrate: 'migrate repositories',
  tscAfter: 'tsc --noEmit, migrated',
  checkAfter: 'check, migrated',
  routes: 'routes',
  eslint: 'ESLint, migrated',
};

const TARGETS = [
  { step: 'checkBefore', baseline: 'tscBefore', limit: 1.5 },
  { step: 'checkAfter', baseline: 'tscAfter', limit: 1.5 },
  { step: 'migrate', baseline: 'tscBefore', limit: 3 },
  { step: 'routes', baseline: 'tscAfter', limit: 2 },
];

const times = (ratio) => `${ratio.toFixed(2)}x`;

function timeRow(label, what, cost, baseline, limit) {
  const ratios = [cost.wall / baseline.wall, cost.cpu / baseline.cpu];
  const shown = `${times(ratios[0])} (CPU ${times(ratios[1])})`;
  return [label, what, shown, `${Number(limit.toFixed(2))}x`, verdict(ratios, limit)];
}

function targetRows({ label, costs, lint }) {
  const memoryRow = ({ step, baseline }) => {
    const ratio = costs[step].memory / costs[baseline].memory;
    const result = verdict([ratio], MEMORY_LIMIT);
    return [label, `${NAMES[step]}: memory`, times(ratio), `${MEMORY_LIMIT}x`, result];
  };
  return [
    ...TARGETS.map(({ step, baseline, limit }) =>
      timeRow(label, `${NAMES[step]}: time`, costs[step], costs[baseline], limit),
    ),
    ...TARGETS.map(memoryRow),
    [
      label,
      'our rules in ESLint',
      `+${(lint.added * 100).toFixed(1)}% (${lint.seconds.toFixed(2)} s)`,
      `+${ESLINT_LIMIT * 100}%`,
      verdict([lint.added], ESLINT_LIMIT),
    ],
  ];
}

function growthRows(small, large) {
  const label = `${small.fileCount} to ${large.fileCount}`;
  const limit = GROWTH_LIMIT * (large.fileCount / small.fileCount);
  return TARGETS.map(({ step }) =>
    timeRow(label, `${NAMES[step]}: growth`, large.costs[step], small.costs[step], limit),
  );
}

/** `results` go from the smallest project to the largest. */
export function printReport(results) {
  console.log();
  for (const { label, fileCount, compiledCount, routeCount, rounds, report } of results) {
    console.log(
      `${label}: ${fileCount} files checked (${compiledCount} by tsc), ` +
        `${report.migrated.length} methods migrated, ` +
        `${report.rewrittenCalls} calls rewritten, ${report.left.length} sites left, ` +
        `${routeCount} routes; ` +
        `${rounds === 1 ? 'one round' : `best of ${rounds} rounds`}.`,
    );
  }
  printTable(
    ['Project', 'Command', 'Wall (s)', 'CPU (s)', 'Peak (MB)'],
    results.flatMap(({ label, costs }) =>
      Object.entries(NAMES).map(([step, name]) => {
        const { wall, cpu, memory } = costs[step];
        return [label, name, wall.toFixed(2), cpu.toFixed(2), memory.toFixed(0)];
      }),
    ),
  );
  printTable(
    ['Project', 'Measure', 'Ratio', 'At most', 'Result'],
    [
      ...results.flatMap(targetRows),
      ...results.slice(1).flatMap((large, index) => growthRows(results[index], large)),
    ],
  );
}
