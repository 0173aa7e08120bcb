// @ts-check
// The controls in which a user names nodes.

/** @import { Context } from "../types.js" */
import { route } from "../api.js";
import { html, show } from "../dom.js";
import { nodeHref } from "../links.js";
import { amend, link } from "../place.js";
import { actionForm, field, nodePicker, notice, showOutcome } from "../widgets.js";
import { worded } from "../wording/names.js";
import { findNodes, titleOf } from "./nodes.js";

/** Open the node that was typed, or else list all that it might be. @type {(context: Context, outcome: HTMLElement) => HTMLElement} */
export function nodeSearch({ name, signal }, outcome) {
  const [input, suggestions] = nodePicker("find", route(name, "/nodes"), "", signal);
  Object.assign(input, { id: "find", placeholder: worded`Find a node`, ariaLabel: worded`Find a node` });
  async function find() {
    const q = input.value;
    const { alike, total, first } = await findNodes(name, q, signal);
    const search = link(name, "nodes", { q });
    if (alike.length > 1) {
      const links = alike.map((row, place) => [
        place > 0 && ", ",
        html("a", { href: nodeHref(row.node) }, titleOf(row)),
      ]);
      const more = total > alike.length && html("a", { href: search }, "Search for more");
      return notice(worded`Several nodes are called “${q}”: `, links, ". ", more);
    }
    const only = alike[0] ?? (total === 1 && first);
    location.assign(only ? nodeHref(only.node) : search);
  }
  return actionForm({ role: "search" }, () => showOutcome(show(outcome), find), input, suggestions);
}

/**
 * Return a box for a list of nodes, with a search that adds to it. Until its `text` is taken, the address keeps it.
 * @type {(context: Context, label: string, value?: string) => { element: HTMLElement, text: () => string }}
 */
export function nodeListField({ name, params, signal }, label, value = "") {
  const placeholder = "Ids or labels, one on each line";
  const list = html("textarea", { id: "node-list", rows: 5, placeholder, onchange: putIn }, params.draft ?? value);
  const [picker, suggestions] = nodePicker("listed", route(name, "/nodes"), "", signal);
  function putIn() {
    list.value = [list.value.trim(), picker.value].filter(Boolean).join("\n");
    picker.value = "";
    if (!signal.aborted) amend({ draft: list.value });
  }
  function text() {
    putIn();
    amend({ draft: null });
    return list.value;
  }
  const put = html("button", { type: "button", onclick: putIn }, "Put in");
  const search = html("div", { class: "row" }, field("Or search for one", picker), suggestions, put);
  return { element: html("div", { class: "columns node-list" }, field(label, list), search), text };
}
