// @ts-check
// From what a user types to the node that they mean. Case, accents and extra spaces do not matter.

/** @import { NodeRow } from "../types.js" */
import { ApiError, get, post, route } from "../api.js";
import { members } from "../format.js";
import { worded } from "../wording/names.js";

const MOST_MATCHES = 50;

/** @param {string} text */
const spaced = (text) => text.trim().replace(/\s+/g, " ");

const ignoringCaseAndAccents = new Intl.Collator("en", { sensitivity: "base" }).compare;

/** @param {NodeRow} row */
export const titleOf = ({ node, label }) => (label === undefined || label === node ? node : `${label} (${node})`);

/**
 * Return the nodes that a text names: the one with that id, or else all that read like it. `total` counts those that
 * only hold it too, of which `first` is one.
 * @type {(name: string, text: string, signal?: AbortSignal) => Promise<{ named: NodeRow[], total: number, first?: NodeRow }>}
 */
export async function findNodes(name, text, signal) {
  /** @type {import("../types.js").Page<NodeRow>} */
  const { results, total } = await get(route(name, "/nodes"), { q: text, loose: true, limit: MOST_MATCHES }, signal);
  // The server has found the nodes that hold the text. It does not say which of them have nothing more.
  /** @param {(name: string) => boolean} isTheText */
  const called = (isTheText) => results.filter(({ node, label = node }) => [node, label].map(spaced).some(isTheText));
  const closestFirst = [
    results.filter(({ node }) => node === text),
    called((own) => own === spaced(text)),
    called((own) => ignoringCaseAndAccents(own, spaced(text)) === 0),
  ];
  return { named: closestFirst.find((found) => found.length) ?? [], total, first: results[0] };
}

/** Return the one node that a text names, or null. @type {(name: string, text: string, signal?: AbortSignal) => Promise<NodeRow | null>} */
export async function resolveNode(name, text, signal) {
  const { named } = await findNodes(name, text, signal);
  if (named.length <= 1) return named[0] ?? null;
  const ids = members(named.map(titleOf), 10);
  throw new Error(worded`Several nodes are called “${text}”: ${ids}. Give the id of the one that you mean.`);
}

/** @type {(name: string, text: string, signal?: AbortSignal) => Promise<NodeRow>} */
export async function requireNode(name, text, signal) {
  const found = await resolveNode(name, text, signal);
  if (found) return found;
  throw new ApiError({ code: "node_not_found", detail: worded`No node has the id or the label “${text}”.` });
}

/** @type {(text: string, separator: RegExp) => string[]} */
const itemsOf = (text, separator) => [...new Set(text.split(separator).map((item) => item.trim()))].filter(Boolean);

/**
 * Read a pasted list of ids and labels. Commas separate them too, on a line that names no node as a whole.
 * @type {(name: string, text: string, signal: AbortSignal) => Promise<{ nodes: string[], unknown: string[] }>}
 */
export async function resolveList(name, text, signal) {
  /** @type {{ nodes: string[], unknown: string[] }} */
  const { nodes, unknown } = { nodes: [], unknown: [] };

  /** @param {string[]} items */
  async function take(items) {
    if (!items.length) return;
    // One request settles all that are ids, which in a long list are most.
    const request = { params: { by: "count", limit: 1 }, body: { nodes: items }, signal };
    const noIds = new Set((await post(route(name, "/recommend"), request)).unknown);
    for (const item of items) {
      const found = noIds.has(item) ? (await resolveNode(name, item, signal))?.node : item;
      if (found !== undefined) nodes.push(found);
      else if (/[,;]/.test(item)) await take(itemsOf(item, /[,;]/));
      else unknown.push(item);
    }
  }

  await take(itemsOf(text, /[\n\t]/));
  return { nodes: [...new Set(nodes)], unknown };
}
