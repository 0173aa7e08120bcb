// @ts-check
// Downloads, which say so if a filter makes them partial.

/** @import { Context, Params } from "../types.js" */
import { download, route } from "../api.js";
import { html, show } from "../dom.js";
import { busy, hint, showOutcome, warning } from "../widgets.js";
import { forThePage } from "../wording/advice.js";

/**
 * Save what a route gives under the filter, and show what the user should know of the file.
 * @param {Context} context
 * @param {HTMLElement} outcome
 * @param {{ rest: string, params: Params, body?: unknown }} request
 */
export const save = ({ name, filters }, outcome, { rest, params, body }) =>
  showOutcome(show(outcome, busy("Saving…")), async () => {
    const warnings = await download(route(name, rest), { ...filters, ...params }, body);
    const partial = filters.filter && warning(`The file has only what the filter keeps: ${filters.filter}`);
    return [partial, warnings.map((own) => warning(forThePage(own)))];
  });

/** @type {(context: Context, outcome: HTMLElement) => HTMLElement} */
export function exportMenu(context, outcome) {
  const menu = html("details", { class: "menu" }, html("summary", {}, "Export"));
  /** @type {(text: string, title: string, params: Params) => HTMLElement} */
  function button(text, title, params) {
    function onclick() {
      menu.open = false;
      save(context, outcome, { rest: "/export", params });
    }
    return html("button", { class: "quiet", title, onclick }, text);
  }
  const others = context.formats.filter(({ writable, name }) => writable && name !== "table");
  menu.append(
    html(
      "div",
      {},
      context.isFiltered && hint("Only what the filter keeps"),
      button("The table as CSV", "Your own columns, with a row for each line", { format: "table" }),
      button("The table for Excel", "The same, marked as UTF-8", { format: "table", excel: true }),
      others.map(({ name, description }) => button(name, description, { format: name })),
    ),
  );
  return menu;
}
