// The table of the nodes.

import { attributeColumns, attributesLeftOut, browser } from "./browser.js";
import { number } from "./format.js";
import { communityLink, labelAttribute, nodeLink } from "./links.js";
import { card, hint } from "./widgets.js";
import { worded } from "./wording/names.js";

const SCORES = ["hyperdegree", "degree", "pagerank", "core"];

export function nodesView(context) {
  const { attributes, hypergraph, measures, params } = context;
  const label = labelAttribute(hypergraph, attributes);
  const others = attributes.nodes.filter(({ name }) => name !== label);
  const score = (name) => ({
    key: measures.find((measure) => measure.name === name).title,
    title: measures.find((measure) => measure.name === name).title,
    order: { sort: name },
    isFalling: true,
    isFigure: true,
    cell: (row) => number(row[name]),
  });
  const columns = [
    { key: "Node", title: worded`Node`, order: { sort_attribute: label ?? "@id" }, cell: (row) => nodeLink(row.node, row.label) },
    ...(label ? [{ key: "Id", title: "Id", order: { sort_attribute: "@id" }, cell: ({ node }) => node }] : []),
    ...SCORES.map(score),
    { ...score("community"), isFigure: false, cell: ({ community }) => communityLink(community) },
    ...attributeColumns(others),
  ];
  const fixed = { by: [...SCORES, "community"], attributes: true, loose: true };
  const state = { sort: "Hyperdegree", ...params };
  return card(
    worded`Nodes`,
    browser(context, { rest: "/measures", fixed, noun: "node", columns, state }),
    hint(worded`A node's hyperdegree is the number of hyperedges that it is in, and its degree the number of nodes it meets.`),
    attributesLeftOut(others),
  );
}
