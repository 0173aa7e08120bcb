// @ts-check
// The service's hypergraphs, and the deleted ones that snapshots are left of.

/** @import { Hypergraph } from "../types.js" */
import { getAll } from "../api.js";

/** The deleted ones, and the names of the others when those were listed. @type {{ deleted: Hypergraph[], names: string } | null} */
let cached = null;

/**
 * The deleted ones are listed again only if they may have changed: if a hypergraph has come or gone, or on and after
 * the page of a deleted one, where it can be erased.
 * @param {string} opened The name of the hypergraph whose page is open, or a blank.
 * @param {AbortSignal} [signal]
 */
export async function listHypergraphs(opened, signal) {
  /** @type {Hypergraph[]} */
  const hypergraphs = await getAll("v1/hypergraphs", signal);
  const names = String(hypergraphs.map(({ name }) => name));
  const isGone = opened !== "" && !hypergraphs.some(({ name }) => name === opened);
  /** @type {Hypergraph[]} */
  const deleted =
    !isGone && cached?.names === names ? cached.deleted : await getAll("v1/hypergraphs", signal, { deleted: true });
  cached = isGone ? null : { deleted, names };
  return { hypergraphs, deleted };
}
