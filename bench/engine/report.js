import { printTable, verdict } from '../support/table.js';
import { IDS, ROWS, SAMPLE } from './filter.js';

const TARGETS = { can: 0.6, growth: 1.2, run: 0.05, filter: 2, heap: 1.1 };
const RUN_TARGET_SIZE = 1000;

const digits = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const whole = (value) => value.toLocaleString('en-US');
const times = (ratio) => `${digits(ratio)}x`;

function duration(ns) {
  if (ns < 1e3) return `${digits(ns)} ns`;
  return ns < 1e6 ? `${digits(ns / 1e3)} µs` : `${digits(ns / 1e6)} ms`;
}

/** Each column has every contender's time, and its ratio to the baseline's. */
function printTimes(title, columns, baseline, labels) {
  const cell = (figures, name) =>
    duration(figures[name]) +
    (name === baseline ? '' : ` (${times(figures[name] / figures[baseline])})`);
  printTable(
    [title, ...columns.map(([heading]) => heading)],
    Object.entries(labels).map(([name, label]) => [
      label,
      ...columns.map(([, figures]) => cell(figures, name)),
    ]),
  );
}

const RUN_LABELS = {
  ours: 'authzctx, MemoryPolicyStore',
  newArray: 'authzctx, a store that gives a new array',
  named: 'authzctx, policies named in setPrincipal',
  recorded: 'authzctx, with onDecision',
  cold: 'authzctx, cold: a new store and its first run',
  caslBuilt: 'CASL, building an ability',
  casl: 'CASL, cached ability',
  casbin: 'casbin, cached enforcer',
  cedar: 'Cedar, preparsed policies',
};

function printTargets({ checks, growth, filters, memory }) {
  const line = (label, ratios, limit) => [
    label,
    times(limit),
    ratios.length > 0 ? times(Math.max(...ratios)) : '',
    ratios.length > 0 ? verdict(ratios, limit) : 'not measured',
  ];
  const runs = checks.filter(({ statements }) => statements === RUN_TARGET_SIZE);
  const runLine = (name, store) =>
    line(
      `A run with ${whole(RUN_TARGET_SIZE)} statements and ${store}, to CASL building`,
      runs.map(({ run }) => run[name] / run.caslBuilt),
      TARGETS.run,
    );
  const growthLine = (name, what) =>
    line(
      `${what}, most statements to fewest`,
      checks.length > 1 ? [growth[name]] : [],
      TARGETS.growth,
    );
  const [first, ...later] = memory.heaps;
  const cans = checks.map(({ can }) => can.ours / can.casl);
  const filtering = filters.map(([, { ours, byHand }]) => ours / byHand);
  printTable(
    ['Measure', 'Target', 'Worst', 'Result'],
    [
      line('`can`, to CASL', cans, TARGETS.can),
      growthLine('ours', '`can`'),
      growthLine('first', 'The first `can` in a run'),
      runLine('ours', 'MemoryPolicyStore'),
      runLine('newArray', 'a new array'),
      runLine('named', 'named policies'),
      line('Filtering, to a hand-written Set', filtering, TARGETS.filter),
      line('Live heap, to that after the first tenth', [Math.max(...later) / first], TARGETS.heap),
    ],
  );
}

export function printReport(results) {
  const { checks, filters, memory } = results;
  const bySize = (key) => checks.map((one) => [`${whole(one.statements)} statements`, one[key]]);
  printTimes('One question', bySize('can'), 'casl', {
    ours: 'AuthzIO.can',
    first: 'AuthzIO.can, first time in a run',
    casl: 'CASL, prebuilt ability',
    casbin: 'casbin',
    cedar: 'Cedar',
  });
  printTimes('A run of six scopes', bySize('run'), 'caslBuilt', RUN_LABELS);
  printTimes(`${whole(ROWS)} rows by ${whole(IDS)} ids`, filters, 'byHand', {
    byHand: 'Hand-written Set',
    ours: 'authzctx',
    casl: 'CASL',
    casbin: `casbin, scaled from ${SAMPLE} rows`,
    cedar: `Cedar, scaled from ${SAMPLE} rows`,
  });
  console.log(
    `\n${whole(memory.runs)} runs by ${whole(memory.principals)} principals, each with its own ` +
      `set of policies: ${duration(memory.each)} a run.\nLive heap after each tenth, in MB: ` +
      memory.heaps.map((bytes) => (bytes / 2 ** 20).toFixed(1)).join(', '),
  );
  printTargets(results);
}
