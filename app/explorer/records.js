// The table of the records: all of them, or those that hold some nodes.

import { attributeColumns, attributesLeftOut, browser } from "./browser.js";
import { html } from "./dom.js";
import { number } from "./format.js";
import { nodeLinks, recordLink } from "./links.js";
import { card } from "./widgets.js";

export const recordsView = (context) => card("Records", recordTable(context, { state: context.params, isPage: true }));

export function recordTable(context, options) {
  const figure = (title, name, of) => ({
    title,
    order: { sort_attribute: name },
    isFigure: true,
    cell: (row) => number(of(row)),
  });
  const nodes = ({ nodes, labels }) => html("div", { class: "members" }, nodeLinks(nodes, labels, 5));
  const columns = [
    { title: "Record", order: context.hypergraph.records && { sort_attribute: "@id" }, cell: recordLink },
    { title: "Nodes", cell: nodes },
    figure("Size", "@size", (row) => row.nodes.length),
    figure("Weight", "@weight", (row) => row.weight),
    ...attributeColumns(context.attributes.records),
  ];
  // Plain hyperedges came in no order that was kept, so the commonest lead.
  const isUnordered = !context.hypergraph.records && !options.state?.sort;
  const state = { ...(isUnordered && { sort: "Weight", reverse: "true" }), ...options.state };
  return [
    browser(context, { rest: "/records", noun: "record", columns, ...options, state }),
    attributesLeftOut(context.attributes.records),
  ];
}
