// The page of one record, or of one hyperedge that has no id.

import { post, route } from "./api.js";
import { html } from "./dom.js";
import { counted, number, spelled } from "./format.js";
import { labelIn, nodeLink, nodeLinks, recordLink } from "./links.js";
import { neighborhoodCard } from "./neighborhood.js";
import { link } from "./place.js";
import { alert, card, facts, hint, loading, showOutcome, table } from "./widgets.js";

const MOST_MEMBERS = 1000;
const MOST_OVERLAPS = 10;

export function recordView(context) {
  return loading(async () => {
    const { record, others } = await find(context);
    if (!record) return alert(`There is no such record${context.isFiltered ? " under these filters" : ""}.`);
    const attributes = Object.entries(record.attributes).map(([name, value]) => [name, spelled(value)]);
    const outcome = html("div", { class: "stack" });
    const onclick = () => showOutcome(outcome, () => remove(context, record));
    // Under a filter on nodes, this list of nodes may be only part of a hyperedge.
    const isRemovable = record.id !== null || !context.filters.node_where.length;
    const size = hint(`${counted(record.nodes.length, "node")} · weight ${number(record.weight)}`);
    return html(
      "div",
      { class: "stack" },
      html(
        "div",
        { class: "toolbar" },
        html("div", {}, html("h2", { class: "headline" }, record.id ?? "A hyperedge"), size),
        isRemovable && html("button", { onclick }, "Remove"),
      ),
      outcome,
      html(
        "div",
        { class: "columns lopsided" },
        html(
          "div",
          { class: "stack" },
          attributes.length > 0 && card("Attributes", facts(attributes)),
          card("Its nodes", memberTable(record)),
        ),
        neighborhoodCard(context, { record }),
      ),
      others.length > 0 && card("Other records like it", recordList(others)),
      record.id !== null && card("Records that share the most with it", overlaps(context, record.id)),
    );
  });
}

/** A link names a record by its id, or by its size and some of its nodes, which several may fit. */
async function find({ ask, params: { id, nodes = "[]", size } }) {
  if (id !== undefined) return { record: (await ask("/records", { id })).results[0], others: [] };
  const { results } = await ask("/records", { containing: JSON.parse(nodes), sort_attribute: "@size", limit: 50 });
  const fitting = results.filter((record) => record.nodes.length === Number(size));
  const record = fitting.find((own) => own.id === null) ?? fitting[0];
  return { record, others: fitting.filter((own) => own !== record) };
}

function memberTable({ nodes, labels, tail, head, members = {} }) {
  const shown = nodes.slice(0, MOST_MEMBERS);
  const names = [...new Set(Object.values(members).flatMap(Object.keys))];
  const known = new Map(Object.entries(members).map(([node, own]) => [node, new Map(Object.entries(own))]));
  const side = (node) => [tail.includes(node) && "tail", head.includes(node) && "head"].filter(Boolean).join(" and ");
  const rows = shown.map((node) => [
    nodeLink(node, labelIn(labels, node)),
    ...(tail ? [side(node)] : []),
    ...names.map((name) => spelled(known.get(node)?.get(name))),
  ]);
  return [
    html("div", { class: "bounded" }, table(["Node", ...(tail ? ["Side"] : []), ...names], rows)),
    nodes.length > shown.length && hint(`These are the first ${number(shown.length)} of ${number(nodes.length)}.`),
  ];
}

const recordList = (records) =>
  table(
    ["Record", "Nodes"],
    records.map((record) => [recordLink(record), nodeLinks(record.nodes, record.labels, 8)]),
  );

function overlaps({ ask }, id) {
  return loading(async () => {
    const { results, total } = await ask("/overlapping", { id, limit: MOST_OVERLAPS });
    if (!total) return hint("No other record has any of its nodes.");
    const rows = results.map((row) => [recordLink(row), number(row.shared), number(row.size)]);
    return [
      table(["Record", "Nodes shared", "Nodes in all"], rows, [1, 2]),
      total > results.length && hint(`These are the first ${results.length} of ${number(total)}.`),
    ];
  });
}

async function remove({ hypergraph: { name } }, { id, nodes, weight }) {
  if (!confirm(id === null ? "Remove this hyperedge?" : `Remove the record “${id}”?`)) return;
  // With a weight, the records that have an id and the same nodes stay.
  await post(route(name, "/changes"), { body: { remove: [id === null ? { nodes, weight } : { id }] } });
  location.hash = link(name, "changes");
}
