// The small pieces that views are made of.

import { get } from "./api.js";
import { debounce, html, latestOnly, show } from "./dom.js";

export const field = (label, control) => html("label", { class: "field" }, html("span", {}, label), control);

export const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), ...children);

export const hint = (...text) => html("p", { class: "hint" }, ...text);

export const busy = (text = "Loading…") => html("p", { class: "hint busy", role: "status" }, text);

export const alert = (...text) => html("div", { class: "notice error", role: "alert" }, ...text);

/** `choices` maps each value to its label. */
export function select(attributes, choices, chosen) {
  const options = Object.entries(choices).map(([value, label]) =>
    html("option", { value, selected: value === chosen }, label),
  );
  return html("select", attributes, options);
}

export const MODES = { exact: "Exact", approximate: "Approximate" };

/** Show what some work returns, or its error. Work that was aborted shows nothing, as newer work has the place. */
export async function showOutcome(element, work) {
  try {
    show(element, await work());
  } catch (error) {
    if (error.name !== "AbortError") show(element, alert(error.message));
  }
}

export function table(headings, rows) {
  const line = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(tag, {}, cell)),
    );
  const body = html(
    "tbody",
    {},
    rows.map((cells) => line("td", cells)),
  );
  return html(
    "div",
    { class: "scroll", tabindex: 0 },
    html("table", {}, html("thead", {}, line("th", headings)), body),
  );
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
  const input = html("input", { name, value, list: suggestions.id, autocomplete: "off", placeholder: "Search nodes" });
  const nextSignal = latestOnly(signal);
  async function suggest() {
    const page = await get(nodesRoute, { q: input.value, limit: 20 }, nextSignal()).catch(() => null);
    const option = ({ node, attributes }) => html("option", { value: node, label: attributes.name });
    if (page) show(suggestions, page.results.map(option));
  }
  input.addEventListener("input", debounce(suggest, 120));
  input.addEventListener("focus", suggest);
  return [input, suggestions];
}
