import { type SqlDialect, wordSet } from './token';

const EVERYWHERE = `all and as case check collate default distinct else from group having in into
  limit not null on or order select table then union using when where`;

/**
 * Words that cannot name a table or an alias unless quoted. A word that some version lets do so
 * must not be taken for the end of a clause without a look at its neighbours.
 */
export const RESERVED: Readonly<Record<SqlDialect, ReadonlySet<string>>> = {
  postgres: wordSet(`${EVERYWHERE} any array asc asymmetric both cast cross desc do end except false
    fetch for full ilike inner intersect is isnull join lateral leading left like natural notnull
    offset only outer overlaps placing returning right similar some symmetric tablesample to
    trailing true variadic window with`),
  mysql: wordSet(`${EVERYWHERE} asc between binary both by cross delete desc distinctrow div exists
    false for force high_priority ignore index inner insert interval is join key leading left like
    lock low_priority match mod natural outer partition regexp replace right rlike separator set
    sql_big_result sql_calc_found_rows sql_small_result straight_join trailing true update use
    values with xor`),
  sqlite: wordSet(`${EVERYWHERE} between delete escape except exists index insert intersect is
    isnull join notnull returning set to update values`),
};

/** Bare words that are syntax before a parenthesis: no function of the user's is called so. */
export const NEVER_CALLED: Readonly<Record<SqlDialect, ReadonlySet<string>>> = {
  postgres: wordSet(`${EVERYWHERE} any array asymmetric between bit both cast char character
    coalesce current_time current_timestamp dec decimal except exists extract float for greatest
    grouping intersect interval lateral leading least localtime localtimestamp nchar normalize
    nullif numeric offset only overlay placing position returning row some substring symmetric time
    timestamp to trailing treat trim values varchar variadic xmlattributes xmlconcat xmlelement
    xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable`),
  mysql: wordSet(`${[...RESERVED.mysql].join(' ')} any bigint char character dec decimal double
    except float int integer intersect mediumint numeric over real row smallint some tinyint
    varbinary varchar`),
  sqlite: wordSet(`${[...RESERVED.sqlite].join(' ')} cast glob like match regexp`),
};

/** Words that are syntax before a parenthesis only when one of these words comes first. */
export const SYNTAX_AFTER: ReadonlyMap<string, ReadonlySet<string>> = new Map(
  Object.entries({
    by: 'order group partition',
    sets: 'grouping',
    zone: 'time',
    varying: 'character char nchar bit',
    first: 'fetch',
    next: 'fetch',
    of: 'member as',
    set: 'update',
    second: 'interval',
    system: 'tablesample',
    bernoulli: 'tablesample',
  }).map(([word, before]) => [word, wordSet(before)]),
);

/** Words that are syntax after an operand, and a function's name where an operand is due. */
export const INFIX = wordSet(
  'against columns escape filter ilike join like offset over overlaps passing repeatable returning',
);

/** Words that an operand may follow, though they are not reserved everywhere. */
export const BEFORE_OPERAND = wordSet(`between by content document escape first glob groups like
  match next of offset passing path range ref regexp rows sql_buffer_result sql_cache sql_no_cache
  timestamp transaction value version zone`);

/** After one of these, such a word is the name of a column or a table. */
export const BEFORE_NAME = wordSet('and else from having join on or then when where = (');

/** A parenthesis after one of these may start with a keyword. */
export const OPENS_SYNTAX = wordSet('as over xmlparse xmlserialize');

/** Reserved words that end an operand. */
export const OPERANDS = wordSet('null true false end isnull notnull');
