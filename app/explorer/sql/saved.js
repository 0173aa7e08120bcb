// @ts-check
// Saved queries, and the URLs that a dashboard gets their results from.

/** @import { Context, SavedQuery, Statement } from "../types.js" */
import { getAll, route, url } from "../api.js";
import { html, show } from "../dom.js";
import { currentKey } from "../key.js";
import { onlyOnce, requireConsent, write } from "../requests/writing.js";
import { actionForm, card, copyable, field, hint, loading, NAME_RULE, showOutcome } from "../widgets.js";

/** @type {(context: Context, current: () => Statement, open: (statement: Statement) => void) => HTMLElement} */
export function savedCard({ name, isFiltered, signal }, current, open) {
  const body = html("div", { class: "stack close" });
  /** @param {string} query */
  const pathOf = (query) => route(name, `/queries/${encodeURIComponent(query)}`);
  /** @returns {Promise<SavedQuery[]>} */
  const list = () => getAll(route(name, "/queries"), signal);

  function draw() {
    const outcome = html("div", { class: "stack" });
    const title = html("input", { required: true, ...NAME_RULE });
    const description = html("input", { placeholder: "Optional" });
    const save = onlyOnce(async () => {
      if ((await list()).some((own) => own.name === title.value))
        requireConsent(`Replace the saved query ${title.value}? Whatever uses its URL gets the new results.`);
      const { q, params } = current();
      const defaults = Object.fromEntries(Object.entries(params).filter(([, value]) => value !== ""));
      await write("PUT", pathOf(title.value), { body: { sql: q, description: description.value, defaults } });
      draw();
    });

    /** @param {SavedQuery} query */
    function entry(query) {
      function load() {
        [title.value, description.value] = [query.name, query.description];
        open({ q: query.sql, params: query.defaults });
        document.getElementById("statement")?.focus();
      }
      const remove = onlyOnce(async () => {
        requireConsent(`Delete the saved query ${query.name}? Its URL stops working.`);
        await write("DELETE", pathOf(query.name));
        draw();
      });
      const needed = query.params.filter((own) => !Object.hasOwn(query.defaults, own));
      const blanks = Object.fromEntries(needed.map((own) => [`param.${own}`, ""]));
      const buttons = [
        html("button", { onclick: load, "aria-label": `Open ${query.name}` }, "Open"),
        html("button", { onclick: () => showOutcome(outcome, remove), "aria-label": `Delete ${query.name}` }, "Delete"),
      ];
      const heading = html("div", {}, html("strong", {}, query.name), hint(query.description));
      return html(
        "div",
        { class: "stack close saved" },
        html("div", { class: "toolbar" }, heading, html("div", { class: "buttons" }, buttons)),
        [null, "csv"].map((format) => copyable(url(`${pathOf(query.name)}/results`, { format, ...blanks }))),
      );
    }

    const controls = [
      field("Name", title),
      field("Description", description),
      html("button", {}, "Save the statement"),
    ];
    show(
      body,
      actionForm({ class: "row" }, () => showOutcome(outcome, save), controls),
      outcome,
      loading(async () => (await list()).map(entry)),
    );
  }

  draw();
  return card(
    "Saved queries",
    hint(
      "Each has a URL for JSON and one for CSV, with up to 10,000 rows. Its parameters' values become their defaults.",
      isFiltered && " The filter is not saved, so put it in the statement.",
      currentKey() && " Whoever fetches one needs a key.",
    ),
    body,
  );
}
