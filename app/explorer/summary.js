// How the hypergraph is stored: the accuracy of its summary, the saving, the matrix and the sizes.

import { get, route } from "./api.js";
import { histogram } from "./charts.js";
import { html } from "./dom.js";
import { bytes, counted, number, percent } from "./format.js";
import { matrixCard } from "./matrix.js";
import { bar, busy, card, facts, hint, notice, showOutcome } from "./widgets.js";

const CHARTS = [
  ["hyperedges", "Hyperedge sizes", "nodes in it"],
  ["supernodes", "Supernode sizes", "nodes in it"],
  ["superhyperedges", "Superhyperedge sizes", "hyperedges that it stands for"],
];

export function summaryView(context) {
  const { summary, accuracy, nodes } = context.hypergraph;
  const cost = saving("Cost, in numbers stored", number, "than with equal hyperedges merged", [
    ["As listed", summary.input_cost],
    ["Merged", summary.distinct_cost],
    ["Summary", summary.cost],
  ]);
  const size = saving("Bytes", bytes, "than the file", [
    ["File", summary.input_bytes],
    ["Stored", summary.stored_bytes],
  ]);
  return [
    context.isFiltered && notice("The summary is of the whole hypergraph, so the filter does not apply to this view."),
    context.hypergraph.pending_changes > 0 && notice(`The summary still lacks ${counted(context.hypergraph.pending_changes, "change")}.`),
    html(
      "p",
      {},
      `It is stored without loss as ${counted(summary.supernodes, "supernode")}, `,
      `${counted(summary.superhyperedges, "superhyperedge")} and ${counted(summary.corrections, "correction")}, `,
      summary.pending ? `until a refresh has summarized it by the ${summary.method} method.` : `by the ${summary.method} method.`,
    ),
    html("div", { class: "columns" }, summary.pending ? pendingCard() : accuracyCard(accuracy, nodes), size, cost),
    matrixCard(context),
    sizeCharts(context),
  ];
}

/** The headline compares the last two rows. */
function saving(title, format, against, rows) {
  const [baseline, ours] = rows.slice(-2).map(([, value]) => value);
  const largest = Math.max(...rows.map(([, value]) => value));
  const share = baseline ? 1 - ours / baseline : 0;
  const lines = rows.map(([label, value], index) => [
    html("span", {}, label),
    bar(value / largest, index === rows.length - 1 ? "" : "faint"),
    html("span", { class: "figure" }, format(value)),
  ]);
  return card(
    title,
    html("p", { class: "headline" }, share < 0 ? `${format(ours - baseline)} more` : `${percent(share)} less`),
    hint(against),
    html("div", { class: "bars" }, lines),
  );
}

const pendingCard = () =>
  card("Approximate answers", hint("The summary is still to be made. Until it is, every answer is exact."));

function accuracyCard(accuracy, nodes) {
  // A summary that an earlier version made has only the mean error.
  const isFull = "closeness_nodes" in accuracy;
  const sample = accuracy.closeness_nodes < nodes ? `, among ${counted(accuracy.closeness_nodes, "random node")}` : "";
  const mean = `${accuracy.distance_mae.toFixed(2)} hops off`;
  const full = () => [
    ["Top 15 right, by degree", percent(accuracy.degree_top15_overlap)],
    ["… by hyperdegree", percent(accuracy.hyperdegree_top15_overlap)],
    [`… by closeness${sample}`, percent(accuracy.closeness_top15_overlap)],
    ["Largest error seen", counted(accuracy.distance_max_error, "hop")],
    ["On average", mean],
  ];
  const listed = [...(isFull ? full() : []), ["Reachability wrong", percent(accuracy.reachability_error)]];
  return card(
    "Approximate answers",
    html("p", { class: "headline" }, isFull ? `${percent(accuracy.distance_exact_share)} right` : mean),
    hint(`${isFull ? "of the distances" : "on average"}, over ${counted(accuracy.pairs, "pair")}`),
    facts(listed),
  );
}

function sizeCharts({ hypergraph, signal }) {
  const charts = html("div", { class: "columns" }, busy());
  showOutcome(charts, async () => {
    const found = await get(route(hypergraph.name, "/distributions"), {}, signal);
    return CHARTS.map(([kind, title, unit]) =>
      card(title, found[kind].length ? histogram(found[kind], unit, kind) : hint(`There are no ${kind}.`)),
    );
  });
  return charts;
}
