/**
 * Statements over tables that all have the columns `id` and `v`. Tokens are set apart by spaces,
 * and `<rule>` expands. A prefix limits an alternative to (p)ostgres, (m)ysql or (s)qlite. The
 * first alternative of a rule is the one that ends the recursion.
 */
const RULES = {
  statement: `<query> | <query> | <query> | <write> | <write> | ps: <with> <write>
    | explain <query> | p: explain analyze <write> | p: explain ( analyze , costs off ) <query>
    | p: <select> for update | p: declare k no scroll cursor for <query> | p: truncate <target> , <target>
    | p: with <cte> as ( <change> returning 1 as id , 2 as v ) <select>
    | p: <select> union table <table> | p: select 1 into z from <table>
    | m: set @u = <expr> , @w := <expr> | m: show tables where exists ( select 1 from <table> ) | m: select <expr> into @u
    | pm: ( <query> ) | pm: <query> ; <write> | pm: <query> ; <query> ;`,
  query: `<select> | <select> | <with> <select> | <select> union all <select>
    | <with> <select> except <select> | pm: ( <query> ) union ( <query> )
    | <select> order by 1 , 2 limit 5 | p: <select> order by ( 1 ) offset ( 1 ) fetch first ( 1 ) rows only
    | <select> union values ( 1 , 2 ) , ( 3 , 4 )`,
  with: `with <definition> | with <definition> , <definition> | with recursive <definition>
    | with recursive <definition> , <definition>`,
  definition: `<cte> as ( <query> ) | <cte> ( id , v ) as ( <query> )
    | ps: <cte> as not materialized ( <query> ) | ps: <cte> as materialized ( <query> )`,
  cte: `a | b | c | x | A | ps: "b" | m: \`b\` | s: 'c'`,
  select: `select 1 as id , 2 as v from <source> | select <expr> as id , <expr> as v
    | select <expr> as id , <expr> as v from <sources> <tail>
    | select distinct <expr> as id , 2 as v from <sources> <tail> | select id , v from <source>
    | p: select distinct on ( 1 ) <expr> as id , 2 as v from <sources>
    | m: select straight_join <expr> as id , 2 as v from <sources>`,
  tail: ` | | where <expr> | where <expr> group by 1 , 2 | window w as ( ) , w2 as ( order by 1 )
    | p: group by rollup ( 1 , 2 ) , cube ( 1 ) | p: group by grouping sets ( ( 1 , 2 ) , rollup ( 1 ) )`,
  sources: `<source> | <source> , <sources> | <source> join <source> on <expr> , <source>
    | <source> left outer join <source> on <expr> | <source> cross join <sources>
    | ( <source> join <source> on <expr> ) , <source> | <source> join <source> using ( id , v ) , <source>
    | <source> natural join ( <source> cross join <source> ) | m: <source> straight_join <source>
    | ms: ( <source> , <source> ) | ps: <source> join <source> on <odd> , <source>`,
  source: `<table> <alias> | <table> as <alias> | <table> <alias> | ( <query> ) <alias>
    | p: lateral ( <query> ) as <alias> ( id , v ) | p: only <table> <alias> | p: <table> * <alias> ( id , v )
    | p: only ( <table> ) <alias> | p: <target> <alias> tablesample system ( 50 ) repeatable ( 1 )
    | p: generate_series ( 1 , <expr> ) with ordinality <alias> ( id , v ) | p: ( table <table> ) <alias>
    | p: rows from ( abs ( <expr> ) , abs ( 1 ) ) <alias> ( id , v )
    | p: json_to_record ( '{}' ) as <alias> ( id int , v numeric ( 3 ) )
    | m: <target> <alias> use index for order by ( primary ) | m: <target> <alias> force key for join ( primary )
    | m: json_table ( '[1]' , '$[*]' columns ( id int path '$' , v decimal ( 3 ) path '$' ) ) <alias>
    | s: <target> <alias> not indexed | s: json_each ( <expr> ) <alias>`,
  table: '<target> | <target> | <target> | <target> | <target> | <cte>',
  target: `a | b | c | d | ps: A | ps: "d" | p: public . b | p: U&"\\0063" | p: U&"!0064" uescape '!'
    | m: \`c\` | m: test . d | s: main . b | s: [C] | s: 'd' | s: \`a\` | s: 'main' . 'a'`,
  odd: `1 = 1 | p: array [ 1 , 2 ] = array [ 3 ] | p: <writer> = 1 | case when 1 = 1 then 1 end = 1`,
  expr: `<number> = 1 | <number> = <number> | <number> in ( 1 , <number> ) | not ( <expr> )
    | exists ( <query> ) | ( 1 , 2 ) in ( select id , v from ( <query> ) <alias> )
    | ( <expr> ) and ( <expr> ) | <string> like ( <string> ) | <string> <> <string>
    | <number> between ( 1 ) and ( 2 ) | ps: <number> is not distinct from <number>
    | p: <number> is distinct from <number> | s: ( 1 , 2 ) not in <table>
    | p: <string> not ilike ( <string> ) escape ( '\\' ) | p: 1 = any ( array [ <number> ] )
    | p: now ( ) at time zone ( 'utc' ) is null | p: 1 operator ( pg_catalog . = ) <number>`,
  number: `1 | 2 | 1.5 | 1. | .5 | 1e1 | abs ( <number> ) | coalesce ( null , <number> ) | length ( <string> )
    | ( select count ( * ) from <sources> ) | ( select max ( id ) from ( <query> ) <alias> )
    | case when ( <expr> ) then ( 1 ) else ( <number> ) end | cast ( <number> as decimal ( 9 , 2 ) )
    | pm: extract ( day from now ( ) ) | pm: length ( substring ( <string> from 1 for 2 ) )
    | pm: length ( trim ( both 'x' from <string> ) ) | pm: <writer> | p: 1 :: pg_catalog . numeric ( 3 )
    | ps: ( select count ( * ) filter ( where <expr> ) over ( partition by ( 1 ) ) from <source> limit 1 )
    | p: ( select 1 <label> from <source> limit 1 ) | p: ( select 1 as from from <source> limit 1 )
    | m: \\N | m: 1 --1 | m: @v.from | m: /*! <number> + */ 1 | m: /*!50000 <number> + */ 1`,
  label: 'distinct | table | join | select | update | values | is | only | using | set',
  writer: `bump ( ) | p: public . bump ( ) | p: "bump" ( ) | p: nextval ( 's' ) | p: ( 's' :: regclass ) . nextval
    | p: <keyword> ( 1 ) | p: <keyword> ( 1 ) | m: test . bump ( ) | m: \`bump\` ( ) | m: nextval ( s )
    | m: next value for s | m: <keyword> ( 1 )`,
  keyword: `against | columns | escape | first | next | of | zone | repeatable | conflict | system
    | p: filter | p: over | p: by | p: sets | p: join | p: ilike | p: rollup | p: insert | p: set | p: second
    | p: varying | p: materialized | p: update | p: key | p: value`,
  string: `'x' | 'it''s' | ';delete_from_d;--' | '/*' | '*/' | '"' | '(' | '#' | ps: '\\' | p: $$'$$ | p: $q$$$"$q$
    | p: E'\\'' | p: e'a'\n'\\'--' | p: E'\\\\' | p: U&'\\0041' | m: 'O\\'Brien' | m: '\\\\' | m: "a\\"b" | m: "'"
    | m: '{\\"a\\":1}' | m: _utf8mb4'x' | ms: x'41'`,
  write: `<change> | <change> | <insert> | <insert> returning id , <expr> | ps: <change> returning ( <expr> )
    | m: delete from <target> where <expr> returning id`,
  insert: `insert into <target> ( id , v ) values ( 7 , <number> ) , ( 8 , 1 )
    | insert into <target> ( v ) select 1 from ( <query> ) <alias> | insert into <target> <query>
    | ps: insert into <target> as t <with> select 1 , 2 from <sources> where true on conflict ( id ) do update set v = <number> , id = 9
    | ps: insert into <target> values ( 1 , 1 ) on conflict ( id ) where true do nothing
    | m: insert ignore <target> set id = 7 , v = <number> | m: insert <target> value ( 7 , 1 )
    | m: insert into <target> <with> select 1 , 2 from <sources> on duplicate key update v = <number> , v = 3
    | ms: replace into <target> values ( 1 , <number> ) | s: insert or replace into <target> default values`,
  change: `delete from <target> | delete from <target> where <expr> | update <target> set v = <number>
    | update <target> as t set v = 5 , id = 9 where <expr> | ps: update <target> set ( id , v ) = ( 9 , <number> )
    | ps: update <target> set v = 5 from <sources> where <expr> | p: delete from only <target> t using <sources>
    | p: merge into <target> t using <source> on <expr> when matched then update set v = 1 , id = <number> when not matched then insert ( id , v ) values ( 1 , 2 )
    | s: update or ignore <target> set v = 5 | m: update low_priority <target> t , <sources> set t . v = 5
    | m: update <source> join ( <target> t , <target> u ) on <expr> set u . v = 5 , t . v = <number>
    | m: update <target> t , ( select 1 ) <alias> set v = 5 | m: update a b , b a set a . v = 5
    | m: delete t from <target> t join <sources> | m: delete quick t . * , u from <target> u , <target> as t
    | m: delete from t using <sources> , <target> t where <expr> | m: delete from <target> order by id , v limit 1`,
  gap: `/**/ | /*'*/ | /*"(*/ | --\t'\n | \t | \r\n | \f | p: /*/*'*/;*/ | p: --'\r | m: #'\r(\n | ms: /*/*/
    | ms: --\t\r'\n`,
  noise: `( | ) | , | ; | . | ' | " | \` | \\ | -- | # | /* | */ | /*! | $$ | @ | : | [ | ] | * | a | d | x | from | join
    | as | with | select | table | in | on | using | set | for | only | values | window | returning | union | into
    | distinct | is | not | order | by | lateral | update | delete | offset | except | do | end | <writer>
    | '\\' | "\\" | \\' | , d | join d | from d | ; delete from d ; | ( select 1 from d ) | /*M! | /*!99999 | 1`,
};

export const GRAMMAR = new Map(
  Object.entries(RULES).map(([rule, alternatives]) => [
    `<${rule}>`,
    alternatives.split(/(?:\n {4}| )\|(?= |\n)/).map((alternative) => {
      const [, dialects = 'pms', body = ''] = /^ ?(?:([pms]+): )?(.*)$/s.exec(alternative)!;
      return { dialects, tokens: body.split(' ').filter(Boolean) };
    }),
  ]),
);
