// The table of the records: all of them, or those that hold some nodes.

import { attributeColumns, attributesLeftOut, browser } from "./browser.js";
import { number } from "./format.js";
import { memberLinks, recordLink } from "./links.js";
import { card } from "./widgets.js";
import { worded } from "./wording/names.js";

export const recordsView = (context) => card(worded`Records`, recordTable(context));

export function recordTable(context, options = {}) {
  const figure = (title, name, of) => ({
    key: title,
    title,
    order: { sort_attribute: name },
    isFigure: true,
    cell: (row) => number(of(row)),
  });
  const columns = [
    { key: "Record", title: worded`Record`, order: context.hypergraph.records && { sort_attribute: "@id" }, cell: recordLink },
    { title: worded`Nodes`, cell: memberLinks },
    figure("Size", "@size", (row) => row.nodes.length),
    figure("Weight", "@weight", (row) => row.weight),
    ...attributeColumns(context.attributes.records),
  ];
  // Plain hyperedges came in no order that was kept, so the commonest lead.
  const isUnordered = !context.hypergraph.records && !context.params.sort;
  const state = { ...(isUnordered && { sort: "Weight", reverse: "true" }), ...context.params };
  return [
    browser(context, { rest: "/records", noun: "record", columns, ...options, state }),
    attributesLeftOut(context.attributes.records),
  ];
}
