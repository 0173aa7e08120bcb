// The data at a glance: its size, its records over time, its leading nodes and its communities.

import { timeline } from "./charts.js";
import { communityList } from "./communities.js";
import { html, latestOnly, show } from "./dom.js";
import { joined, partsOf } from "./filtering/conditions.js";
import { withBin } from "./filtering/period.js";
import { counted, number } from "./format.js";
import { labelAttribute, nodeLink } from "./links.js";
import { optionsFor } from "./measures.js";
import { refilter, remember } from "./place.js";
import { saveSettings } from "./settings/saving.js";
import { busy, card, cardWith, hint, loading, notice, ranking, select, showOutcome } from "./widgets.js";
import { forThePage } from "./wording/advice.js";
import { worded } from "./wording/names.js";

const ADVICE = "Settings changes types, dates and the time zone. For any other choice, store the file again.";

export function overviewView(context) {
  const { warnings } = context.hypergraph;
  const items = warnings.map((own) => html("li", {}, forThePage(own)));
  const summary = html("summary", {}, `${counted(warnings.length, "note")} on how the file was read`);
  return [
    loading(() => sizeTiles(context), "Counting…"),
    warnings.length > 0 && html("details", { class: "notice warning", open: true }, summary, html("ul", {}, items), hint(ADVICE)),
    labelOffer(context),
    context.time && overTime(context),
    html("div", { class: "columns wide" }, leadingNodes(context), card("Communities", communityList(context))),
  ];
}

/** Where the nodes have no label, offer the attributes that could be one. */
function labelOffer({ attributes, hypergraph }) {
  const fitting = attributes.nodes.filter(({ type, distinct, count }) => type === "text" && distinct > 0.8 * count);
  if (labelAttribute(hypergraph, attributes) || !fitting.length) return null;
  const offer = html("div", { class: "stack" });
  const choose = (name) => showOutcome(offer, () => saveSettings(hypergraph.name, { label_attribute: name }));
  const button = ({ name }) => [" ", html("button", { onclick: () => choose(name) }, name)];
  return show(offer, notice(worded`The nodes show as their ids. Name them by:`, fitting.slice(0, 4).map(button)));
}

async function sizeTiles({ ask }) {
  const found = await ask("/statistics");
  const tile = (value, title) =>
    html("div", { class: "card" }, html("p", { class: "headline" }, value), html("p", { class: "hint" }, worded(title)));
  return html(
    "div",
    { class: "tiles" },
    tile(number(found.nodes), "nodes"),
    tile(number(found.total_weight), found.total_weight > found.hyperedges ? "hyperedges in all" : "hyperedges"),
    tile(found.mean_record_size?.toFixed(1) ?? "–", "nodes in a hyperedge, on average"),
    tile(found.mean_distance?.toFixed(1) ?? "–", `hops between nodes, ${found.standard_error ? "in a sample" : "on average"}`),
    tile(number(found.components), found.components === 1 ? "connected part" : "separate parts"),
  );
}

function overTime({ ask, time, filters }) {
  const chart = loading(async () => {
    const { results, missing } = await ask("/histogram", { attribute: time.name, bins: innerWidth < 600 ? 30 : 60 });
    if (!results.length) return hint(worded`No records are left.`);
    function zoom(bin) {
      document.getElementById("filters").focus({ preventScroll: true });
      refilter({ filter: joined(withBin(partsOf(filters.filter), time, bin)) });
    }
    const zone = time.has_offset ? ", in UTC. The filter's days and hours are as written, unless Settings has a time zone" : "";
    return [
      timeline(results, Math.max(chart.clientWidth, 280), zoom),
      hint(worded`By ${time.name}${zone}. Choose a bar to keep only its records.`, missing > 0 && ` ${number(missing)} have none.`),
    ];
  });
  return card(worded`Hyperedges over time`, chart);
}

function leadingNodes({ ask, hypergraph, measures, params, signal }) {
  const scores = measures.filter((measure) => !measure.is_group);
  const titles = Object.fromEntries(scores.map(({ name, title }) => [name, title]));
  const choice = select({ "aria-label": "Rank by", onchange: rank }, titles, params.by ?? "hyperdegree");
  const outcome = html("div", { class: "stack close" });
  const nextSignal = latestOnly(signal);

  function rank(event) {
    const measure = scores.find(({ name }) => name === choice.value);
    const { options, caveat } = optionsFor(measure, hypergraph);
    if (event) remember({ by: measure.name });
    showOutcome(show(outcome, busy("Ranking…")), async () => {
      const { results } = await ask("/top", { by: measure.name, ...options }, nextSignal());
      if (!results.length) return hint(worded`There are no nodes.`);
      const rows = results.map(({ node, label, value }) => [nodeLink(node, label), value]);
      return [ranking(rows), hint(worded(measure.definition), caveat)];
    });
  }

  rank();
  return cardWith(worded`Leading nodes`, choice, outcome);
}
