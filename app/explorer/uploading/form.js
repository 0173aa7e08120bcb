// @ts-check
// The form that takes files, shows how they are read, and sends them: as a new hypergraph, an append or a side table.

/** @import { Params, Place } from "../types.js" */
/** @import { Destination } from "./sending.js" */
/** @import { Source } from "./sources.js" */
import { html, show } from "../dom.js";
import { takeDropped } from "../files.js";
import { bytes, members } from "../format.js";
import { previewPanel } from "../preview.js";
import { alert, busy, hint, showOutcome } from "../widgets.js";
import { optionsIn, readingOptions } from "./options.js";
import { followUpload, sendFiles } from "./sending.js";
import { chosenSources, sizeOf } from "./sources.js";

/**
 * @typedef {object} Purpose
 * @property {"hyperedges" | "nodes" | "records"} kind What the rows of a table describe.
 * @property {string} action The text of the button.
 * @property {unknown} [beside] Controls that stand beside the button.
 * @property {unknown} [below] Further ones.
 * @property {Params} [storedOptions] The options that hold where the user gives none.
 * @property {(sources: Source[]) => void} [onChoose]
 * @property {(options: Params, send: (to: Destination) => Promise<unknown>) => Promise<unknown>} submit
 */

/** @type {(place: Place, purpose: Purpose) => HTMLFormElement} */
export function uploadForm(
  { formats, params, signal },
  { kind, action, beside, below, storedOptions, onChoose, submit },
) {
  const chooser = html("input", { type: "file", multiple: true, class: "unseen" });
  const prompt = html("strong", {}, "Drop a file here, or choose one");
  const about = hint(
    "A table in CSV, xlsx or Parquet, a group on each line, JSON, HIF and more. It may be several files, or a folder.",
  );
  const zone = html("label", { class: "dropzone" }, chooser, prompt, about);
  const preview = previewPanel(formats, kind, signal);
  const reading = html("div", { class: "stack" });
  const button = html("button", { class: "primary" }, action);
  const status = html("div", { class: "stack status" });
  const controls = html(
    "fieldset",
    { class: "stack" },
    zone,
    preview.element,
    reading,
    below,
    html("div", { class: "row" }, beside, button),
  );
  const form = html("form", { class: "card stack" }, controls, status);
  /** @type {Source[]} */
  let sources = [];

  const updatePreview = () =>
    sources.length && preview.update(sources, { ...optionsIn(preview.element), ...optionsIn(reading) }, storedOptions);

  /** What was said of one file must not hold for the next. */
  function resetOptions() {
    show(reading, readingOptions(formats, kind !== "hyperedges"));
    preview.reset();
  }

  /** @param {Source[] | Promise<Source[]> | null} found */
  function choose(found) {
    if (!found || controls.disabled) return;
    showOutcome(status, async () => {
      const chosen = await found;
      if (!chosen.length) return;
      sources = chosen;
      chooser.value = ""; // So that the same file can be chosen again, once it has been mended.
      show(
        prompt,
        `${members(
          sources.map(({ path }) => path),
          4,
        )} · ${bytes(sizeOf(sources))}`,
      );
      zone.classList.add("filled");
      resetOptions();
      onChoose?.(sources);
      updatePreview();
      button.focus({ preventScroll: true });
    });
  }

  /** @param {() => Promise<unknown>} work */
  async function run(work) {
    if (controls.disabled) return null;
    controls.disabled = true;
    let isStored = false;
    try {
      const working = work();
      requestAnimationFrame(() => status.scrollIntoView({ block: "nearest" }));
      isStored = (await working) === null;
      return isStored ? busy() : await working;
    } catch (error) {
      if (/** @type {{ code?: string }} */ (error).code !== "unreadable_file") throw error;
      reading.firstChild.open = true;
      return alert(
        html("strong", {}, "The file could not be read, and nothing was changed. "),
        /** @type {Error} */ (error).message,
      );
    } finally {
      controls.disabled = isStored; // The form stays in view until the next page is ready.
    }
  }

  /** @param {() => Promise<unknown>} work */
  async function showRun(work) {
    if (controls.disabled) return;
    await showOutcome(status, () => run(work));
    status.scrollIntoView({ block: "nearest" });
  }

  /** Read the options at the moment of sending, so that "Replace it" never uses outdated ones. */
  async function send() {
    if (!sources.length) return alert("Choose a file first.");
    return submit(optionsIn(form), (destination) => sendFiles(sources, destination, status, signal));
  }

  form.addEventListener("input", () => controls.disabled || show(status));
  form.addEventListener("change", (/** @type {Event} */ { target }) => {
    if (target === chooser) choose(chosenSources(chooser.files));
    else if (preview.element.contains(target) || reading.contains(target)) updatePreview();
  });
  form.addEventListener("submit", (/** @type {Event} */ event) => {
    event.preventDefault();
    showRun(send);
  });
  addEventListener("filesdropped", () => choose(takeDropped()), { signal });
  resetOptions();
  choose(takeDropped());
  const { job } = params;
  if (job) showRun(() => followUpload(job, status, signal));
  return form;
}
