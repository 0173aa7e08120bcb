// The first page: drop a file, see how it is read, and watch it become a hypergraph.

import { upload } from "./api.js";
import { html, show } from "./dom.js";
import { asOneFile, nameFor, takeDropped } from "./files.js";
import { bytes, members } from "./format.js";
import { cancelJob, followJob, showProgress } from "./job.js";
import { link, remember } from "./place.js";
import { previewPanel } from "./preview.js";
import { alert, field, hint, notice, select, showOutcome } from "./widgets.js";

const METHODS = {
  faithful: ["Faithful", "Small, with approximate answers that stay within an error budget."],
  compact: ["Compact", "The smallest summary that we can find. Approximate answers may be far off."],
  hydra: ["HyDRA", "The algorithm of Preti, Anagnostopoulos and Bonchi, for comparison."],
};

export function uploadView({ formats, params, signal }) {
  const chooser = html("input", { type: "file", multiple: true, class: "unseen" });
  const prompt = html("strong", {}, "Drop a file here, or choose one");
  const zone = html(
    "label",
    { class: "dropzone" },
    chooser,
    prompt,
    hint("A table in CSV, xlsx or Parquet, a group on each line, JSON, HIF and more. It may be several files."),
  );
  const name = html("input", { name: "name", required: true, pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,99}" });
  name.title = "Letters, digits, dots, dashes and underscores";
  const budget = html("input", { name: "max_distance_error", type: "number", min: 0, step: "any", value: 0.25 });
  const options = fileOptions(formats);
  const preview = previewPanel(formats, signal);
  const submit = html("button", { class: "primary" }, "Store and explore");
  const summarizing = html(
    "details",
    {},
    html("summary", {}, "How to summarize it"),
    html("div", { class: "stack" }, methodChoice(), html("div", { class: "row" }, field("Error budget, in hops", budget))),
  );
  const controls = html(
    "fieldset",
    { class: "stack" },
    zone,
    preview.element,
    html("div", { class: "row" }, field("Name", name), submit),
    options,
    summarizing,
  );
  const status = html("div", { class: "stack" });
  const form = html("form", { class: "card stack" }, controls, status);
  let file = null;

  function given() {
    const filled = [...new FormData(form)].filter(([, value]) => value !== "");
    return { ...Object.fromEntries(filled), filename: file.name };
  }

  const look = () => file && preview.update(file, { ...given(), name: null });

  const choose = (files) =>
    files.length &&
    !controls.disabled &&
    showOutcome(status, () => {
      file = asOneFile(files);
      name.value = nameFor(file.name);
      show(prompt, `${members(files.map((own) => own.name), 4)} · ${bytes(file.size)}`);
      zone.classList.add("filled");
      preview.reset();
      look();
      submit.focus({ preventScroll: true });
    });

  async function send(asked) {
    const cancelling = new AbortController();
    const move = showProgress(status, () => cancelling.abort());
    try {
      const job = await upload("v1/hypergraphs", asked, file, cancelling.signal, (done) => move("uploading", done));
      if (cancelling.signal.aborted) await cancelJob(job.id);
      signal.throwIfAborted();
      return await follow(job.id);
    } catch (error) {
      if (error === cancelling.signal.reason) return cancelled();
      if (error.code !== "hypergraph_exists") throw error;
      const replace = () => run(() => send({ ...asked, replace: true }));
      const button = html("button", { type: "button", onclick: replace }, "Replace it");
      return alert(`“${asked.name}” exists already. Choose another name, or: `, button);
    }
  }

  async function follow(id) {
    remember({ job: id });
    try {
      const job = await followJob(status, id, signal);
      if (!job) return cancelled();
      location.replace(link(job.hypergraph));
      return null;
    } catch (error) {
      if (error.code !== "unreadable_file") throw error;
      options.open = true;
      return alert(html("strong", {}, "The file could not be read, and nothing was changed. "), error.message);
    }
  }

  async function run(work) {
    controls.disabled = true;
    await showOutcome(status, work);
    controls.disabled = false;
  }

  form.addEventListener("change", ({ target }) => {
    budget.disabled = form.elements.method.value !== "faithful";
    if (target === chooser) choose([...chooser.files]);
    else if (target !== name && !summarizing.contains(target)) look();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!file) return show(status, alert("Choose a file first."));
    const asked = given();
    run(() => send(asked));
  });
  addEventListener("filesdropped", () => choose(takeDropped()), { signal });
  choose(takeDropped());
  if (params.job) run(() => follow(params.job));

  return [
    html("h1", {}, "See what goes together in your data"),
    html(
      "p",
      { class: "lead" },
      "Orders and their products, papers and their authors, votes and their voters: each group is a hyperedge, and ",
      "its members are nodes.",
    ),
    form,
  ];
}

const cancelled = () => notice("Cancelled. Nothing was changed.");

function methodChoice() {
  const choices = Object.entries(METHODS).map(([value, [title, description]]) =>
    html(
      "label",
      { class: "choice" },
      html("input", { type: "radio", name: "method", value, checked: value === "faithful" }),
      html("strong", {}, title),
      hint(description),
    ),
  );
  return html("div", { class: "columns", role: "radiogroup", "aria-label": "Method" }, choices);
}

/** The labels carry the API's names, since error messages speak of those. */
function fileOptions(formats) {
  const titles = formats.filter(({ readable }) => readable).map(({ name, title }) => [name, title]);
  const check = (name, label) =>
    html("label", { class: "check" }, html("input", { type: "checkbox", name, value: "true" }), label);
  return html(
    "details",
    {},
    html("summary", {}, "How to read the file"),
    html(
      "div",
      { class: "row" },
      field("Format", select({ name: "format" }, { "": "Find out", ...Object.fromEntries(titles) })),
      field("Delimiter", html("input", { name: "delimiter", placeholder: "Find out" })),
      field("Encoding", html("input", { name: "encoding", placeholder: "Find out" })),
      field("Header", select({ name: "header" }, { "": "Find out", true: "Yes (true)", false: "No (false)" })),
      field("Split", html("input", { name: "split", placeholder: "The sign in a cell" })),
      field("Sheet", html("input", { name: "sheet", placeholder: "For xlsx" })),
      field("Date format", html("input", { name: "date_format", placeholder: "Such as %d/%m/%Y" })),
    ),
    check("weighted", "Weighted: the last field of each line is its weight"),
    check("ignore_weights", "Ignore weights: count each hyperedge once"),
  );
}
