// Search for the seeds that spread furthest, and plot spread against their number.

import { post, route } from "./api.js";
import { curve } from "./charts.js";
import { spreadCard, viewOf } from "./contagion/spread.js";
import { html } from "./dom.js";
import { counted, number, percent } from "./format.js";
import { followJob } from "./job.js";
import { watch } from "./jobs/watching.js";
import { labelIn, nodeLink } from "./links.js";
import { amend, here } from "./place.js";
import { MODES, card, field, hint, select, showOutcome, table } from "./widgets.js";
import { worded } from "./wording/names.js";

const INPUTS = {
  beta: ["Infection chance β", { value: 0.02, min: 0, max: 1, step: "any" }],
  steps: ["Steps", { value: 25, min: 0, max: 10000 }],
  trials: ["Trials", { value: 100, min: 2, max: 100000 }],
  max_seeds: ["Most seeds", { value: 20, min: 1, max: 50 }],
};

export function influenceView(context) {
  const { hypergraph, filters, isFiltered, params, signal } = context;
  const fields = Object.entries(INPUTS).map(([name, [label, limits]]) =>
    field(label, html("input", { name, type: "number", required: true, ...limits, value: params[name] ?? limits.value })),
  );
  const start = html("button", { class: "primary" }, "Find seeds");
  const mode = select({ name: "mode", disabled: isFiltered }, MODES, isFiltered ? "exact" : params.mode);
  const form = html("form", { class: "row" }, fields, field("Search on", mode), start);
  form.addEventListener("change", ({ target }) => amend({ [target.name]: target.value }));
  const outcome = html("div", { class: "stack" });

  /** A link from Jobs has no settings, so they come from the job. Those that the user has chosen stay. */
  function adopt(result) {
    const unset = [...Object.keys(INPUTS), "mode"].filter((name) => !(name in here().params));
    for (const name of unset) form.elements[name].value = result[name];
    amend(Object.fromEntries(unset.map((name) => [name, result[name]])));
  }

  async function run(findJob) {
    start.disabled = true;
    await showOutcome(outcome, async () => {
      const id = await findJob();
      signal.throwIfAborted();
      amend({ job: id });
      const job = await followJob(outcome, id, signal);
      if (!job) return html("div", { class: "notice", role: "status" }, "Cancelled.");
      if (!signal.aborted) adopt(job.result);
      return frontCards(job.result, Math.max(outcome.clientWidth - 40, 300));
    });
    start.disabled = false;
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const body = Object.fromEntries(Object.keys(INPUTS).map((name) => [name, form.elements[name].valueAsNumber]));
    const request = { params: { ...filters, mode: form.elements.mode.value }, body };
    run(async () => {
      const { id } = await post(route(hypergraph.name, "/influence"), request);
      watch(id);
      return id;
    });
  });
  if (params.job) run(() => params.job);

  const model =
    "At each step, each infected node picks one of its hyperedges and infects each other member with chance β.";
  return [card(worded`Which nodes spread a contagion furthest?`, hint(worded(model)), form), outcome, spreadCard(context, form)];
}

function frontCards(result, width) {
  const { front, labels, nodes, beta, steps } = result;
  if (!front.length) return hint("There are no nodes to choose from.");
  const points = front.map(({ size, spread, standard_error }) => ({
    x: size,
    y: spread,
    error: 2 * standard_error,
    title: `${counted(size, "seed")}: ${number(spread)} infected`,
  }));
  const rows = front.map(({ size, seeds, spread, standard_error }) => [
    size,
    nodeLink(seeds.at(-1), labelIn(labels, seeds.at(-1))),
    `${spread.toFixed(1)} ± ${standard_error.toFixed(1)}`,
    nodes ? percent(spread / nodes) : "",
  ]);
  const isSaturated = front[0].spread > 0.9 * front.at(-1).spread && front.length > 1;
  const advice = "One seed does nearly as well as many here. Try a lower β, or fewer steps, to tell them apart.";
  return [
    isSaturated && html("div", { class: "notice" }, advice),
    card(
      "Spread against seeds",
      curve(points, width, "seeds", worded`nodes infected`),
      hint(`With β = ${beta}, after ${counted(steps, "step")}. The band is two standard errors on either side. ${viewOf(result)}`),
    ),
    card("Seeds, in the order chosen", table(["Seeds", "Adds", worded`Nodes infected`, "Share of all"], rows)),
  ];
}
