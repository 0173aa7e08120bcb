// @ts-check
// Keep whole days, a month or a time of day. A time counts by its clock as written, or by the hypergraph's zone.

/** @import { Attribute, Attributes } from "../types.js" */
import { html } from "../dom.js";
import { actionForm, field, select } from "../widgets.js";
import { quotedName, quotedText } from "./conditions.js";

const MOST_MONTHS = 600;
const HOURS = new Map([
  ["", ["Any"]],
  ["morning", ["Morning, before 12", "< 12"]],
  ["afternoon", ["Afternoon, 12 to 18", ">= 12", "< 18"]],
  ["evening", ["Evening, from 18", ">= 18"]],
]);
const monthName = new Intl.DateTimeFormat("en", { month: "long", year: "numeric", timeZone: "UTC" });

/** @param {Date} date */
const dayOf = (date) => date.toISOString().slice(0, 10);

/** @param {string} day */
const dayBefore = (day) => dayOf(new Date(Date.parse(day) - 86_400_000));

/** Return how the conditions for the first and the last day begin. @param {Attribute} time */
function bounds({ name, type }) {
  const day = quotedName(name) + (type === "time" ? "::DATE" : "");
  return [`${day} >= `, `${day} <= `];
}

/** Return the first and the last day that are kept, or blanks. @type {(parts: string[], time: Attribute) => string[]} */
function daysIn(parts, time) {
  return bounds(time).map((start) => {
    const part = parts.findLast((own) => own.startsWith(start));
    return part?.slice(start.length).replaceAll("'", "") ?? "";
  });
}

/** @type {(parts: string[], time: Attribute) => string[]} */
function withoutPeriod(parts, { name }) {
  const starts = [" <", " >", "::DATE <", "::DATE >"].map((rest) => quotedName(name) + rest);
  return parts.filter((part) => !starts.some((start) => part.startsWith(start)));
}

/** Both ends are kept, and either may be blank. @type {(parts: string[], time: Attribute, ends: string[]) => string[]} */
function withDays(parts, time, ends) {
  const literals = ends.map((end) => (end && time.type === "time" ? quotedText(end) : end));
  const conditions = bounds(time).flatMap((start, place) => (literals[place] ? [start + literals[place]] : []));
  return [...withoutPeriod(parts, time), ...conditions];
}

/**
 * Keep just what a bar of the chart counts.
 * @type {(parts: string[], time: Attribute, bin: { start: string | number, end: string | number }) => string[]}
 */
export function withBin(parts, time, { start, end }) {
  let ends = [start, end].map(String);
  if (time.type === "time" && !time.has_offset) {
    ends = ends.map((own) => own.replace(/(Z|[+-]\d\d:\d\d)$/, ""));
    if (ends.every((own) => own.endsWith("T00:00:00"))) {
      // The first and the last bar may reach past the days that are kept.
      const [first, last] = daysIn(parts, time);
      const [binFirst, binLast] = [ends[0].slice(0, 10), dayBefore(ends[1].slice(0, 10))];
      const days = [[first, binFirst].sort()[1], [last || binLast, binLast].sort()[0]];
      const others = parts.filter((part) => !bounds(time).some((bound) => part.startsWith(bound)));
      return [...others, ...withDays([], time, days)];
    }
  }
  const [from, before] = time.type === "time" ? ends.map(quotedText) : ends;
  const name = quotedName(time.name);
  return [...parts, `${name} >= ${from}`, `${name} < ${before}`];
}

/** Return the first and the last day of each month that the times span, or none if they are too many. @param {Attribute} time */
function monthsOf({ min, max }) {
  const [first, last] = [min, max].map((own) => new Date(`${String(own).slice(0, 7)}-01`));
  const months = [];
  for (const month = first; month <= last; ) {
    const start = dayOf(month);
    month.setUTCMonth(month.getUTCMonth() + 1);
    if (months.push([start, dayBefore(dayOf(month))]) > MOST_MONTHS) return [];
  }
  return months;
}

/** @type {(time: Attribute, parts: string[], apply: (parts: string[]) => void) => HTMLElement} */
export function periodForm(time, parts, apply) {
  const isNumber = time.type === "number";
  const given = daysIn(parts, time);
  const [from, to] = ["filter-from", "filter-to"].map((id, place) =>
    html("input", { id, value: given[place], ...(isNumber ? { type: "number", step: "any" } : { type: "date" }) }),
  );
  const months = isNumber ? [] : monthsOf(time);
  const titles = new Map([["", "Any"]]);
  for (const days of months) titles.set(String(days), monthName.format(new Date(days[0])));
  const onchange = () => apply(withDays(parts, time, month.value.split(",")));
  const month = select({ id: "filter-month", onchange }, titles, String(given));
  return actionForm(
    { class: "row" },
    () => apply(withDays(parts, time, [from.value, to.value])),
    months.length > 1 && field("Month", month),
    field(`From (${time.name})`, from),
    field("Up to and including", to),
    html("button", { id: "filter-range" }, "Apply"),
  );
}

/** @type {(attributes: Attributes, time: Attribute | undefined, parts: string[], apply: (parts: string[]) => void) => unknown} */
export function hoursField({ records, members }, time, parts, apply) {
  const clock = time?.has_clock ? time : [...records, ...members].find((own) => own.type === "clock" && !own.is_list);
  if (!clock) return null;
  const hour = `hour(${quotedName(clock.name)}) `;
  /** @param {string} key */
  const conditionsOf = (key) => (HOURS.get(key) ?? []).slice(1).map((test) => hour + test);
  const [own, others] = [true, false].map((isOwn) => parts.filter((part) => part.startsWith(hour) === isOwn));
  const titles = new Map([...HOURS].map(([key, [title]]) => [key, title]));
  const chosen = [...HOURS.keys()].find((key) => String(conditionsOf(key)) === String(own));
  if (chosen === undefined) titles.set("other", "As in the condition");
  const onchange = () => apply([...others, ...conditionsOf(hours.value)]);
  const hours = select({ id: "filter-hours", onchange }, titles, chosen ?? "other");
  return field("Time of day", hours);
}
