import { AuthzIO, ScopeAllocator } from '@authzctx/runtime';
import { toSql } from '@authzctx/runtime/sql';
import { runAs } from '@authzctx/runtime/testing';
import { BenchError, expectEqual } from '../support/error.js';
import { timeInTurns } from '../support/turns.js';
import { ATTRIBUTES, columnsWith } from './workload.js';

const scope = ScopeAllocator.allocate({
  resource: 'Contract',
  readScope: ['Contract:read'],
  writeScope: ['Contract:write'],
  idOf: (contract) => contract.id,
});

/** Our time includes making the filter and translating it, for every query. */
export function compare(connection, { name, dialect, explain, isIndexed }, scenario) {
  const filtered = ['deterministic', undefined].map(columnsWith).map((columns) => (prefix = '') => {
    const { text, values } = toSql(AuthzIO.rowFilter(scope), { dialect, columns });
    return connection.query(prefix + scenario.query(text), values);
  });
  const byHand = (prefix = '') =>
    connection.query(prefix + scenario.query(scenario.text), scenario.values);

  return runAs({ statements: scenario.statements, attributes: ATTRIBUTES }, async () => {
    const what = `${name}, ${scenario.name}`;
    const expected = await byHand();
    if (expected.length === 0) throw new BenchError(`${what}: the query found no rows.`);
    const indexes = [];
    for (const query of [byHand, ...filtered]) {
      expectEqual(what, JSON.stringify(await query()), JSON.stringify(expected));
      indexes.push(isIndexed(JSON.stringify(await query(`${explain} `))));
    }
    const [hand, ...ours] = await timeInTurns([byHand, ...filtered]);
    return { hand, ratios: ours.map((time) => time / hand), indexes };
  });
}
