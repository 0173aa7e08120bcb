// The first page: drop a file, see how it is read, and watch it become a hypergraph.

import { html } from "./dom.js";
import { commonStem } from "./files.js";
import { link } from "./place.js";
import { exists } from "./snapshots/undo.js";
import { uploadForm } from "./uploading/form.js";
import { NAME_RULE, alert, field, hint } from "./widgets.js";

const METHODS = {
  faithful: ["Faithful", "Small, with approximate answers that stay within an error budget."],
  compact: ["Compact", "The smallest summary that we can find. Approximate answers may be far off."],
  hydra: ["HyDRA", "The algorithm of Preti, Anagnostopoulos and Bonchi, for comparison."],
};

export function uploadView(context) {
  const name = html("input", { name: "name", required: true, ...NAME_RULE });
  const budget = html("input", { name: "max_distance_error", type: "number", min: 0, step: "any", value: 0.25 });
  const summarizing = html(
    "details",
    { onchange: () => (budget.disabled = form.elements.method.value !== "faithful") },
    html("summary", {}, "How to summarize it"),
    html("div", { class: "stack" }, methodChoice(), html("div", { class: "row" }, field("Error budget, in hops", budget))),
  );
  let toReplace = null;

  async function submit(options, send) {
    const [asked, replace] = [name.value, toReplace === name.value];
    toReplace = null;
    if (!replace && (await exists(asked))) return offerFor(asked);
    const undoing = replace && { undoAs: "replace", report: { success: `“${asked}” was replaced.` } };
    return send({ path: "v1/hypergraphs", params: { ...options, replace, summarize: "later" }, ...undoing });
  }

  function offerFor(taken) {
    function onclick() {
      toReplace = taken;
      form.requestSubmit();
      toReplace = null;
    }
    const append = html("a", { href: link(taken, "add") }, "append to it");
    const button = html("button", { type: "button", onclick }, "Replace it");
    return alert(`“${taken}” exists already. Choose another name, `, append, ", or: ", button);
  }

  const form = uploadForm(context, {
    kind: "hyperedges",
    action: "Store and explore",
    beside: field("Name", name),
    below: summarizing,
    onChoose: (sources) => (name.value = commonStem(sources.map(({ path }) => path.split("/")[0]))),
    submit,
  });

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
