// The filter bar: a range of time, and conditions on any attribute.

import { get, route } from "./api.js";
import { html, latestOnly } from "./dom.js";
import { conditionForm } from "./filtering/attribute.js";
import { joined, partsOf, testsSize } from "./filtering/conditions.js";
import { hoursField, periodForm } from "./filtering/period.js";
import { refilter } from "./place.js";
import { actionForm, field, hint, showOutcome } from "./widgets.js";
import { worded } from "./wording/names.js";

const SIZE_NOTE = "_size counts the nodes of the whole record. The sizes below count only those that the filter keeps.";

let isOpenWhenNarrow = false;

/** Throw if the server refuses a filter. */
export const checkFilter = (name, filter, signal) => get(route(name, "/nodes"), { filter, limit: 1 }, signal);

/** Return the attribute that says when a record happened, if one does. */
export function timeOf(attributes) {
  const single = attributes.filter(({ is_list }) => !is_list);
  return (
    single.find(({ type, max }) => type === "time" && max) ??
    single.find(({ type, name }) => type === "number" && /^(time|timestamp|year)$/i.test(name))
  );
}

export function filterBar({ name, attributes, filters, time, isFiltered, signal }) {
  const [parts, refusal, nextSignal] = [partsOf(filters.filter), html("div", { class: "stack" }), latestOnly(signal)];
  const text = html("input", { id: "filter-text", value: filters.filter, autocomplete: "off", spellcheck: "false" });
  text.placeholder = "Such as _size >= 3";

  /** A filter that is refused never takes the place of the one that works. */
  const use = (filter) =>
    showOutcome(refusal, async () => {
      if (filter) await checkFilter(name, filter, nextSignal());
      refilter({ filter });
    });
  const apply = (parts) => use(joined(parts));
  const keep = (parts) => () => refilter({ filter: joined(parts) });

  const chips = parts.map((part, place) => {
    const attributes = { id: `filter-chip-${place}`, class: "chip", "aria-label": `Remove the filter ${part}` };
    return html("button", { ...attributes, onclick: keep(parts.filter((other) => other !== part)) }, part, " ×");
  });
  const clear = html("button", { id: "filter-clear", class: "quiet", onclick: keep([]) }, "Clear all");
  const controls = html(
    "div",
    { class: "row" },
    time && periodForm(time, parts, apply),
    hoursField(attributes, time, parts, apply),
    conditionForm(attributes, parts, apply),
    actionForm(
      { class: "row condition" },
      () => use(text.value.trim() || null),
      field("Condition, in SQL", text),
      html("button", { id: "filter-use" }, "Use"),
    ),
  );
  const isWide = matchMedia("(min-width: 821px)").matches;
  const summary = html("summary", { id: "filter-summary", onclick: () => (isOpenWhenNarrow = !details.open) }, "Filter");
  const details = html("details", { open: isWide || isOpenWhenNarrow }, summary, controls);
  return html(
    "section",
    { id: "filters", class: "filters", "aria-label": "Filters", tabindex: -1 },
    details,
    refusal,
    isFiltered && html("div", { class: "chips" }, chips, clear),
    testsSize(filters.filter) && hint(worded(SIZE_NOTE)),
  );
}
