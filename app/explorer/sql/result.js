// @ts-check
// Run a statement, and show its rows as a table or a chart, with their downloads.

/** @import { Context, SqlResult, Statement, Value } from "../types.js" */
import { route, send } from "../api.js";
import { html, show } from "../dom.js";
import { counted, number, spelled } from "../format.js";
import { amend, here } from "../place.js";
import { bodyOf, warningsOf } from "../requests/json.js";
import { save } from "../tables/exporting.js";
import { cardWith, hint, select, table, warning } from "../widgets.js";
import { forThePage } from "../wording/advice.js";
import { chart, isNumeric } from "./chart.js";

const [SHOWN_ROWS, ALL_ROWS] = [1000, 2 ** 40];
const DOWNLOADS = {
  CSV: { format: "csv" },
  "CSV for Excel": { format: "csv", excel: true },
  Parquet: { format: "parquet" },
};

/** @param {Value} value */
function cell(value) {
  if (value === null) return html("span", { class: "hint" }, "NULL");
  return Array.isArray(value) ? JSON.stringify(value) : spelled(value);
}

/** @param {SqlResult} result */
function rowTable({ columns, results }) {
  const rows = results.map((row) => columns.map(({ name }) => cell(row[name])));
  const figures = columns.flatMap((column, place) => (isNumeric(column) ? [place] : []));
  const names = columns.map(({ name }) => name);
  return html("div", { class: "bounded" }, table(names, rows, figures));
}

/** @type {(context: Context, statement: Statement, signal: AbortSignal) => Promise<HTMLElement>} */
export async function resultCard(context, statement, signal) {
  const params = { ...context.filters, max_rows: SHOWN_ROWS, non_finite: "text" };
  const response = await send("POST", route(context.name, "/sql"), { params, body: statement, signal });
  /** @type {SqlResult} */
  const result = await bodyOf(response);
  const warnings = warningsOf(response).filter(({ code }) => code !== "truncated");
  const plottable = result.columns.slice(1).filter(isNumeric);
  const looks = plottable.length && result.results.length ? { table: "Table", chart: "Chart" } : { table: "Table" };
  const look = select({ "aria-label": "Show as", onchange }, looks, here().params.show);
  const plot = select(
    { "aria-label": "Column to plot", onchange },
    new Map(plottable.map(({ name }) => [name, name])),
    here().params.plot,
  );
  const [body, saving] = [html("div", { class: "stack close" }), html("div", { class: "stack" })];

  function draw() {
    plot.hidden = look.value !== "chart" || plottable.length < 2;
    show(body, look.value === "chart" ? chart(result, plot.value) : rowTable(result));
  }

  function onchange() {
    amend({ show: look.value, plot: plot.value });
    draw();
  }

  const downloads = Object.entries(DOWNLOADS).map(([text, format]) => {
    const request = { rest: "/sql", params: { ...format, max_rows: ALL_ROWS }, body: statement };
    return html("button", { onclick: () => save(context, saving, request) }, text);
  });
  draw();
  return cardWith(
    result.truncated ? `The first ${number(SHOWN_ROWS)} rows` : counted(result.results.length, "row"),
    html("div", { class: "buttons" }, look, plot, downloads),
    result.truncated && hint("There are more. A download has them all."),
    warnings.map((own) => warning(forThePage(own))),
    saving,
    body,
  );
}
