// A table that the server sorts, searches and pages, and that can be saved as CSV.

import { debounce, html } from "./dom.js";
import { counted, spelled } from "./format.js";
import { amend } from "./place.js";
import { save } from "./tables/exporting.js";
import { pagedList } from "./tables/paging.js";
import { hint, table } from "./widgets.js";
import { worded } from "./wording/names.js";

const MOST_ATTRIBUTES = 12;

/** Return a column for each of the first attributes. */
export const attributeColumns = (attributes) =>
  attributes.slice(0, MOST_ATTRIBUTES).map(({ name, type }) => ({
    key: `.${name}`,
    title: name,
    order: { sort_attribute: name },
    isFigure: type === "number",
    cell: ({ attributes }) =>
      Object.hasOwn(attributes, name) && html("span", { class: type === "time" && "unbroken" }, spelled(attributes[name])),
  }));

/** Say so if `attributeColumns` leaves some out. */
export const attributesLeftOut = ({ length }) =>
  length > MOST_ATTRIBUTES && hint(`The CSV also has the other ${counted(length - MOST_ATTRIBUTES, "attribute")}.`);

/**
 * A column has a `title`, a `cell` for a row, and perhaps the parameters of an `order`, which puts the lowest first
 * unless it `isFalling`. `state` has the search `q`, the `key` of the column to `sort` by, and `reverse`.
 */
export function browser(context, { rest, fixed, noun, columns, state, size = 25 }) {
  const { ask, signal } = context;
  const search = html("input", { type: "search", value: state.q, placeholder: "Search", "aria-label": worded(`Search ${noun}s`) });
  const saving = html("div", { class: "stack" });
  let { sort, reverse, q } = state;

  const order = () => columns.find(({ key }) => key === sort)?.order;
  const asked = () => ({ ...fixed, ...order(), reverse, q: q || null });

  function heading({ key, title, order, isFalling, isFigure }, place) {
    const direction = order && key === sort && (Boolean(isFalling) === Boolean(reverse) ? "ascending" : "descending");
    function onclick() {
      [sort, reverse] = [key, key === sort && !reverse ? "true" : null];
      restart();
    }
    const isNamesake = columns.slice(0, place).some((other) => other.title.toLowerCase() === title.toLowerCase());
    const text = isNamesake ? `${title} (your column)` : title;
    const button = order ? html("button", { id: `sort-${place}`, class: "sort", onclick }, text) : text;
    return html("th", { "aria-sort": direction, class: isFigure && "figure" }, button);
  }

  function render({ results }) {
    const rows = results.map((row) => columns.map(({ cell }) => cell(row)));
    const figures = columns.flatMap(({ isFigure }, place) => (isFigure ? [place] : []));
    return table(columns.map(heading), rows, figures);
  }

  function restart() {
    if (signal.aborted) return;
    q = search.value;
    amend({ q, sort, reverse });
    list.restart();
  }

  const list = pagedList({ fetchPage: (page, until) => ask(rest, { ...asked(), ...page }, until), render, noun, signal, size });
  const onclick = () => save(context, saving, { rest, params: { ...asked(), format: "csv" } });
  search.addEventListener("input", debounce(restart, 200));
  const controls = html("div", { class: "toolbar" }, search, html("button", { onclick }, "Download CSV"));
  return html("div", { class: "stack close browser" }, controls, saving, list.element);
}
