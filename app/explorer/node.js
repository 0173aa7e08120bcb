// The page of one node.

import { get, route } from "./api.js";
import { html, latestOnly, show } from "./dom.js";
import { nodeAttributesCard } from "./editing/attributes.js";
import { counted, number } from "./format.js";
import { communityLink, nodeLink } from "./links.js";
import { optionsFor } from "./measures.js";
import { neighborhoodCard } from "./neighborhood.js";
import { amend } from "./place.js";
import { recordTable } from "./records.js";
import { busy, card, cardWith, facts, hint, loading, notice, ranking, select, showOutcome } from "./widgets.js";
import { worded } from "./wording/names.js";

const SCORES = {
  count: ["Most often", "How many hyperedges hold both."],
  lift: ["Above chance", "How many times more often than chance the two come together. It needs two meetings."],
  jaccard: ["Most alike", "Of the hyperedges that hold either node, the share that hold both."],
};
const [FEW, MANY] = [15, 200];

export function nodeView(context) {
  const { id: node = "" } = context.params;
  return loading(async () => {
    const [stored] = (await get(route(context.name, "/nodes"), { node }, context.signal)).results;
    const label = stored.label ?? node;
    if (context.isFiltered && !(await context.ask("/nodes", { node })).total)
      return [html("h2", { class: "headline" }, label), notice("The filter keeps none of its lines."), nodeAttributesCard(context, stored)];
    const row = await context.ask("/hyperdegree", { node });
    return html(
      "div",
      { class: "stack" },
      html(
        "div",
        {},
        html("h2", { class: "headline" }, label),
        hint(label !== node && `Id ${node} · `, `in ${counted(row.hyperdegree, "hyperedge")}`),
      ),
      html("div", { class: "columns lopsided" }, companions(context, node), neighborhoodCard(context, { node, label })),
      html(
        "div",
        { class: "columns wide" },
        card("Measures", measureList(context, node)),
        nodeAttributesCard(context, stored),
      ),
      card(worded`Its hyperedges`, recordTable(context, { fixed: { containing: node }, size: 10 })),
    );
  });
}

function companions({ ask, params, signal }, node) {
  const titles = Object.fromEntries(Object.entries(SCORES).map(([by, [title]]) => [by, title]));
  const choice = select({ "aria-label": "Order", onchange: () => list(FEW) }, titles, params.by);
  const outcome = html("div", { class: "stack close companions" });
  const nextSignal = latestOnly(signal);

  function list(limit) {
    const by = choice.value;
    if (!signal.aborted) amend({ by: by === "count" ? null : by });
    showOutcome(show(outcome, busy()), async () => {
      const asked = { node, by, limit, min_count: by === "lift" ? 2 : 1 };
      const { results, total } = await ask("/similar", asked, nextSignal());
      if (!total) return hint(worded`No other node is with it${by === "lift" ? " twice" : ""}.`);
      const row = (own) => [nodeLink(own.node, own.label), own.value, by !== "count" && `in ${number(own.count)}`];
      return [
        ranking(results.map(row)),
        hint(worded(SCORES[by][1]), total > limit && ` These are the first ${limit} of ${number(total)}.`),
        total > limit && limit < MANY && html("button", { onclick: () => list(MANY) }, "Show more"),
      ];
    });
  }

  list(FEW);
  return cardWith("What goes with it", choice, outcome);
}

/** Each measure is asked for by itself, so that a slow one holds up no other. */
function measureList({ ask, hypergraph, measures }, node) {
  const row = (measure) => {
    const { options, caveat = "" } = optionsFor(measure, hypergraph);
    const value = html("span", {}, "…");
    showOutcome(value, async () => {
      const found = (await ask(`/${measure.name}`, { node, ...options }))[measure.name];
      return measure.name === "community" ? communityLink(found) : `${caveat && "about "}${number(found)}`;
    });
    return [html("abbr", { title: measure.definition + caveat }, measure.title), value];
  };
  return html("div", { class: "measures" }, measures.map((measure) => facts([row(measure)])));
}
