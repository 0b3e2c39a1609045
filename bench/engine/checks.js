import { AuthzIO, MemoryPolicyStore } from '@authzctx/runtime';
import { createMongoAbility } from '@casl/ability';
import { expectEqual } from '../support/error.js';
import { documentOf, isAllowed, requestOf, runnerOf } from './ours.js';
import { caslCheck, caslRules, peersOf } from './peers.js';
import { asyncBatch, compare, cpuNow, syncBatch } from './timing.js';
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

// These two have loops of their own, because at a few nanoseconds the indirect call in a shared
// loop would be much of the figure.
function timeCan(actions, passes, now) {
  let yes = 0;
  const started = now();
  for (let pass = 0; pass < passes; pass++) {
    for (let i = 0; i < actions.length; i++) if (AuthzIO.can(actions[i])) yes++;
  }
  return { elapsed: now() - started, yes };
}

function timeCaslCan(ability, verbs, types, passes) {
  let yes = 0;
  const started = cpuNow();
  for (let pass = 0; pass < passes; pass++) {
    for (let i = 0; i < verbs.length; i++) if (ability.can(verbs[i], types[i])) yes++;
  }
  return { elapsed: cpuNow() - started, yes };
}

const wallNow = () => performance.now();

function canBatches({ questions, policies }, inRun, peers) {
  const [actions, verbs, types] = ['action', 'verb', 'type'].map((key) =>
    questions.map((question) => question[key]),
  );
  const ability = createMongoAbility(caslRules(policies));
  const allowed = questions.filter((question) => question.allowed).length;
  const overQuestions = (time) => async (count) => {
    const passes = Math.ceil(count / questions.length);
    const { elapsed, yes } = await time(passes);
    expectEqual('True answers while timing', yes, allowed * passes);
    return (elapsed * count) / (passes * questions.length);
  };
  const slowPeer = (check) => syncBatch((i) => check(questions[i % questions.length]));
  return {
    ours: overQuestions((passes) => inRun(() => timeCan(actions, passes, cpuNow))),
    // One pass in each of many runs. That is too short for the CPU clock.
    first: overQuestions(async (runs) => {
      const total = { elapsed: 0, yes: 0 };
      for (let i = 0; i < runs; i++) {
        const { elapsed, yes } = await inRun(() => timeCan(actions, 1, wallNow));
        total.elapsed += elapsed;
        total.yes += yes;
      }
      return total;
    }),
    casl: overQuestions((passes) => timeCaslCan(ability, verbs, types, passes)),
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
    batches,
  };
}

/** The smallest and the largest side by side, so that their ratio comes from one spell. */
export async function measureGrowth(results) {
  const growth = {};
  for (const name of ['ours', 'first']) {
    const [small, large] = [results[0], results.at(-1)].map(({ batches }) => batches[name]);
    const times = await compare({ small, large });
    growth[name] = times.large / times.small;
  }
  return growth;
}
