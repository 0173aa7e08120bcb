// @ts-check
// Go back to a snapshot: to undo a write, or from the list.

/** @import { Undo } from "../banners/banners.js" */
import { ApiError, get, route } from "../api.js";
import { withdrawUndo } from "../banners/banners.js";
import { html } from "../dom.js";
import { followJob } from "../job.js";
import { watch } from "../jobs/watching.js";
import { here, link, redraw, visit } from "../place.js";
import { bodyOf } from "../requests/json.js";
import { onlyOnce, write } from "../requests/writing.js";
import { alert, showOutcome } from "../widgets.js";

/** Say whether a name has a current version. @param {string} name */
export async function exists(name) {
  try {
    return Boolean(await get(route(name)));
  } catch (error) {
    if (error instanceof ApiError && error.code === "hypergraph_not_found") return false;
    throw error;
  }
}

/**
 * Restore a snapshot, unless the hypergraph has moved on from any `version` that is given.
 * @param {{ name: string, snapshot: string, version?: number | null }} target Null says that it has been deleted.
 * @param {HTMLElement} progress
 * @param {AbortSignal} [signal]
 */
export async function restore({ name, snapshot, version }, progress, signal) {
  const address = location.hash;
  const changed = new ApiError({
    code: "version_mismatch",
    detail: `“${name}” has changed since, and going back would lose those changes too.`,
  });
  if (version === null && (await exists(name))) throw changed;
  const request = { params: { from: snapshot }, version, undoAs: version === null ? undefined : "restore" };
  const written = await write("POST", route(name, "/restore"), request).catch((error) => {
    throw error.code === changed.code ? changed : error;
  });
  const { id } = await bodyOf(written.response);
  watch(id, { success: `“${name}” was restored from the snapshot ${snapshot}.`, snapshot: written.snapshot });
  if (!(await followJob(progress, id, signal))) throw new Error("Cancelled. Nothing was changed.");
  withdrawUndo((undo) => undo.name === name && undo.snapshot === snapshot);
  if (location.hash === address) visit(link(name, "", {}, {}));
  else if (here().name === name) redraw();
}

/** Return a banner's button, and the place for what comes of it. @param {Undo} undo */
export function undoControls(undo) {
  const outcome = html("div", { class: "stack" });
  const goBack = onlyOnce(() => restore(undo, outcome));
  const compare = html("a", { href: link(undo.name, "snapshots", { from: undo.snapshot }, {}) }, "See the differences");
  const attempt = () =>
    goBack().catch((error) => {
      if (error.code !== "version_mismatch") throw error;
      return alert(error.message, " ", compare, ", and restore it there if that is what you want.");
    });
  return [html("button", { onclick: () => showOutcome(outcome, attempt) }, "Undo"), outcome];
}
