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
    html("div", { class: "columns" }, cost, size, accuracyCard(accuracy)),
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

function accuracyCard(accuracy) {
  const facts = [
    ["Reachability wrong", percent(accuracy.reachability_error)],
    ["Top 15 by degree (NDCG)", accuracy.degree_ndcg.toFixed(3)],
    ["… by hyperdegree", accuracy.hyperdegree_ndcg.toFixed(3)],
    ["… by closeness", accuracy.closeness_ndcg.toFixed(3)],
  ];
  return card(
    "Approximate answers",
    html("p", { class: "headline" }, `${accuracy.distance_mae.toFixed(2)} hops off`),
    hint(`on average, over ${counted(accuracy.pairs, "pair")}`),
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
