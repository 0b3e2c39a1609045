import { AuthzIO, MemoryPolicyStore } from '@authzctx/runtime';
import { createMongoAbility } from '@casl/ability';
import { expectEqual } from '../support/error.js';
import { documentOf, isAllowed, requestOf, runnerOf } from './ours.js';
import { caslCheck, caslRules, peersOf } from './peers.js';
import { asyncBatch, compare, syncBatch } from './timing.js';
import { USER, workloadOf } from './workload.js';

async function runnersOf(document) {
  const store = new MemoryPolicyStore(document);
  const held = await store.load({ principalId: USER.id, policies: [] });
  const unattached = new MemoryPolicyStore({ ...document, attachments: {} });
  return {
    ours: runnerOf(store),
    // As a database store does: the same frozen policies, in a new array each time.
    newArray: runnerOf({ load: async () => [...held] }),
    named: runnerOf(unattached, { policies: Object.keys(document.policies) }),
    recorded: runnerOf(store, { onDecision: () => {} }),
  };
}

async function checkAnswers({ questions, request, refusals }, runners, peers) {
  for (const question of [...questions, ...request, ...refusals]) {
    const { action, row, allowed } = question;
    const expectAnswer = (who, answer) =>
      expectEqual(`${who} on ${action} of ${JSON.stringify(row ?? 'no row')}`, answer, allowed);
    for (const [name, check] of Object.entries(peers)) expectAnswer(name, check(question));
    for (const [name, inRun] of Object.entries(runners)) {
      expectAnswer(name, await isAllowed(inRun, question));
      if (!row) expectAnswer(`${name}, can`, await inRun(() => AuthzIO.can(action)));
    }
  }
}

// A unit is one pass over the questions. These two have loops of their own, because at a few
// nanoseconds a shared loop's indirect call would be much of the figure.
function timeCan(actions, passes) {
  let yes = 0;
  const started = performance.now();
  for (let pass = 0; pass < passes; pass++) {
    for (let i = 0; i < actions.length; i++) if (AuthzIO.can(actions[i])) yes++;
  }
  return { elapsed: performance.now() - started, yes };
}

function timeCaslCan(ability, verbs, types, passes) {
  let yes = 0;
  const started = performance.now();
  for (let pass = 0; pass < passes; pass++) {
    for (let i = 0; i < verbs.length; i++) if (ability.can(verbs[i], types[i])) yes++;
  }
  return { elapsed: performance.now() - started, yes };
}

function canBatches({ questions, policies }, inRun, peers) {
  const [actions, verbs, types] = ['action', 'verb', 'type'].map((key) =>
    questions.map((question) => question[key]),
  );
  const ability = createMongoAbility(caslRules(policies));
  const allowed = questions.filter((question) => question.allowed).length;
  const each = ({ elapsed, yes }, passes) => {
    expectEqual('True answers while timing', yes, allowed * passes);
    return elapsed / questions.length;
  };
  const slowPeer = (check) => syncBatch((i) => check(questions[i % questions.length]));
  return {
    ours: async (passes) => each(await inRun(() => timeCan(actions, passes)), passes),
    // One pass in each of many runs. This includes reading the clock twice for every pass.
    first: async (runs) => {
      let elapsed = 0;
      for (let i = 0; i < runs; i++) elapsed += each(await inRun(() => timeCan(actions, 1)), 1);
      return elapsed;
    },
    casl: (passes) => each(timeCaslCan(ability, verbs, types, passes), passes),
    casbin: slowPeer(peers.casbin),
    cedar: slowPeer(peers.cedar),
  };
}

function runBatches({ request, policies }, document, runners, peers) {
  const body = requestOf(request);
  const rules = caslRules(policies);
  const sixChecks = (check) => expectEqual('Six checks', request.every(check), true);
  const each = (byName, batchOf) =>
    Object.fromEntries(Object.entries(byName).map(([name, one]) => [name, batchOf(one)]));
  return {
    ...each(runners, (inRun) => asyncBatch(() => inRun(body))),
    cold: asyncBatch(() => runnerOf(new MemoryPolicyStore(document))(body)),
    caslBuilt: syncBatch(() => {
      const ability = createMongoAbility(rules);
      sixChecks((question) => caslCheck(ability, question));
    }),
    ...each(peers, (check) => syncBatch(() => sixChecks(check))),
  };
}

/** Times one question, and one request of six scopes, with this many statements. */
export async function measureChecks(statements) {
  const workload = workloadOf(statements);
  const document = documentOf(workload.policies);
  const runners = await runnersOf(document);
  const peers = await peersOf(workload.policies);
  await checkAnswers(workload, runners, peers);
  const batches = canBatches(workload, runners.ours, peers);
  return {
    statements,
    can: await compare(batches),
    run: await compare(runBatches(workload, document, runners, peers)),
    canBatch: batches.ours,
  };
}

/** The smallest and the largest side by side, so that their ratio comes from one spell. */
export async function measureGrowth(results) {
  const { small, large } = await compare({
    small: results[0].canBatch,
    large: results.at(-1).canBatch,
  });
  return large / small;
}
