// @ts-check
// A result as a chart: a line if its first column holds times, and otherwise a bar for each row.

/** @import { SqlColumn, SqlResult } from "../types.js" */
import { html, svg } from "../dom.js";
import { brief, counted, number, spelled } from "../format.js";
import { hint } from "../widgets.js";

/** @typedef {{ label: string, value: number }} Point */

const MOST_BARS = 60;
const [WIDTH, HEIGHT] = [720, 280];
const MARGIN = { left: 52, right: 16, top: 12, bottom: 26 };

/** @param {SqlColumn} column */
export const isNumeric = ({ type }) => /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\))$/.test(type);

/** Return a range that holds 0 and all the values. @param {Point[]} points */
function rangeOf(points) {
  const values = points.map(({ value }) => value);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  return [low, high > low ? high : 1];
}

/** @param {Point[]} points */
function bars(points) {
  const [low, high] = rangeOf(points);
  const rows = points.map(({ label, value }) => {
    const filling = html("span", { class: value < 0 && "negative" });
    filling.style.marginLeft = `${(100 * (Math.min(value, 0) - low)) / (high - low)}%`;
    filling.style.width = `${(100 * Math.abs(value)) / (high - low)}%`;
    const bar = html("span", { class: "bar", "aria-hidden": "true" }, filling);
    return [html("span", {}, label), bar, html("span", { class: "figure" }, number(value))];
  });
  return html("div", { class: "bars ranking" }, rows);
}

/** A time with no zone is a clock as written, which the browser's own zone must not shift. @param {string} iso */
const momentOf = (iso) => Date.parse(/T[\d:.]+$/.test(iso) ? `${iso}Z` : iso);

/** @type {(points: Point[], title: string) => SVGElement} */
function line(points, title) {
  const timed = points
    .map((point) => ({ ...point, at: momentOf(point.label) }))
    .sort((one, other) => one.at - other.at);
  const [first, last] = [timed[0], timed[timed.length - 1]];
  const [low, high] = rangeOf(points);
  const step =
    10 ** Math.floor(Math.log10(high - low)) / ((high - low) / 10 ** Math.floor(Math.log10(high - low)) < 3 ? 2 : 1);
  const [bottom, top] = [Math.floor(low / step), Math.ceil(high / step)];
  /** @param {number} at */
  const x = (at) => MARGIN.left + ((WIDTH - MARGIN.left - MARGIN.right) * (at - first.at)) / (last.at - first.at || 1);
  /** @param {number} value */
  const y = (value) => MARGIN.top + ((HEIGHT - MARGIN.top - MARGIN.bottom) * (top - value / step)) / (top - bottom);
  const ticks = Array.from({ length: top - bottom + 1 }, (_, place) => (bottom + place) * step);
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
    ticks.map((tick) => [
      svg("line", { class: "grid", x1: MARGIN.left, x2: WIDTH - MARGIN.right, y1: y(tick), y2: y(tick) }),
      svg(
        "text",
        { class: "end", x: MARGIN.left - 6, y: y(tick) + 4 },
        Math.abs(tick) < 1e4 ? number(tick) : brief(tick),
      ),
    ]),
    svg("polyline", { class: "line", points: timed.map(({ at, value }) => [x(at), y(value)]).join(" ") }),
    timed.map(({ at, value, label }) =>
      svg("circle", { class: "mark", cx: x(at), cy: y(value), r: 2.5 }, svg("title", {}, `${label}: ${number(value)}`)),
    ),
    svg("text", { class: "start", x: MARGIN.left, y: HEIGHT - 6 }, first.label),
    svg("text", { class: "end", x: WIDTH - MARGIN.right, y: HEIGHT - 6 }, last.label),
  );
}

/** @type {(result: SqlResult, plotted: string) => unknown} */
export function chart({ columns: [across], results }, plotted) {
  const all = results.map((row) => ({
    label: row[across.name] === null ? "NULL" : spelled(row[across.name]),
    value: row[plotted] === null ? Number.NaN : Number(row[plotted]),
  }));
  const known = all.filter(({ value }) => Number.isFinite(value));
  const timed = /^(DATE|TIMESTAMP)/.test(across.type)
    ? known.filter(({ label }) => Number.isFinite(momentOf(label)))
    : [];
  // A line would join the rows of several series, so times that repeat get bars.
  const isLine = timed.length > 1 && new Set(timed.map(({ label }) => label)).size === timed.length;
  const points = isLine ? timed : known.slice(0, MOST_BARS);
  const title = `${plotted} by ${across.name}`;
  const left = all.length - points.length;
  return [
    isLine ? line(points, title) : bars(points),
    hint(`${title}.`, left > 0 && ` The chart leaves out ${counted(left, "row")}, which the table has.`),
  ];
}
