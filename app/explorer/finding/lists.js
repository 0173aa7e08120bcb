// @ts-check
// From a pasted list of ids and labels to its nodes.

/** @import { Context, Params } from "../types.js" */
import { post, route } from "../api.js";
import { resolveNode } from "./nodes.js";

/** @type {(text: string, separator: RegExp) => string[]} */
const itemsOf = (text, separator) => [...new Set(text.split(separator).map((item) => item.trim()))].filter(Boolean);

/**
 * Return the ids of the `nodes` that the filter keeps. The items that are `unknown` or `filtered` out are as typed.
 * Commas separate items too, on a line that names no node as a whole.
 * @type {(context: Context, text: string) => Promise<{ nodes: string[], unknown: string[], filtered: string[] }>}
 */
export async function resolveList({ name, filters, isFiltered, signal }, text) {
  /** The item that named each node. @type {Map<string, string>} */
  const typed = new Map();
  /** @type {string[]} */
  const unknown = [];

  /** One request settles all that are ids, which in a long list are most. @type {(nodes: string[], params?: Params) => Promise<Set<string>>} */
  async function absent(nodes, params) {
    if (!nodes.length) return new Set();
    const request = { params: { ...params, by: "count", limit: 1 }, body: { nodes }, signal };
    return new Set((await post(route(name, "/recommend"), request)).unknown);
  }

  /** @param {string[]} items */
  async function take(items) {
    const noIds = await absent(items);
    for (const item of items) {
      const found = noIds.has(item) ? (await resolveNode(name, item, signal))?.node : item;
      if (found !== undefined) typed.set(found, item);
      else if (/[,;]/.test(item)) await take(itemsOf(item, /[,;]/));
      else unknown.push(item);
    }
  }

  await take(itemsOf(text, /[\n\t]/));
  const left = await absent(isFiltered ? [...typed.keys()] : [], filters);
  return {
    nodes: [...typed.keys()].filter((node) => !left.has(node)),
    unknown,
    filtered: [...typed].filter(([node]) => left.has(node)).map(([, item]) => item),
  };
}
