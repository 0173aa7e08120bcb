// @ts-check
// Simulate a spread from nodes that the user chooses.

/** @import { Context, Labels } from "../types.js" */
import { post, route } from "../api.js";
import { html } from "../dom.js";
import { resolveList } from "../finding/lists.js";
import { nodeListField } from "../finding/search.js";
import { counted, members, percent } from "../format.js";
import { followJob } from "../job.js";
import { watch } from "../jobs/watching.js";
import { nodeLinks } from "../links.js";
import { amend } from "../place.js";
import { actionForm, card, hint, notice, showOutcome } from "../widgets.js";
import { worded } from "../wording/names.js";

/** @typedef {{ mode: string, version: number, nodes?: number, filter?: string | null }} Simulation */
/** @typedef {Simulation & { seeds: string[], labels?: Labels, mean: number, standard_error: number, beta: number, steps: number }} Spread */

/** Say what a simulation ran on, which need not be what the page shows now. @param {Simulation} result */
export function viewOf({ mode, version, nodes, filter }) {
  const size = nodes === undefined ? "" : `the ${counted(nodes, "node")} of `;
  const source = mode === "exact" ? "" : ", as the summary has them";
  return `It ran on ${size}version ${version}${source}${filter ? `, under the filter ${filter}` : ""}.`;
}

/** @param {Spread} result */
function described(result) {
  const { seeds, labels, mean, standard_error, nodes, beta, steps } = result;
  const share = nodes ? `, or ${percent(mean / nodes)} of all` : "";
  return [
    html("p", { class: "headline" }, worded`${mean.toFixed(1)} ± ${standard_error.toFixed(1)} nodes infected${share}`),
    html("p", {}, "From ", nodeLinks(seeds, labels, 30), `, with β = ${beta}, after ${counted(steps, "step")}.`),
    hint(viewOf(result)),
  ];
}

/** @type {(context: Context, model: HTMLFormElement) => HTMLElement} The `model` is the form that describes the contagion. */
export function spreadCard(context, model) {
  const { name, filters, params, signal } = context;
  const seeds = nodeListField(context, "Start from", params.seeds);
  const start = html("button", { class: "primary" }, "Run the spread");
  const outcome = html("div", { class: "stack close spread" });

  async function submit() {
    const text = seeds.text();
    amend({ seeds: text });
    const { nodes, unknown, filtered } = await resolveList(context, text);
    if (unknown.length) throw new Error(worded`No node is called ${members(unknown, 20)}.`);
    if (filtered.length) throw new Error(`The filter keeps no line of ${members(filtered, 20)}.`);
    if (!nodes.length) throw new Error(worded`Name at least one node.`);
    const given = new FormData(model);
    const numbers = ["beta", "steps", "trials"].map((key) => [key, Number(given.get(key))]);
    const body = { seeds: nodes, ...Object.fromEntries(numbers) };
    const { id } = await post(route(name, "/spread"), { params: { ...filters, mode: given.get("mode") }, body });
    watch(id);
    signal.throwIfAborted();
    amend({ spread: id });
    return id;
  }

  /** @param {() => Promise<string> | string} findJob */
  async function run(findJob) {
    start.disabled = true;
    await showOutcome(outcome, async () => {
      const job = await followJob(outcome, await findJob(), signal);
      return job ? described(job.result) : notice("Cancelled.");
    });
    start.disabled = false;
  }

  const { spread } = params;
  if (spread) run(() => spread);
  const controls = [seeds.element, html("div", {}, start)];
  return card(
    worded`How far does it spread from some nodes?`,
    hint("It takes the chance, the steps and the trials from the form at the top."),
    actionForm({ class: "stack close" }, () => model.reportValidity() && run(submit), controls),
    outcome,
  );
}
