// How a file will be read: its columns, the choice among them, and its first hyperedges.

import { post } from "./api.js";
import { html, latestOnly, show } from "./dom.js";
import { previewOf } from "./files.js";
import { clipped, members, number } from "./format.js";
import { alert, busy, field, hint, select, showOutcome, table, warning } from "./widgets.js";

const ROLES = {
  edge_column: ["Hyperedge column", "Rows with the same value here belong together, as in one order."],
  node_column: ["Node column", "What is in a hyperedge, such as a product."],
  label_column: ["Label column", "A name to show for each node."],
};
const MOST_COLUMNS = 30;

/** Return an `element` whose pickers are form controls. `update` fills it, and `reset` readies it for another file. */
export function previewPanel(formats, signal) {
  const [pickers, outcome] = [html("div", { class: "stack" }), html("div", { class: "stack preview" })];
  const nextSignal = latestOnly(signal);
  let columnsShown = null;

  function offer({ columns, options, format }) {
    // Picking a column must not take the pickers from under the user's hands.
    const names = JSON.stringify(columns.map(({ name }) => name));
    if (names === columnsShown || (!columns.length && columnsShown)) return;
    columnsShown = names;
    const chooser = columns.length > 1 && columnChoice(columns, options);
    const isPlainList = format && !("node_column" in options);
    const summary = html("summary", {}, "It is a table: choose its columns");
    show(pickers, chooser && isPlainList ? html("details", {}, summary, chooser) : chooser);
  }

  function update(file, options) {
    const [part, current] = [previewOf(file), nextSignal()];
    if (!part) return show(outcome, hint("This file is too large for a preview. It is checked as it is stored."));
    return showOutcome(show(outcome, busy("Reading the file…")), async () => {
      const seen = await post("v1/preview", { params: options, file: part, signal: current });
      offer(seen);
      return describe(seen, formats, "edge_column" in options && "node_column" in options);
    });
  }

  function reset() {
    columnsShown = null;
    show(pickers);
  }

  return { element: html("div", { class: "stack" }, pickers, outcome), update, reset };
}

function columnChoice(columns, options) {
  const title = ({ name, number }) => clipped(name, 40) || `Column ${number}`;
  // A column's name serves a later append too, unless it is blank, repeated or could be taken for a number.
  const key = ({ name, number }) =>
    /\D/.test(name) && columns.filter((other) => other.name === name).length === 1 ? name : String(number);
  const pickers = Object.entries(ROLES).map(([name, [label, meaning]]) => {
    const found = [options[name] ?? []].flat().join(", ");
    const none = found ? `${found} (found)` : name === "label_column" ? "None" : "Choose…";
    const choices = new Map([["", none], ...columns.map((column) => [key(column), title(column)])]);
    return html("div", {}, field(label, select({ name }, choices)), hint(meaning));
  });
  const shown = columns.slice(0, MOST_COLUMNS);
  const samples = shown.map(({ samples }) => samples.slice(0, 3).map((sample) => html("div", {}, clipped(sample, 24))));
  return html(
    "div",
    { class: "stack samples" },
    table(shown.map(title), [samples]),
    columns.length > shown.length && hint(`These are the first ${shown.length} of ${number(columns.length)} columns.`),
    html("div", { class: "columns" }, pickers),
  );
}

function describe({ error, format, hyperedges, warnings, columns }, formats, hasChosen) {
  if (error && !hasChosen && columns.length > 1 && /(edge|node)_column/.test(error.detail))
    return warning("This looks like a table. Choose its hyperedge column and its node column above.");
  if (error) return alert(html("strong", {}, "The file cannot be read like this. "), error.detail);
  const title = formats.find(({ name }) => name === format)?.title ?? format;
  const rows = hyperedges
    .slice(0, 6)
    .map(({ id, nodes, size, weight }, place) => [id ?? place + 1, members(nodes, 8, size), number(weight)]);
  return [
    html("h2", {}, `The first hyperedges, read as: ${title}`),
    table(["Hyperedge", "Nodes", "Weight"], rows, [2]),
    warnings.map(({ detail }) => warning(detail)),
  ];
}
