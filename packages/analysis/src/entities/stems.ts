/** Words that say how a repository is built, not what it holds. */
const IMPLEMENTATION_WORDS = new Set(
  `abstract adapter base cached caching crud database db default drizzle dynamo dynamodb fake
   firestore generic impl implementation inmemory interface knex kysely memory mikro mikroorm mock
   mocked mongo mongodb mongoose mysql orm pg port postgres postgresql prisma redis relational
   sequelize sql sqlite stub typeorm`.split(/\s+/),
);
const TYPE_WORDS = new Set(['entity', 'model', 'row', 'record', 'aggregate', 'schema', 'dto']);

export function wordsOf(name: string): string[] {
  const words = name.match(/\p{Lu}+(?!\p{Ll})\d*|\p{Lu}?[\p{Ll}\p{Lo}]+\d*|\d+/gu) ?? [];
  return words.map((word) => word.toLowerCase());
}

function singular(word: string): string {
  if (/(ss|us|is|ics|news|series)$/.test(word) || word.length < 4) return word;
  return word
    .replace(/ies$/, 'y')
    .replace(/(ss|sh|ch|x)es$/, '$1')
    .replace(/([^s])s$/, '$1');
}

/**
 * What a repository or type is about: `ITypeOrmUsersRepositoryImpl` and `UserEntity` both give
 * `['user']`. A base such as `SqlRepositoryBase` gives no words.
 */
export function stemOf(name: string, suffixes: readonly string[]): string[] {
  const plain = name
    .replace(/^I(?=\p{Lu}\p{Ll})|^(create|make|build|get)(?=\p{Lu})/u, '')
    .replace(
      /(In)Memory|(Type|Mikro)(Orm|ORM)|(Mongo|Dynamo)(Db|DB)|(My|Postgre)(Sql|SQL)/gi,
      'Db',
    );
  let text = ` ${wordsOf(plain).join(' ')} `;
  for (const suffix of suffixes) text = text.replace(` ${wordsOf(suffix).join(' ')} `, ' ');
  const words = text.split(' ').filter((word) => word !== '' && !IMPLEMENTATION_WORDS.has(word));
  if (TYPE_WORDS.has(words.at(-1) ?? '') && (words.length > 1 || words[0] === 'entity'))
    words.pop();
  return words.map((word, index) => (index === words.length - 1 ? singular(word) : word));
}
