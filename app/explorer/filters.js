// The filter bar: a range of time, and conditions on any attribute.

import { html, show } from "./dom.js";
import { clipped, spelled } from "./format.js";
import { refilter } from "./place.js";
import { actionForm, field, select } from "./widgets.js";

const SIGNS = { "=": "is", "!=": "is not", "~": "contains", ">=": "at least", "<=": "at most", ">": "above", "<": "below" };
const HOURS = {
  "": ["Any"],
  morning: ["Morning, before 12", "<12"],
  afternoon: ["Afternoon, 12 to 18", ">=12", "<18"],
  evening: ["Evening, from 18", ">=18"],
};
const SIZE = { name: "@size", type: "number" };

/** Return the attribute that says when a record happened, if one does. */
export function timeOf(attributes) {
  const single = attributes.filter(({ is_list }) => !is_list);
  return (
    single.find(({ type, max }) => type === "time" && max) ??
    single.find(({ type, name }) => type === "number" && /^(time|timestamp|year)$/i.test(name))
  );
}

/** Return the filters with another range of time. Either end may be blank. */
export function between(filters, { name }, from, before) {
  const others = filters.where.filter((own) => !own.startsWith(`${name}>=`) && !own.startsWith(`${name}<`));
  const ends = [from !== "" && `${name}>=${from}`, before !== "" && `${name}<${before}`];
  return { ...filters, where: [...others, ...ends.filter(Boolean)] };
}

export function filterBar({ attributes, filters, time, isFiltered }) {
  if (!attributes.records.length && !attributes.nodes.length && !isFiltered) return null;
  const chips = Object.entries(filters).flatMap(([key, conditions]) =>
    conditions.map((condition) => {
      const onclick = () => refilter({ ...filters, [key]: conditions.filter((other) => other !== condition) });
      const text = `${key === "where" ? "" : "Nodes: "}${clipped(condition, 60)}`;
      return html("button", { class: "chip", onclick, "aria-label": `Remove the filter ${text}` }, text, " ×");
    }),
  );
  const clear = html("button", { class: "quiet", onclick: () => refilter({}) }, "Clear all");
  const controls = html("div", { class: "row" }, time && timeRange(time, filters), conditionForm(attributes, filters));
  return html(
    "section",
    { class: "filters", "aria-label": "Filters" },
    html("details", { open: matchMedia("(min-width: 821px)").matches }, html("summary", {}, "Filter"), controls),
    isFiltered && html("div", { class: "chips" }, chips, clear),
  );
}

function timeRange(time, filters) {
  const hasClock = time.type === "time" && ![time.min, time.max].every((end) => end.endsWith("T00:00:00Z"));
  const type = time.type === "number" ? "number" : hasClock ? "datetime-local" : "date";
  const end = (id, sign) => {
    const given = filters.where.find((own) => own.startsWith(time.name + sign))?.slice((time.name + sign).length);
    const value = hasClock && given?.length === 10 ? `${given}T00:00` : given?.replace(/Z$/, "");
    return html("input", { id, type, value, step: type === "number" && "any" });
  };
  const [from, before] = [end("filter-from", ">="), end("filter-before", "<")];
  const hour = `${time.name}.hour`;
  const ofHours = (part) => HOURS[part].slice(1).map((condition) => hour + condition);
  const now = String(filters.where.filter((own) => own.startsWith(hour)));
  const labels = Object.fromEntries(Object.entries(HOURS).map(([part, [label]]) => [part, label]));
  const hours = select({ id: "filter-hours" }, labels, Object.keys(HOURS).find((part) => String(ofHours(part)) === now));
  hours.addEventListener("change", () =>
    refilter({ ...filters, where: [...filters.where.filter((own) => !own.startsWith(hour)), ...ofHours(hours.value)] }),
  );
  return actionForm(
    { class: "row" },
    () => refilter(between(filters, time, from.value, before.value)),
    field(`From (${clipped(time.name, 20)})`, from),
    field("Before", before),
    html("button", { id: "filter-range" }, "Apply"),
    hasClock && field("Time of day", hours),
  );
}

function conditionForm(attributes, filters) {
  const known = [
    ...[...attributes.records, SIZE].map((attribute) => ({ ...attribute, key: "where", of: "Records" })),
    ...attributes.nodes.map((attribute) => ({ ...attribute, key: "node_where", of: "Nodes" })),
  ];
  const titles = new Map(known.map(({ name, of }, place) => [place, `${of}: ${clipped(name, 30)}`]));
  const attribute = select({ id: "filter-attribute", onchange: suggest }, titles);
  const sign = select({}, SIGNS);
  const suggestions = html("datalist", { id: "filter-values" });
  const value = html("input", { id: "filter-value", list: suggestions.id, required: true, autocomplete: "off" });

  function suggest() {
    const { values = [], min, max } = known[attribute.value];
    const options = values.map((row) => html("option", { value: spelled(row.value) }));
    show(suggestions, options);
    value.placeholder = min === undefined ? clipped(spelled(values[0]?.value), 20) : `${min} to ${max}`;
  }

  function add() {
    const { name, key } = known[attribute.value];
    refilter({ ...filters, [key]: [...new Set([...filters[key], name + sign.value + value.value])] });
  }

  suggest();
  const fields = [field("Attribute", attribute), field("Test", sign), field("Value", value)];
  return actionForm({ class: "row" }, add, fields, suggestions, html("button", {}, "Add filter"));
}
