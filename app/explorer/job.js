// A job's progress bar, with its Cancel button.

import { ApiError, get, post } from "./api.js";
import { html, show } from "./dom.js";
import { capitalized } from "./format.js";
import { followed, hasEnded, reportEnd } from "./jobs/watching.js";

const STAGES = {
  queued: "Waiting for a worker",
  reading: "Reading the file",
  measuring: "Measuring accuracy",
  verifying: "Checking that nothing was lost",
  writing: "Storing",
  searching: "Searching for seeds",
};

/** Put a progress bar in an element, and return the function that moves it. */
export function showProgress(element, onCancel) {
  const label = html("span", { role: "status" });
  const meter = html("progress", { max: 1, "aria-label": "Progress" });
  const cancel = html("button", { type: "button", onclick: onCancel }, "Cancel");
  const left = html("span");
  show(element, html("div", { class: "progress" }, html("span", {}, label, left), meter, cancel));
  return (stage, fraction, seconds = null) => {
    const text = `${STAGES[stage] ?? capitalized(stage)}…`;
    if (label.textContent !== text) show(label, text);
    meter.value = fraction;
    show(left, seconds === null ? "" : ` about ${seconds < 90 ? `${seconds} s` : `${Math.round(seconds / 60)} min`} left`);
  };
}

const pathOf = (id) => `v1/jobs/${encodeURIComponent(id)}`;

/** Cancel a job, unless it has just ended. */
export const cancelJob = (id) =>
  post(`${pathOf(id)}/cancel`).catch((error) => {
    if (error.code !== "job_ended") throw error;
  });

/** Follow a job in an element, through any outage. Resolve to it if it succeeds, and to null if it is cancelled. */
export async function followJob(element, id, signal) {
  let refusal = null;
  const move = showProgress(element, () => cancelJob(id).catch((error) => (refusal = error)));
  followed.add(id);
  try {
    for (let wait = 0; !refusal; wait = 0.25) {
      const job = await get(pathOf(id), { wait }, signal).catch(async (error) => {
        if (!error.isOutage) throw error;
        await new Promise((resolve) => setTimeout(resolve, 1000));
        return { progress: { stage: "reconnecting", fraction: 0 } };
      });
      if (job.status && hasEnded(job)) reportEnd(job);
      if (job.error) throw new ApiError(job.error);
      if (job.status === "succeeded") return job;
      if (job.status === "cancelled") return null;
      move(job.progress.stage, job.progress.fraction, job.progress.seconds_left);
    }
    throw refusal;
  } finally {
    followed.delete(id);
  }
}
