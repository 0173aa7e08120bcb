// How a file will be read: its columns, the choice among them, and its first hyperedges.

import { post } from "./api.js";
import { html, latestOnly, show } from "./dom.js";
import { members, number } from "./format.js";
import { columnChoice } from "./uploading/columns.js";
import { asForm, startOf, whileReadable } from "./uploading/sources.js";
import { alert, busy, hint, showOutcome, table, warning } from "./widgets.js";
import { forThePage } from "./wording/advice.js";

/** Return an `element` whose pickers are form controls. `update` fills it, and `reset` readies it for another file. */
export function previewPanel(formats, kind, signal) {
  const [pickers, outcome] = [html("div", { class: "stack" }), html("div", { class: "stack preview" })];
  const nextSignal = latestOnly(signal);
  let columnsShown = null;

  /** Say whether columns that the user had chosen are gone. */
  function offer(seen, isPlainList) {
    // Picking a column must not take the pickers from under the user's hands.
    const names = JSON.stringify(seen.columns.map(({ name }) => name));
    if (names === columnsShown || (!seen.columns.length && columnsShown)) return false;
    const hadChoices = [...pickers.querySelectorAll("select")].some(({ value }) => value);
    columnsShown = names;
    const chooser = seen.columns.length > 1 && columnChoice(seen, kind);
    const summary = html("summary", {}, "If it is a table, choose its columns");
    show(pickers, chooser && isPlainList ? html("details", { open: seen.columns.length === 2 }, summary, chooser) : chooser);
    return hadChoices;
  }

  function update(sources, given, storedOptions) {
    const [part, current] = [startOf(sources), nextSignal()];
    if (!part.length) return show(outcome, hint("This file is too large for a preview. It is checked as it is stored."));
    const read = (params) => whileReadable(sources, () => post("v1/preview", { params, file: asForm(part), signal: current }));
    const { key_column, ...options } = { ...storedOptions, ...given };
    return showOutcome(show(outcome, busy("Reading the file…")), async () => {
      const seen = await read(kind === "hyperedges" ? options : { header: true, ...options, node_column: key_column ?? 1 });
      // Text that is read as a group on each line has no columns, until one is asked for.
      const mayBeTable = !seen.rows.length && seen.container === "text" && [null, "lines"].includes(seen.format);
      const asTable = mayBeTable && (await read({ ...options, format: null, weighted: null, node_column: 1 }));
      const hasLostChoices = asTable?.columns?.length
        ? offer({ ...asTable, options: {} }, seen.format)
        : offer(seen, kind === "hyperedges" && seen.format && !("node_column" in seen.options));
      if (hasLostChoices) return warning("The file has other columns when it is read like this. Choose among them again.");
      if (kind !== "hyperedges") return !seen.columns.length && alert(seen.error ? forThePage(seen.error) : "This is no table.");
      const source = part !== sources && sources.length > 1 && hint(`This is from ${part[0].path}. All the files are stored.`);
      return [describe(seen, formats), source];
    });
  }

  function reset() {
    columnsShown = null;
    show(pickers);
  }

  return { element: html("div", { class: "stack" }, pickers, outcome), update, reset };
}

function describe({ error, format, hyperedges, warnings, columns, options }, formats) {
  if (error?.code === "unreadable_file" && columns.length > 1 && !options.node_column) {
    const cause = html("details", {}, html("summary", {}, "Why it cannot be read as it is"), hint(forThePage(error)));
    return [warning("This looks like a table. Choose its hyperedge column and its node column above."), cause];
  }
  if (error) return alert(html("strong", {}, "The file cannot be read like this. "), forThePage(error));
  const title = formats.find(({ name }) => name === format)?.title ?? format;
  const rows = hyperedges
    .slice(0, 6)
    .map(({ id, nodes, size, weight }, place) => [id ?? place + 1, members(nodes, 8, size), number(weight)]);
  return [
    html("h2", {}, `The first hyperedges, read as: ${title}`),
    table(["Hyperedge", "Nodes", "Weight"], rows, [2]),
    warnings.map((own) => warning(forThePage(own))),
  ];
}
