// The distributions of sizes, and the top nodes.

import { get, route } from "./api.js";
import { histogram } from "./charts.js";
import { html, latestOnly, show } from "./dom.js";
import { number } from "./format.js";
import { link, remember } from "./place.js";
import { MODES, bar, busy, card, field, hint, select, showOutcome } from "./widgets.js";

const CHARTS = [
  ["supernodes", "Supernode sizes", "nodes in it"],
  ["superhyperedges", "Superhyperedge sizes", "hyperedges that it stands for"],
  ["hyperedges", "Hyperedge sizes", "nodes in it"],
];

export function structureView(context) {
  const charts = html("div", { class: "columns" }, busy());
  showOutcome(charts, async () => {
    const found = await get(route(context.hypergraph.name, "/distributions"), {}, context.signal);
    return CHARTS.map(([kind, title, unit]) =>
      card(title, found[kind].length ? histogram(found[kind], unit, kind) : hint(`There are no ${kind}.`)),
    );
  });
  return [charts, topNodes(context)];
}

function topNodes({ hypergraph, measures, params, signal }) {
  const scores = measures.filter((measure) => !measure.is_group);
  const titles = Object.fromEntries(scores.map(({ name, title }) => [name, title]));
  const form = html(
    "form",
    { class: "row", onchange: rank },
    field("Measure", select({ name: "by" }, titles, params.by ?? "hyperdegree")),
    field("Mode", select({ name: "mode" }, MODES, params.mode)),
  );
  const ranking = html("div", {});
  const nextSignal = latestOnly(signal);

  function rank(event) {
    const { modes } = scores.find(({ name }) => name === form.elements.by.value);
    for (const option of form.elements.mode.options) option.disabled = !modes.includes(option.value);
    if (!modes.includes(form.elements.mode.value)) form.elements.mode.value = modes[0];
    const asked = Object.fromEntries(new FormData(form));
    if (event) remember(asked);
    showOutcome(show(ranking, busy("Ranking…")), async () => {
      const { results } = await get(route(hypergraph.name, "/top"), asked, nextSignal());
      const rows = results.map(({ node, value }) => [
        html("a", { href: link(hypergraph.name, "query", { kind: asked.by, source: node }), title: node }, node),
        bar(value / (results[0].value || 1)),
        html("span", { class: "figure" }, number(value)),
      ]);
      return rows.length ? html("div", { class: "bars ranking" }, rows) : hint("There are no nodes.");
    });
  }

  rank();
  return card("Top nodes", form, ranking);
}
