import type * as TS from 'typescript';
import { type Compiler, dottedNameOf } from '@authzctx/analysis';

/** What the argument of a Jest, Vitest, Sinon, ts-mockito or node:test mock's setter is. */
export function mockSetterOf(name: string): 'resolved' | 'returned' | 'function' | undefined {
  if (/^(mockResolvedValue(Once)?|resolves|thenResolve)$/.test(name)) return 'resolved';
  if (/^(mockReturnValue(Once)?|returns|thenReturn)$/.test(name)) return 'returned';
  if (/^(mockImplementation(Once)?|withImplementation|callsFake|thenCall|thenDo)$/.test(name))
    return 'function';
  return undefined;
}

/** Calls that give back the mock, or a part of it, and set no result. */
export const KEEPS_RESULT =
  /^(mock(Clear|Reset|Restore|Name|RejectedValue(Once)?)|rejects|throws|then(Reject|Throw)|withArgs|calledWith|on(First|Second|Third)?Call|once|twice|never|callThrough|named)$/;

/** Members that set or show a result in a way that cannot be wrapped. */
export const SHOWS_RESULT =
  /^(results|settledResults|returnValues?|(always)?[rR]eturned|(returns|resolves)(Arg|This)|mockReturnThis|value|yields\w*|toHave(Last|Nth)?(Returned|Resolved)With|(to|last|nth)Return(ed)?With)$/;

export const SPY = /^(spyOn|stub|spy|method|replace)$/;

/** The library whose call, such as `vi.fn()` or `sinon.stub()`, makes a mock function. */
export function mockMakerOf(ts: Compiler, node: TS.Node): 'jest' | 'sinon' | undefined {
  if (!ts.isCallExpression(node)) return undefined;
  const callee = dottedNameOf(ts, node.expression);
  if (/^((jest|vi|vitest|(t\.)?mock)\.)?fn$/.test(callee)) return 'jest';
  return /^((sinon|\w*[sS]andbox)\.)?(stub|spy|fake)$/.test(callee) ? 'sinon' : undefined;
}

/** The start of a chain such as `vi.fn().mockResolvedValue(1)`. */
export function chainStartOf(ts: Compiler, node: TS.Expression): TS.Expression {
  if (!ts.isCallExpression(node) || mockMakerOf(ts, node)) return node;
  const callee = node.expression;
  const continues =
    ts.isPropertyAccessExpression(callee) &&
    (mockSetterOf(callee.name.text) ||
      KEEPS_RESULT.test(callee.name.text) ||
      SHOWS_RESULT.test(callee.name.text));
  return continues ? chainStartOf(ts, callee.expression) : node;
}
