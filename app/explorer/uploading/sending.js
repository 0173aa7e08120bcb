// @ts-check
// Send files as a job, and follow it to its end.

/** @import { Params } from "../types.js" */
/** @import { Report } from "../jobs/watching.js" */
/** @import { Source } from "./sources.js" */
import { ApiError, upload } from "../api.js";
import { announce } from "../banners/banners.js";
import { cancelJob, followJob, showProgress } from "../job.js";
import { watch } from "../jobs/watching.js";
import { amend, link, visit } from "../place.js";
import { undoParams, withToken } from "../requests/writing.js";
import { notice } from "../widgets.js";
import { asForm, whileReadable } from "./sources.js";

/** @typedef {{ path: string, params: Params, undoAs?: string, report?: Report }} Destination */

const cancelled = () => notice("Cancelled. Nothing was changed.");

/** Leaving the site would end an upload without a word. @param {BeforeUnloadEvent} event */
const askBeforeLeaving = (event) => event.preventDefault();

/** @type {(sources: Source[], destination: Destination, status: HTMLElement, signal: AbortSignal) => Promise<unknown>} */
export async function sendFiles(sources, { path, params, undoAs, report }, status, signal) {
  const cancellation = new AbortController();
  const move = showProgress(status, () => cancellation.abort());
  const request = [path, params, sources.map(({ file, path }) => [path, file.size, file.lastModified])];

  /** @param {string} token */
  async function attempt(token) {
    const undo = undoParams(undoAs, token);
    const job = await upload(path, { ...params, ...undo }, asForm(sources), {
      headers: { "Idempotency-Key": token },
      signal: cancellation.signal,
      onProgress: (/** @type {number} */ done) => move("uploading", done),
    });
    watch(job.id, { ...report, snapshot: undo.snapshot });
    return job.id;
  }

  const leaveGuard = new AbortController();
  addEventListener("beforeunload", askBeforeLeaving, { signal: leaveGuard.signal });
  let id;
  try {
    id = await whileReadable(sources, () => withToken(request, attempt));
  } catch (error) {
    if (error === cancellation.signal.reason) return cancelled();
    if (signal.aborted && error instanceof Error)
      announce({ text: `“${sources[0].path}” was not stored. ${error.message}`, isError: true });
    throw error;
  } finally {
    leaveGuard.abort();
  }
  try {
    if (cancellation.signal.aborted) await cancelJob(id);
    signal.throwIfAborted();
    return await followUpload(id, status, signal);
  } catch (error) {
    if (error instanceof ApiError) error.mayPass = false; // The job exists, so to try again would make a second one.
    throw error;
  }
}

/** Return null if the job succeeds. @type {(id: string, status: HTMLElement, signal: AbortSignal) => Promise<unknown>} */
export async function followUpload(id, status, signal) {
  amend({ job: id });
  try {
    const job = await followJob(status, id, signal);
    if (!job) return cancelled();
    visit(link(job.hypergraph, "", {}, {}));
    return null;
  } finally {
    if (!signal.aborted && location.hash.includes(id)) amend({ job: null });
  }
}
