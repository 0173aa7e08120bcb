// @ts-check
// From what a user types to the node that they mean. Case, accents and extra spaces do not matter.

/** @import { NodeRow } from "../types.js" */
import { ApiError, get, route } from "../api.js";
import { members } from "../format.js";
import { worded } from "../wording/names.js";

const MOST_MATCHES = 50;

/** @param {string} text */
const spaced = (text) => text.trim().replace(/\s+/g, " ");

const ignoringCaseAndAccents = new Intl.Collator("en", { sensitivity: "base" }).compare;

/** @param {NodeRow} row */
export const titleOf = ({ node, label }) => (label === undefined || label === node ? node : `${label} (${node})`);

/**
 * Return the nodes whose id or label is `alike` to a text, and of those the `closest`: the one with that id, or else
 * those spelt just so. `total` counts those that only hold the text too, of which `first` is one.
 * @type {(name: string, text: string, signal?: AbortSignal) =>
 *   Promise<{ alike: NodeRow[], closest: NodeRow[], total: number, first?: NodeRow }>}
 */
export async function findNodes(name, text, signal) {
  /** @type {import("../types.js").Page<NodeRow>} */
  const { results, total } = await get(route(name, "/nodes"), { q: text, loose: true, limit: MOST_MATCHES }, signal);
  // The server has found the nodes that hold the text. It does not say which of them have nothing more.
  /** @param {(name: string) => boolean} isTheText */
  const called = (isTheText) => results.filter(({ node, label = node }) => [node, label].map(spaced).some(isTheText));
  const alike = called((own) => ignoringCaseAndAccents(own, spaced(text)) === 0);
  const closestFirst = [results.filter(({ node }) => node === text), called((own) => own === spaced(text))];
  return { alike, closest: closestFirst.find((found) => found.length) ?? alike, total, first: results[0] };
}

/** Return the one node that a text names, or null. @type {(name: string, text: string, signal?: AbortSignal) => Promise<NodeRow | null>} */
export async function resolveNode(name, text, signal) {
  const { closest } = await findNodes(name, text, signal);
  if (closest.length <= 1) return closest[0] ?? null;
  const ids = members(closest.map(titleOf), 10);
  throw new Error(worded`Several nodes are called “${text}”: ${ids}. Give the id of the one that you mean.`);
}

/** @type {(name: string, text: string, signal?: AbortSignal) => Promise<NodeRow>} */
export async function requireNode(name, text, signal) {
  const found = await resolveNode(name, text, signal);
  if (found) return found;
  throw new ApiError({ code: "node_not_found", detail: worded`No node has the id or the label “${text}”.` });
}
