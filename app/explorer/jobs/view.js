// @ts-check
// The list of jobs, from which one can be found again or cancelled.

/** @import { Job, Place } from "../types.js" */
import { get } from "../api.js";
import { html, show } from "../dom.js";
import { capitalized, localTime, percent } from "../format.js";
import { cancelJob } from "../job.js";
import { link } from "../place.js";
import { polledList } from "../requests/polling.js";
import { card, field, hint, select, showOutcome, table } from "../widgets.js";
import { forThePage } from "../wording/advice.js";
import { hasEnded, JOB_TITLES } from "./watching.js";

const [PAGE, POLL_MS] = [50, 1000];
const STATES = { "": "All", queued: "Queued", running: "Running", failed: "Failed", succeeded: "Succeeded" };

/** @param {Place} place */
export function jobsView({ params, signal }) {
  const { status, cursor } = params;
  const refusal = html("div", { class: "stack" });

  /** @param {{ results: Job[], next: string | null }} page */
  function render(page) {
    if (!page.results.length) return hint("There are no such jobs.");
    const rows = page.results.map((job) => [
      localTime(job.created_at),
      html("a", { id: `open-${job.id}`, href: pageOf(job) }, JOB_TITLES[job.kind] ?? job.kind),
      job.hypergraph,
      stateOf(job),
      !hasEnded(job) && cancelButton(job, refusal),
    ]);
    return [
      table(["Asked at", "Job", "Hypergraph", "State", ""], rows),
      page.next && html("a", { href: link("-", "jobs", { status, cursor: page.next }) }, "Older jobs"),
    ];
  }

  const onchange = () => location.assign(link("-", "jobs", { status: choice.value }));
  const choice = select({ id: "job-state", onchange }, STATES, status);
  const fetchList = () => get("v1/jobs", { status, cursor, limit: PAGE }, signal);
  const listing = polledList({ fetchList, render, milliseconds: POLL_MS, signal });
  return [
    html("h1", {}, "Jobs"),
    card("Newest first", html("div", { class: "row" }, field("State", choice)), refusal, listing),
  ];
}

/** @param {Job} job */
function pageOf({ id, kind, hypergraph, status }) {
  if (kind === "influence" || kind === "spread")
    return link(hypergraph, "influence", { [kind === "spread" ? "spread" : "job"]: id });
  if (kind === "ingest" && status !== "succeeded") return link("", "", { job: id });
  return link(hypergraph, kind === "itemsets" ? "bundles" : "");
}

/** @param {Job} job */
function stateOf({ status, progress, error }) {
  if (status === "running") return `${capitalized(progress.stage)}, ${percent(progress.fraction)}`;
  return error ? `Failed. ${forThePage(error)}` : capitalized(status);
}

/** @type {(job: Job, refusal: HTMLElement) => HTMLElement} */
function cancelButton({ id }, refusal) {
  const cancel = () => cancelJob(id).then(() => null);
  return html("button", { id: `cancel-${id}`, onclick: () => showOutcome(show(refusal), cancel) }, "Cancel");
}
