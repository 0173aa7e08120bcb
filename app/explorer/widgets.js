// The small pieces that views are made of.

import { get } from "./api.js";
import { debounce, html, latestOnly, show } from "./dom.js";
import { number } from "./format.js";
import { worded } from "./wording/names.js";

export const field = (label, control) => html("label", { class: "field" }, html("span", {}, label), control);

export const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), ...children);

export const hint = (...text) => html("p", { class: "hint" }, ...text);

export const busy = (text = "Loading…") => html("p", { class: "hint busy", role: "status" }, text);

export const alert = (...text) => html("div", { class: "notice error", role: "alert" }, ...text);

/** `choices` maps each value to its label. Where users name the values, it is a Map, which keeps any key in order. */
export function select(attributes, choices, chosen) {
  const options = [...(choices instanceof Map ? choices : Object.entries(choices))].map(([value, label]) =>
    html("option", { value, selected: value === chosen }, label),
  );
  return html("select", attributes, options);
}

export const NAME_RULE = { pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,99}", title: "Letters, digits, dots, dashes and underscores" };

export const LIFETIMES = new Map([
  ["", "Never"],
  ["86400", "In a day"],
  ["604800", "In a week"],
  ["2592000", "In 30 days"],
  ["31536000", "In a year"],
]);

export const MODES = { exact: "Exact", approximate: "Approximate" };

/** Show what some work returns, or its error. Work that was aborted shows nothing, as newer work has the place. */
export async function showOutcome(element, work) {
  try {
    const outcome = await work();
    const focused = element.contains(document.activeElement) && document.activeElement.id;
    show(element, outcome);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  } catch (error) {
    showFailure(element, error, () => showOutcome(show(element, busy()), work));
  }
}

/** Show an error, with a button that calls `retry` if the error may pass. */
export function showFailure(element, error, retry) {
  if (error.name === "AbortError") return;
  const button = error.mayPass && [" ", html("button", { type: "button", onclick: retry }, "Try again")];
  show(element, alert(error.message, error.offer, button));
}

/** Return an element that says that it is loading, and then shows what some work returns. */
export function loading(work, text) {
  const element = html("div", { class: "stack close" }, busy(text));
  showOutcome(element, work);
  return element;
}

export const notice = (...text) => html("div", { class: "notice", role: "status" }, ...text);

export const warning = (...text) => html("div", { class: "notice warning", role: "status" }, ...text);

/** A heading is its content, or a `th` that is ready. The columns listed in `figures` are set to the right. */
export function table(headings, rows, figures = []) {
  const cell = (tag) => (content, column) =>
    content?.tagName === "TH" ? content : html(tag, { class: figures.includes(column) && "figure" }, content);
  const line = (tag, cells) => html("tr", {}, cells.map(cell(tag)));
  const body = rows.map((cells) => line("td", cells));
  return html(
    "div",
    { class: "scroll", tabindex: 0 },
    html("table", {}, html("thead", {}, line("th", headings)), html("tbody", {}, body)),
  );
}

/** List pairs of a term and its value. */
export const facts = (pairs) =>
  html(
    "dl",
    { class: "facts" },
    pairs.map(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]),
  );

/** Rank rows of a name, a value and perhaps a remark, with a bar for each. */
export function ranking(rows) {
  const largest = Math.max(...rows.map(([, value]) => value));
  const lines = rows.map(([name, value, remark]) => [
    name,
    bar(value / largest),
    html("span", { class: "figure" }, number(value), remark && html("span", { class: "hint" }, ` ${remark}`)),
  ]);
  return html("div", { class: "bars ranking" }, lines);
}

/** A card with a control beside its title. */
export const cardWith = (title, control, ...children) =>
  html("section", { class: "card" }, html("div", { class: "toolbar" }, html("h2", {}, title), control), ...children);

/** Return a form that does something in the page when it is sent. */
export function actionForm(attributes, action, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    action();
  };
  return html("form", { ...attributes, onsubmit }, ...children);
}

/** A bar that is filled to a share of its width. */
export function bar(share, kind = "") {
  const filling = html("span", { class: kind });
  filling.style.width = `${100 * Math.min(share || 0, 1)}%`;
  return html("span", { class: "bar", "aria-hidden": "true" }, filling);
}

export function copyable(text) {
  const code = html("code", {}, text);
  const button = html("button", { type: "button", class: "quiet", onclick: copy }, "Copy");
  async function copy() {
    getSelection().selectAllChildren(code);
    // Pages on plain HTTP have no clipboard. There, the text is left selected.
    const isCopied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    show(button, isCopied ? "Copied" : "Selected");
  }
  return html("div", { class: "command" }, code, button);
}

/** A text box that suggests the nodes that match what is typed. */
export function nodePicker(name, nodesRoute, value, signal) {
  const suggestions = html("datalist", { id: `${name}-suggestions` });
  const input = html("input", { name, value, list: suggestions.id, autocomplete: "off", placeholder: worded`Search nodes` });
  const nextSignal = latestOnly(signal);
  async function suggest() {
    const page = await get(nodesRoute, { q: input.value, loose: true, limit: 20 }, nextSignal()).catch(() => null);
    const option = ({ node, label }) => html("option", { value: node, label });
    if (page) show(suggestions, page.results.map(option));
  }
  input.addEventListener("input", debounce(suggest, 120));
  input.addEventListener("focus", suggest);
  return [input, suggestions];
}
