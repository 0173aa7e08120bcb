// The charts, in SVG.

import { asButton, svg } from "./dom.js";
import { brief, number } from "./format.js";
import { worded } from "./wording/names.js";

const MARGIN = { left: 46, right: 12, top: 10, bottom: 38 };
const MOST_BARS = 24;

/** Return round values from 0 that reach past `largest`. */
function linearTicks(largest) {
  const rough = Math.max(largest / 4, 1);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough);
  return Array.from({ length: Math.ceil(Math.max(largest, 1) / step) + 1 }, (_, index) => index * step);
}

/** Return a chart's frame, with its grid and titles, and the scales that place things in it. */
function frame({ width, height, largest, isLogarithmic, xTitle, yTitle }) {
  const powers = Math.ceil(Math.log10(Math.max(largest, 10)));
  const ticks = isLogarithmic ? Array.from({ length: powers + 1 }, (_, power) => 10 ** power) : linearTicks(largest);
  // A logarithmic axis starts below 1, so that a count of 1 has a bar.
  const level = (value) => (isLogarithmic ? Math.log10(value) + 0.3 : value);
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
  const x = (share) => left + share * (right - left);
  const y = (value) => bottom - ((bottom - MARGIN.top) * level(value)) / level(ticks.at(-1));
  const chart = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${yTitle} against ${xTitle}` },
    ticks.map((tick) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { class: "end", x: left - 6, y: y(tick) + 4 }, brief(tick)),
    ]),
    svg("text", { x: x(0.5), y: height - 4 }, xTitle),
    svg("text", { transform: `translate(10 ${bottom / 2}) rotate(-90)` }, yTitle + (isLogarithmic ? " (log)" : "")),
  );
  const label = (share, text) => svg("text", { x: x(share), y: bottom + 15 }, text);
  return { chart, x, y, bottom, label };
}

/** Group sizes into bars: one for each size if they are few, else of equal width, or doubling if the tail is long. */
function binned(frequencies) {
  const [low, high] = [frequencies[0].size, frequencies.at(-1).size];
  const total = frequencies.reduce((sum, { count }) => sum + count, 0);
  const mean = frequencies.reduce((sum, { size, count }) => sum + size * count, 0) / total;
  const step = Math.ceil((high - low + 1) / MOST_BARS);
  const doubles = step > 1 && high > 6 * mean;
  const bins = [];
  for (let from = low; from <= high; from = bins.at(-1).to + 1) {
    const to = doubles ? 2 ** Math.ceil(Math.log2(from + 1)) - 1 : from + step - 1;
    const inside = frequencies.filter(({ size }) => from <= size && size <= to);
    bins.push({ from, to, count: inside.reduce((sum, { count }) => sum + count, 0) });
  }
  return bins;
}

export function histogram(frequencies, xTitle, yTitle) {
  const bins = binned(frequencies);
  const largest = Math.max(...bins.map(({ count }) => count));
  const layout = { width: 320, height: 220, largest, isLogarithmic: largest > 300, xTitle, yTitle };
  const { chart, x, y, bottom, label } = frame(layout);
  const slot = x(1 / bins.length) - x(0);
  const width = Math.min(slot * 0.84, 40);
  const mostLabels = bins.at(-1).to > bins.at(-1).from ? 5 : 8;
  bins.forEach(({ from, to, count }, index) => {
    const middle = (index + 0.5) / bins.length;
    const sizes = to > from ? `${brief(from)}–${brief(to)}` : brief(from);
    if (index % Math.ceil(bins.length / mostLabels) === 0) chart.append(label(middle, sizes));
    if (!count) return;
    const title = svg("title", {}, `Size ${number(from)}${to > from ? ` to ${number(to)}` : ""}: ${number(count)}`);
    const shape = { class: "mark", x: x(middle) - width / 2, width, y: y(count), height: bottom - y(count), rx: 1.5 };
    chart.append(svg("rect", shape, title));
  });
  return chart;
}

/** Plot points of `x`, `y`, `error` and `title`, with a band of that error on either side. */
export function curve(points, width, xTitle, yTitle) {
  const largest = Math.max(...points.map((point) => point.y + point.error));
  const { chart, x, y, label } = frame({ width, height: 340, largest, xTitle, yTitle });
  const ticks = linearTicks(points.at(-1).x);
  const at = (point, errors = 0) => [x(point.x / ticks.at(-1)), y(Math.max(point.y + errors * point.error, 0))];
  const band = [...points.map((point) => at(point, 1)), ...points.map((point) => at(point, -1)).reverse()];
  chart.append(
    ...ticks.map((tick) => label(tick / ticks.at(-1), number(tick))),
    svg("polygon", { class: "band", points: band.join(" ") }),
    svg("polyline", { class: "line", points: points.map((point) => at(point)).join(" ") }),
    ...points.map((point) =>
      svg("circle", { class: "mark", cx: at(point)[0], cy: at(point)[1], r: 3.5 }, svg("title", {}, point.title)),
    ),
  );
  return chart;
}

/** Return a bin's start, as briefly as its width allows. */
function moment({ start, end }) {
  if (typeof start === "number") return String(start);
  const days = (new Date(end) - new Date(start)) / 86_400_000;
  if (days < 1) return start.slice(5, days < 1 / 1440 ? 19 : 16).replace("T", " ");
  return start.slice(0, days > 360 ? 4 : days > 27 ? 7 : 10);
}

/** Draw bins of `start`, `end` and `weight` as bars that can be chosen. */
export function timeline(bins, width, onChoose) {
  const largest = Math.max(...bins.map(({ weight }) => weight));
  const { chart, x, y, bottom, label } = frame({ width, height: 180, largest, xTitle: "", yTitle: worded`hyperedges` });
  chart.setAttribute("role", "group");
  chart.setAttribute("aria-label", "Hyperedges over time");
  const slot = x(1 / bins.length) - x(0);
  const [barWidth, every] = [Math.min(slot * 0.86, 60), Math.ceil(90 / slot)];
  bins.forEach((bin, index) => {
    const middle = (index + 0.5) / bins.length;
    if (index % every === 0 && x(middle) < width - 30) chart.append(label(middle, moment(bin)));
    if (!bin.weight) return;
    const top = Math.min(y(bin.weight), bottom - 2);
    const shape = { class: "mark", x: x(middle) - barWidth / 2, width: barWidth, y: top, height: bottom - top, rx: 1.5 };
    const title = svg("title", {}, `From ${moment(bin)}: ${number(bin.weight)}`);
    chart.append(svg("rect", { ...shape, ...asButton(() => onChoose(bin)) }, title));
  });
  return chart;
}
