// @ts-check
// The user's own words for nodes and records, such as items and orders.

import { loadEntry, saveEntry } from "../storage/entries.js";

/** @typedef {{ node?: string, nodes?: string, record?: string, records?: string }} Names */

const OUR_WORDS = /\b(an? )?(node|record|hyperedge)(s?)\b/gi;

/** @type {(hypergraph: string) => Names} */
export const namesOf = (hypergraph) => loadEntry(`names:${hypergraph}`, {});

/** @type {(hypergraph: string, names: Names) => void} */
export const saveNames = (hypergraph, names) => saveEntry(`names:${hypergraph}`, names);

/** @type {(word: string, model: string) => string} */
const inCaseOf = (word, model) => (/^[A-Z]/.test(model) ? word.charAt(0).toUpperCase() + word.slice(1) : word);

/** The names of the hypergraph whose page is open. @type {Names} */
let currentNames = {};

/** Word all text from now on in a hypergraph's names. @param {string} hypergraph */
export function useNamesOf(hypergraph) {
  currentNames = namesOf(hypergraph);
}

/** Put some names into a text of ours. @type {(names: Names, text: string) => string} */
export function wordedWith(names, text) {
  return text.replace(OUR_WORDS, (whole, article, ours, plural) => {
    const [one, many] = ours.toLowerCase() === "node" ? [names.node, names.nodes] : [names.record, names.records];
    if (!one) return whole;
    const word = inCaseOf(plural ? many || `${one}s` : one, ours);
    return article ? `${inCaseOf(/^([aeio]|u(?![a-z][aeiou]))/i.test(word) ? "an" : "a", article)} ${word}` : word;
  });
}

/**
 * Put the current hypergraph's names into a text of ours. As the tag of a template, it leaves the values alone,
 * so users' text goes there.
 * @param {string | TemplateStringsArray} text
 * @param {unknown[]} values
 */
export function worded(text, ...values) {
  const pieces = typeof text === "string" ? [text] : text;
  return String.raw({ raw: pieces.map((piece) => wordedWith(currentNames, piece)) }, ...values);
}
