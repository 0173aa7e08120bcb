// A hypergraph at a glance: its picture, its saving and its accuracy.

import { html } from "./dom.js";
import { bytes, counted, number, percent } from "./format.js";
import { matrixCard } from "./matrix.js";
import { bar, card, hint } from "./widgets.js";

export function overviewView(context) {
  const { summary, accuracy, warnings } = context.hypergraph;
  const cost = saving("Cost", number, "than with equal hyperedges merged", [
    ["As listed", summary.input_cost],
    ["Merged", summary.distinct_cost],
    ["Summary", summary.cost],
  ]);
  const size = saving("Bytes", bytes, "than the file", [
    ["File", summary.input_bytes],
    ["Stored", summary.stored_bytes],
  ]);
  return [
    warnings.length > 0 && warningList(warnings),
    html("div", { class: "columns" }, cost, size, accuracyCard(accuracy, context.hypergraph.nodes)),
    matrixCard(context),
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
  const facts = [...(isFull ? full() : []), ["Reachability wrong", percent(accuracy.reachability_error)]];
  return card(
    "Approximate answers",
    html("p", { class: "headline" }, isFull ? `${percent(accuracy.distance_exact_share)} right` : mean),
    hint(`${isFull ? "of the distances" : "on average"}, over ${counted(accuracy.pairs, "pair")}`),
    html(
      "dl",
      { class: "facts" },
      facts.map(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]),
    ),
  );
}

function warningList(warnings) {
  return html(
    "details",
    { class: "notice warning", open: warnings.length < 3 },
    html("summary", {}, `${counted(warnings.length, "warning")} about the file`),
    html(
      "ul",
      {},
      warnings.map(({ detail }) => html("li", {}, detail)),
    ),
  );
}
