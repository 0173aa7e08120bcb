// @ts-check
// Statements to start from, made of the user's own columns.

/** @import { Attribute, Context, SqlSchema } from "../types.js" */
import { quotedName } from "../filtering/conditions.js";
import { worded } from "../wording/names.js";

/** @typedef {{ title: string, q: string, show?: string }} Example */

/** @type {(context: Context, schema: SqlSchema) => Example[]} */
export function examplesFor({ attributes }, { tables }) {
  /** Return the first attribute that is a column of some table, with a type that fits. @type {(table: string, among: Attribute[], type: RegExp) => string | undefined} */
  function column(table, among, type) {
    const columns = tables.find(({ name }) => name === table)?.columns ?? [];
    return among.find((own) => columns.some((other) => other.name === own.name && type.test(other.type)))?.name;
  }
  // A number of the record or the node stands on each of its lines, so only a line's own can be added up there.
  const amount = column("members", attributes.members, /^(BIGINT|DOUBLE|DECIMAL.*)$/);
  const time = column("records", attributes.records, /^(DATE|TIMESTAMP[A-Z ]*)$/);
  const group = column("records", attributes.records, /^VARCHAR$/);
  const [node, records] = [worded`node`, worded`records`].map(quotedName);
  const named = `coalesce(_label, _node) AS ${node}`;

  /** @type {(Example | "" | undefined)[]} */
  const examples = [
    { title: "The first lines", q: "SELECT * FROM members LIMIT 20" },
    {
      title: worded`The commonest nodes`,
      q: `SELECT ${named}, hyperdegree(_node) AS ${records}, pagerank(_node) AS pagerank\nFROM nodes ORDER BY 2 DESC LIMIT 20`,
    },
    amount && {
      title: worded`${amount} by node`,
      q: `SELECT ${named}, sum(${quotedName(amount)}) AS total\nFROM members GROUP BY _node, _label ORDER BY 2 DESC LIMIT 20`,
      show: "chart",
    },
    time && {
      title: worded`Records by day`,
      q: `SELECT ${quotedName(time)}::DATE AS day, sum(_weight) AS ${records}\nFROM records GROUP BY 1 ORDER BY 1`,
      show: "chart",
    },
    group && {
      title: worded`Records by ${group}`,
      q: `SELECT ${quotedName(group)}, sum(_weight) AS ${records}\nFROM records GROUP BY 1 ORDER BY 2 DESC LIMIT 20`,
      show: "chart",
    },
    {
      title: "What goes with the commonest",
      q: "SELECT * FROM similar((SELECT _node FROM nodes ORDER BY hyperdegree(_node) DESC, _node LIMIT 1)) LIMIT 20",
    },
  ];
  return examples.flatMap((example) => example || []);
}
