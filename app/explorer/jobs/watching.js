// @ts-check
// Report the end of each job that this browser has started, even if the user has left its page or closed the tab.

/** @import { Job } from "../types.js" */
import { ApiError, get } from "../api.js";
import { announce } from "../banners/banners.js";
import { loadEntry, saveEntry } from "../storage/entries.js";
import { forThePage } from "../wording/advice.js";

/**
 * @typedef {{ success?: string, snapshot?: string, knownWarnings?: string[] }} Report
 *   What to say if it succeeds, the snapshot that undoes it, and the warnings that are no news.
 */

const POLL_MS = 1000;

/** @type {Record<string, string>} */
export const JOB_TITLES = {
  ingest: "Storing a file",
  append: "Appending a file",
  attributes: "Joining a side table",
  restore: "Restoring a snapshot",
  refresh: "Refreshing the summary",
  measures: "Working out measures",
  itemsets: "Searching for bundles",
  spread: "Simulating a spread",
  influence: "Searching for seeds",
};

/** The jobs whose progress a page of this tab shows. That page tells of a failure itself. @type {Set<string>} */
export const followed = new Set();

/** @type {() => Record<string, Report>} */
const watched = () => loadEntry("jobs", {});

/** @type {(id: string, report?: Report) => void} */
export const watch = (id, report = {}) => saveEntry("jobs", { ...watched(), [id]: report });

/** @param {string} id */
function unwatch(id) {
  const { [id]: report, ...others } = watched();
  saveEntry("jobs", others);
  return report;
}

/** Say how a watched job has ended, once. @param {Job} job */
export function reportEnd({ id, kind, hypergraph: name, error, result }) {
  const report = unwatch(id);
  if (!report) return;
  const { success, snapshot, knownWarnings } = report;
  const [title, isUnseen] = [`${JOB_TITLES[kind]} for “${name}”`, !followed.has(id)];
  // A restore may be shown in a banner that has been dismissed.
  if (error && (isUnseen || kind === "restore"))
    announce({ text: `${title} failed. ${forThePage(error)}`, isError: true });
  if (!result || !(success || isUnseen)) return;
  const { version, warnings = [] } = result;
  const notes = knownWarnings && warnings.filter(({ detail }) => !knownWarnings.includes(detail)).map(forThePage);
  const undo =
    snapshot && !warnings.some(({ code }) => code === "no_snapshot") ? { name, snapshot, version } : undefined;
  announce({ text: success ?? `${title} has finished. The page Jobs leads to its result.`, notes, undo });
}

/** @param {Job} job */
export const hasEnded = ({ status }) => status !== "queued" && status !== "running";

/** @param {(job: Job) => void} onEnd Is told of each job that ends with no page to follow it. */
export async function keepWatching(onEnd) {
  for (const id of Object.keys(watched()).filter((own) => !followed.has(own))) {
    try {
      const job = await get(`v1/jobs/${encodeURIComponent(id)}`, {}, undefined, { mayAskForKey: false });
      if (!hasEnded(job) || followed.has(id)) continue;
      reportEnd(job);
      onEnd(job);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (!error.mayPass) unwatch(id);
    }
  }
  setTimeout(keepWatching, POLL_MS, onEnd);
}
