// @ts-check
// The tests that the filter bar offers: what each is called, which attributes it suits, and the SQL that it writes.

/** @import { Attribute } from "../types.js" */
import { contains, quotedText, withAlternative } from "./conditions.js";

/**
 * @typedef {{ name: string, compared: string, text: string, literal: string }} Operands
 *   In SQL, an attribute's `name` and what is `compared` of it, which for a time is its day. Then the value, as typed
 *   and in SQL.
 * @typedef {object} Operator
 * @property {string} title
 * @property {string[]} kinds The kinds of attribute that it suits.
 * @property {(operands: Operands) => string} sql
 * @property {boolean} [isUnary] It takes no value.
 * @property {boolean} [isWidening] A second value keeps either one, where other conditions must all hold.
 */

const ORDERED = ["number", "time", "clock"];
const TEXTS = ["text", "mixed"];
const ALL = [...ORDERED, ...TEXTS, "boolean", "list"];

/** @type {(title: string, sign: string) => Operator} */
const comparison = (title, sign) => ({ title, kinds: ORDERED, sql: (own) => `${own.compared} ${sign} ${own.literal}` });

/** @type {(title: string, kinds: string[], test: string) => Operator} */
const unary = (title, kinds, test) => ({ title, kinds, isUnary: true, sql: ({ name }) => `${name} ${test}` });

/** @type {Operator[]} */
const OPERATORS = [
  { ...comparison("is", "="), kinds: [...ORDERED, ...TEXTS], isWidening: true },
  {
    title: "is not",
    kinds: [...ORDERED, ...TEXTS],
    // SQL's != leaves out the blanks, and then "is" and "is not" would not add up to the whole.
    sql: ({ name, compared, literal }) => `(${compared} != ${literal} OR ${name} IS NULL)`,
  },
  comparison("at least", ">="),
  comparison("at most", "<="),
  comparison("above", ">"),
  comparison("below", "<"),
  { title: "contains", kinds: TEXTS, sql: ({ name, text }) => contains(name, text) },
  { title: "has", kinds: ["list"], sql: ({ name, literal }) => `list_contains(${name}, ${literal})` },
  unary("is true", ["boolean"], "IS TRUE"),
  unary("is false", ["boolean"], "IS FALSE"),
  unary("is blank", ALL, "IS NULL"),
  unary("is not blank", ALL, "IS NOT NULL"),
];

/** @param {Attribute} attribute */
export const operatorsFor = ({ type, is_list }) =>
  OPERATORS.filter(({ kinds }) => kinds.includes(is_list ? "list" : type));

/**
 * Return a filter's parts with one more condition.
 * @type {(parts: string[], attribute: Attribute & { sql: string }, operator: Operator, text: string) => string[]}
 */
export function withCondition(parts, { type, sql: name }, operator, text) {
  const literal = type === "number" ? text : quotedText(text);
  const compared = type === "time" ? `${name}::DATE` : name;
  const widened = operator.isWidening ? withAlternative(parts, compared, literal) : null;
  return widened ?? [...parts, operator.sql({ name, compared, text, literal })];
}
