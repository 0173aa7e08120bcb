// A table that the server sorts, searches and pages, and that can be saved as CSV.

import { download, route } from "./api.js";
import { debounce, html, latestOnly, show } from "./dom.js";
import { clipped, counted, number, spelled } from "./format.js";
import { remember } from "./place.js";
import { busy, hint, showOutcome, table } from "./widgets.js";

const MOST_ATTRIBUTES = 12;

/** Return a column for each of the first attributes. */
export const attributeColumns = (attributes) =>
  attributes.slice(0, MOST_ATTRIBUTES).map(({ name, type }) => ({
    title: clipped(name, 30),
    order: { sort_attribute: name },
    isFigure: type === "number",
    cell: ({ attributes }) => Object.hasOwn(attributes, name) && clipped(spelled(attributes[name]), 80),
  }));

/** Say so if `attributeColumns` leaves some out. */
export const attributesLeftOut = ({ length }) =>
  length > MOST_ATTRIBUTES && hint(`The CSV also has the other ${counted(length - MOST_ATTRIBUTES, "attribute")}.`);

/**
 * A column has a `title`, a `cell` for a row, and perhaps the parameters of an `order`, which puts the lowest first
 * unless it `isFalling`. `state` has the search `q`, the title of the column to `sort` by, and `reverse`.
 */
export function browser({ ask, hypergraph, filters, signal }, { rest, fixed, noun, columns, state, size = 25, isPage }) {
  const search = html("input", { type: "search", value: state.q, placeholder: "Search", "aria-label": `Search ${noun}s` });
  const [outcome, saving] = [html("div", { class: "stack close" }, busy()), html("div", { class: "stack" })];
  const nextSignal = latestOnly(signal);
  let { sort, reverse } = state;
  let cursors = [null];

  const order = () => columns.find(({ title }) => title === sort)?.order;
  const asked = () => ({ ...fixed, ...order(), reverse, q: search.value || null });

  function heading({ title, order, isFalling, isFigure }, place) {
    const direction = title === sort && (Boolean(isFalling) === Boolean(reverse) ? "ascending" : "descending");
    function onclick() {
      [sort, reverse] = [title, title === sort && !reverse ? "true" : null];
      restart();
    }
    const button = order ? html("button", { id: `sort-${place}`, class: "sort", onclick }, title) : title;
    return html("th", { "aria-sort": direction, class: isFigure && "figure" }, button);
  }

  function pager({ results, total, next }) {
    const first = (cursors.length - 1) * size;
    const turn = (id, text, disabled, after) => html("button", { id, disabled, onclick: () => load(after) }, text);
    const buttons = [
      turn("page-back", "Previous", !first, cursors.slice(0, -1)),
      turn("page-on", "Next", !next, [...cursors, next]),
    ];
    return html(
      "div",
      { class: "toolbar" },
      hint(`${number(first + 1)} to ${number(first + results.length)} of ${counted(total, noun)}`),
      total > size && html("div", { class: "buttons" }, buttons),
    );
  }

  async function load(wanted) {
    const [current, focused] = [nextSignal(), outcome.contains(document.activeElement) && document.activeElement.id];
    cursors = wanted;
    outcome.setAttribute("aria-busy", "true");
    await showOutcome(outcome, async () => {
      const page = await ask(rest, { ...asked(), limit: size, cursor: cursors.at(-1) }, current).catch((error) => {
        if (error.code !== "version_gone") throw error;
        cursors = [null];
        return ask(rest, { ...asked(), limit: size }, current);
      });
      if (!page.total) return hint(`No ${noun}s match.`);
      const rows = page.results.map((row) => columns.map(({ cell }) => cell(row)));
      const figures = columns.flatMap(({ isFigure }, place) => (isFigure ? [place] : []));
      return [table(columns.map(heading), rows, figures), pager(page)];
    });
    if (!current.aborted) outcome.removeAttribute("aria-busy");
    if (focused) document.getElementById(focused)?.focus();
  }

  function restart() {
    if (signal.aborted) return;
    if (isPage) remember({ q: search.value, sort, reverse });
    load([null]);
  }

  const save = () =>
    showOutcome(show(saving, busy("Saving…")), async () => {
      await download(route(hypergraph.name, rest), { ...filters, ...asked(), format: "csv" });
    });

  search.addEventListener("input", debounce(restart, 200));
  load(cursors);
  const controls = html("div", { class: "toolbar" }, search, html("button", { onclick: save }, "Download CSV"));
  return html("div", { class: "stack close browser" }, controls, saving, outcome);
}
