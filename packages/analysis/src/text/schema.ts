import { Ajv, type DefinedError, type SchemaObject, type ValidateFunction } from 'ajv';
import type { JsonDocument, JsonPath } from './jsonc';
import { nearestSpelling } from './spelling';
import { UserError } from './user-error';

const TYPE_NAMES: Readonly<Record<string, string>> = {
  array: 'a list in [ ]',
  object: 'an object in { }',
  string: 'text in double quotes',
  boolean: 'true or false',
};

function pathOf(pointer: string, root: unknown): JsonPath {
  let value = root;
  return pointer
    .split('/')
    .slice(1)
    .map((segment) => {
      const key = segment.replaceAll('~1', '/').replaceAll('~0', '~');
      const isIndex = Array.isArray(value);
      value = (value as Record<string, unknown>)[key];
      return isIndex ? Number(key) : key;
    });
}

function nameOf(path: JsonPath): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
  return steps.join('').replace(/^\./, '') || 'the document';
}

function describe(error: DefinedError, { value, placeOf }: JsonDocument): string {
  const path = pathOf(error.instancePath, value);
  if (error.keyword === 'additionalProperties') {
    const key = error.params.additionalProperty;
    const valid = Object.keys(error.parentSchema?.properties ?? {});
    const nearest = nearestSpelling(key, valid);
    const advice = nearest ? `Did you mean "${nearest}"?` : `Valid keys: ${valid.join(', ')}.`;
    return `${placeOf([...path, key])}: unknown key "${nameOf([...path, key])}". ${advice}`;
  }
  const subject = `${placeOf(path)}: ${nameOf(path)}`;
  if (error.keyword === 'minLength' || error.keyword === 'minItems') {
    if (error.params.limit === 1) return `${subject} must not be empty.`;
  }
  // A pattern's `title` says in words what it accepts.
  const expected: unknown =
    (error.keyword === 'type' && TYPE_NAMES[error.params.type]) ||
    (error.keyword === 'pattern' && error.parentSchema?.title);
  if (!expected) return `${subject} ${error.message}.`;
  return `${subject} must be ${String(expected)}, not ${JSON.stringify(error.data).slice(0, 60)}.`;
}

/** Gives a document's value with the schema's defaults filled in, or throws with every fault. */
export function schemaValidator<Value>(schema: SchemaObject): (document: JsonDocument) => Value {
  let validate: ValidateFunction<Value> | undefined;
  return (document) => {
    validate ??= new Ajv({
      allErrors: true,
      useDefaults: true,
      verbose: true,
      // Compiling the meta-schema would cost every run more than the validation does.
      validateSchema: false,
    }).compile<Value>(schema);
    if (validate(document.value)) return document.value;
    const errors = validate.errors as DefinedError[];
    throw new UserError(errors.map((error) => describe(error, document)).join('\n'));
  };
}
