// The first page: drop a file, choose a method, and watch it become a hypergraph.

import { upload } from "./api.js";
import { html, show } from "./dom.js";
import { bytes } from "./format.js";
import { cancelJob, followJob, showProgress } from "./job.js";
import { link, remember } from "./place.js";
import { alert, field, hint, select, showOutcome } from "./widgets.js";

const METHODS = {
  faithful: ["Faithful", "Small, with approximate answers that stay within an error budget."],
  compact: ["Compact", "The smallest summary that we can find. Approximate answers may be far off."],
  hydra: ["HyDRA", "The algorithm of Preti, Anagnostopoulos and Bonchi, for comparison."],
};

export function uploadView({ formats, params, signal }) {
  const chooser = html("input", { type: "file", class: "unseen", onchange: () => choose(chooser.files[0]) });
  const prompt = html("strong", {}, "Drop a file here, or choose one");
  const zone = html(
    "label",
    { class: "dropzone" },
    chooser,
    prompt,
    hint("A hyperedge on each line, a table in CSV, xlsx or Parquet, JSON, HIF and more. Compressed is fine."),
  );
  const name = html("input", { name: "name", required: true, pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,99}" });
  name.title = "Letters, digits, dots, dashes and underscores";
  const budget = html("input", { name: "max_distance_error", type: "number", min: 0, step: "any", value: 0.25 });
  const options = fileOptions(formats);
  const submit = html("button", { class: "primary" }, "Summarize");
  const controls = html(
    "fieldset",
    { class: "stack" },
    zone,
    methodChoice(),
    html("div", { class: "row" }, field("Name", name), field("Error budget, in hops", budget), submit),
    options,
  );
  const status = html("div", { class: "stack" });
  const form = html("form", { class: "card stack" }, controls, status);
  let file = null;

  function choose(chosen) {
    if (!chosen || controls.disabled) return;
    file = chosen;
    name.value = nameFor(file.name);
    show(prompt, `${file.name} · ${bytes(file.size)}`);
    show(status);
    submit.focus();
  }

  async function send(given) {
    const cancelling = new AbortController();
    const move = showProgress(status, () => cancelling.abort());
    try {
      const job = await upload("v1/hypergraphs", given, file, cancelling.signal, (done) => move("uploading", done));
      if (cancelling.signal.aborted) await cancelJob(job.id);
      signal.throwIfAborted();
      return await follow(job.id);
    } catch (error) {
      if (error === cancelling.signal.reason) return cancelled();
      if (error.code !== "hypergraph_exists") throw error;
      const replace = () => run(() => send({ ...given, replace: true }));
      const button = html("button", { type: "button", onclick: replace }, "Replace it");
      return alert(`“${given.name}” exists already. Choose another name, or: `, button);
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

  form.addEventListener("change", () => (budget.disabled = form.elements.method.value !== "faithful"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
    if (file) run(() => send({ ...given, filename: file.name }));
    else show(status, alert("Choose a file first."));
  });
  acceptDrops(zone, choose, signal);
  if (params.job) run(() => follow(params.job));

  return [
    html("h1", {}, "See the structure of a hypergraph"),
    html("p", { class: "lead" }, "hypersum stores your file as a lossless summary, draws it, and answers questions."),
    form,
  ];
}

const cancelled = () => html("div", { class: "notice", role: "status" }, "Cancelled. Nothing was changed.");

function nameFor(filename) {
  const stem = filename.replace(/(\.(hif|tar))?(\.[A-Za-z]\w{0,6})?(\.(gz|bz2|xz|zst))?$/, "");
  return (
    stem
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[._-]+|[._-]+$/g, "")
      .slice(0, 100) || "hypergraph"
  );
}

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
    ),
    html(
      "div",
      { class: "row" },
      field("Edge column", html("input", { name: "edge_column", placeholder: "A name or a number" })),
      field("Node column", html("input", { name: "node_column", placeholder: "A name or a number" })),
      field("Label column", html("input", { name: "label_column", placeholder: "None" })),
      field("Split", html("input", { name: "split", placeholder: "The sign between nodes in a cell" })),
    ),
    check("weighted", "Weighted: the last field of each line is its weight"),
    check("ignore_weights", "Ignore weights: count each hyperedge once"),
  );
}

/** Take a drop anywhere on the page, since a near miss would make the browser leave for the file. */
function acceptDrops(zone, choose, signal) {
  const on = (type, action) => addEventListener(type, action, { signal });
  on("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  on("dragleave", () => zone.classList.remove("over"));
  on("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    choose(event.dataTransfer.files[0]);
  });
}
