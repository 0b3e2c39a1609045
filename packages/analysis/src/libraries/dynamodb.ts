import type * as TS from 'typescript';
import { partsOf } from '../support/syntax';
import type { Library, Use, Verdict } from './library';
import { allOf, optionOf } from './naming';

const READS = /^((Batch|Transact)?Get(Item)?|Query|Scan|Describe\w+|List\w+)$/i;
const WRITES = /^((Batch|Transact)Write(Items?)?|(Put|Update|Delete|Create|Restore|Import)\w*)$/i;

/** The input of a method, or of each command that `send` may be given. */
function inputsOf({ ts, name, args, valuesOf }: Use): (TS.Node | undefined)[] {
  if (name.startsWith('paginate')) return [args[1]];
  if (name !== 'send' || !args[0]) return [args[0]];
  return valuesOf(args[0]).map((one) => (ts.isNewExpression(one) ? one.arguments?.[0] : undefined));
}

function judgeOperations(use: Use, operations: readonly string[]): Verdict {
  if (operations.some((operation) => WRITES.test(operation))) return { access: 'write' };
  if (operations.every((operation) => READS.test(operation))) return { access: 'read' };
  const statements = allOf(
    inputsOf(use).map((one) => use.stringsOf(optionOf(use, one, 'Statement'))),
  );
  // PartiQL takes one statement at a time, with no functions that write.
  if (statements)
    return { access: statements.every((text) => /^\s*select\s/i.test(text)) ? 'read' : 'write' };
  return { access: 'unknown', doubt: 'the command that it sends is not known to read' };
}

export const dynamodb: Library = {
  name: 'dynamodb',
  packages: /^@aws-sdk\/(client|lib)-dynamodb$/,
  inheritsFrom: /^@(smithy\/|aws-sdk\/smithy-client$)/,
  members: { passive: 'destroy from' },
  creates: { constructors: ['DynamoDB', 'DynamoDBClient'], factories: [] },
  judge(use) {
    const { name, owner, args, checker } = use;
    if (name === 'send' && args[0]) {
      const commands = partsOf(checker.getTypeAtLocation(args[0]));
      return judgeOperations(
        use,
        commands.map(({ symbol }) => symbol?.name.replace(/Command$/, '') ?? ''),
      );
    }
    const isOperation =
      use.role !== 'passive' && (owner.startsWith('DynamoDB') || name.startsWith('paginate'));
    return isOperation ? judgeOperations(use, [name.replace(/^paginate/, '')]) : undefined;
  },
  tablesOf(use) {
    if (use.role === 'passive') return {};
    const targets = allOf(
      inputsOf(use).map((one) => use.stringsOf(optionOf(use, one, 'TableName'))),
    );
    return targets && { targets };
  },
};
