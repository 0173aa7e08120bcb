// Links to the pages of nodes, records and communities.

import { html } from "./dom.js";
import { number } from "./format.js";
import { here, link } from "./place.js";

const LONGEST_NODE_LIST = 6000; // In characters of a URL.
const COLOURS = 8;

const to = (tab, params) => link(here().name, tab, params);

export const nodeHref = (node) => to("node", { id: node });

export const nodeLink = (node, label = node) =>
  html("a", { href: nodeHref(node), title: label === node ? node : `${label} (${node})` }, label);

/** Return the name of the attribute that labels a hypergraph's nodes, if one does. */
export const labelAttribute = (hypergraph, attributes) =>
  ["name", "label", hypergraph.label_attribute].find((wanted) => attributes.nodes.some(({ name }) => name === wanted));

/** A label from a response's `labels`, which a node named "constructor" must not find on the prototype. */
export const labelIn = (labels, node) => (labels && Object.hasOwn(labels, node) ? labels[node] : node);

/** Link the first few of `total` nodes. */
export function nodeLinks(nodes, labels, most, total = nodes.length) {
  const shown = nodes.slice(0, most).map((node, place) => [place > 0 && ", ", nodeLink(node, labelIn(labels, node))]);
  return [shown.length ? shown : "no nodes", total > shown.length && ` and ${number(total - shown.length)} more`];
}

/** A hyperedge that has neither an id nor a ref goes by its size, and by as many of its nodes as a URL can hold. */
export function recordHref({ id, ref, nodes, size = nodes?.length }) {
  if (id != null) return to("record", { id });
  if (ref) return to("record", { ref });
  let length = 0;
  const some = nodes.filter((node) => (length += encodeURIComponent(node).length + 12) < LONGEST_NODE_LIST);
  return to("record", { nodes: JSON.stringify(some), size });
}

export const recordLink = (record) => html("a", { href: recordHref(record) }, record.id ?? "Open");

/** The first nodes of a record, for a table's cell. */
export const memberLinks = ({ nodes, labels }) => html("div", { class: "members" }, nodeLinks(nodes, labels, 5));

/** A record that overlaps others comes with its nodes if it has no id. */
export const overlapLink = (record) => [recordLink(record), record.nodes && memberLinks(record)];

/** The class that colours the n-th largest of some groups. The small ones share a grey. */
export const hue = (place) => (place >= 0 && place < COLOURS ? `hue-${place}` : "hue-rest");

export const communityLink = (id) =>
  html("a", { class: `swatch ${hue(id)}`, href: to("community", { id }) }, `Community ${id}`);
