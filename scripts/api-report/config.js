import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const PROSE = ['description', 'title', '$schema', '$comment', 'examples'];

/** One line for each constraint and default, so that a new key or choice only adds lines. */
function describe(schema, path) {
  return Object.entries(schema).flatMap(([keyword, value]) => {
    if (PROSE.includes(keyword)) return [];
    if (keyword === 'properties' || keyword === 'definitions') {
      const prefix = keyword === 'properties' ? `${path}.` : '#/definitions/';
      return Object.entries(value).flatMap(([key, inner]) => describe(inner, prefix + key));
    }
    if (keyword === 'default' || keyword === 'const' || typeof value !== 'object') {
      return [`${path} ${keyword} ${JSON.stringify(value)}`];
    }
    if (!Array.isArray(value)) {
      return describe(value, keyword === 'items' ? `${path}[]` : `${path}(${keyword})`);
    }
    return value.flatMap((one, index) =>
      one !== null && typeof one === 'object'
        ? describe(one, `${path}(${keyword} ${index})`)
        : [`${path} ${keyword} ${JSON.stringify(one)}`],
    );
  });
}

export function configReport(root) {
  const schema = JSON.parse(readFileSync(join(root, 'authzctx.schema.json'), 'utf8'));
  return describe(schema, 'config').sort();
}
