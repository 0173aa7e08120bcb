// @ts-check
// A filter is one condition in SQL. The bar's controls each own some of the parts that AND joins.

/** @param {string} name */
export const quotedName = (name) => `"${name.replaceAll('"', '""')}"`;

/** @param {string} text */
export const quotedText = (text) => `'${text.replaceAll("'", "''")}'`;

/** @type {(name: string, text: string) => string} */
export const contains = (name, text) =>
  /[%_]/.test(text)
    ? `${name} ILIKE ${quotedText(`%${text.replace(/[%_!]/g, "!$&")}%`)} ESCAPE '!'`
    : `${name} ILIKE ${quotedText(`%${text}%`)}`;

/** The quoted texts and names of some SQL, its comments, its words, its parameters and its other signs. */
export const TOKENS = /'(?:[^']|'')*'|"(?:[^"]|"")*"|--.*|\/\*[\s\S]*?\*\/|\$?[\p{L}\p{N}_]+|\S/gu;

/** Return the places of the ANDs that join a filter's parts, or null if an OR does. @param {string} filter */
function topLevelAnds(filter) {
  const places = [];
  let [depth, isInBetween] = [0, false];
  for (const { 0: token, index } of filter.matchAll(TOKENS)) {
    const word = token.toUpperCase();
    if (word === "(") depth += 1;
    if (word === ")") depth -= 1;
    if (depth > 0) continue;
    if (word === "OR") return null;
    if (word === "AND" && !isInBetween) places.push(index);
    if (word === "AND" || word === "BETWEEN") isInBetween = word === "BETWEEN";
  }
  return places;
}

/** @param {string} filter */
const isDisjunction = (filter) => topLevelAnds(filter) === null;

/** Say whether a filter tests a record's size. @param {string | null} filter */
export const testsSize = (filter) => (filter?.match(TOKENS) ?? []).some((token) => /^"?_size"?$/i.test(token));

/** Return the conditions that must all hold. @param {string | null} filter */
export function partsOf(filter) {
  // A comment would swallow what is joined on after it.
  const text = (filter ?? "").replace(TOKENS, (token) => (/^(--|\/\*)/.test(token) ? " " : token));
  const ends = [...(topLevelAnds(text) ?? []), text.length];
  return ends.map((end, place) => text.slice(place && ends[place - 1] + "AND".length, end).trim()).filter(Boolean);
}

/** @param {string[]} parts */
export function joined(parts) {
  const distinct = [...new Set(parts)];
  return (
    distinct.map((part) => (distinct.length > 1 && isDisjunction(part) ? `(${part})` : part)).join(" AND ") || null
  );
}

/**
 * Add a value to those that a part allows an attribute. Return null if no part names any.
 * @type {(parts: string[], name: string, literal: string) => string[] | null}
 */
export function withAlternative(parts, name, literal) {
  const [single, several] = [`${name} = `, `${name} IN (`];
  /** @param {string} part */
  const valuesIn = (part) => {
    if (part.startsWith(several) && part.endsWith(")")) return part.slice(several.length, -1);
    return part.startsWith(single) ? part.slice(single.length) : null;
  };
  const earlier = parts.find((part) => !isDisjunction(part) && valuesIn(part) !== null);
  if (earlier === undefined) return null;
  if (earlier === single + literal) return parts;
  return parts.map((part) => (part === earlier ? `${several}${valuesIn(part)}, ${literal})` : part));
}

/**
 * Translate the `where` and `node_where` of an address from before the bar had SQL.
 * @type {(place: "record" | "node", condition: string) => string}
 */
export function fromWhere(place, condition) {
  const [, attribute, unit, sign, value] = condition.match(/^(.+?)(\.hour|\.weekday)?([!<>]=|[=<>~])(.*)$/s) ?? [];
  if (!sign) return condition;
  const builtIn = attribute === "@id" && place === "node" ? "_node" : `_${attribute.slice(1)}`;
  const name = attribute.startsWith("@") ? builtIn : `${place}.${quotedName(attribute)}`;
  if (unit) return `${unit === ".hour" ? "hour" : "isodow"}(${name}) ${sign} ${value}`;
  return sign === "~" ? contains(name, value) : `${name} ${sign} ${quotedText(value)}`;
}
