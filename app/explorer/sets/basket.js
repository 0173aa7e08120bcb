// @ts-check
// A basket, or any pasted list of nodes: what to add to it, and the records that overlap it.

/** @import { Context, NodeRow, Overlap, Page, Params } from "../types.js" */
import { get, post, route } from "../api.js";
import { html } from "../dom.js";
import { resolveList } from "../finding/lists.js";
import { titleOf } from "../finding/nodes.js";
import { nodeListField } from "../finding/search.js";
import { counted, members, number } from "../format.js";
import { nodeLink, overlapLink } from "../links.js";
import { amend, here, link } from "../place.js";
import { pagedList } from "../tables/paging.js";
import { actionForm, card, cardWith, field, hint, loading, ranking, select, table, warning } from "../widgets.js";
import { worded } from "../wording/names.js";

const RECOMMENDERS = { cosine: "Most alike", count: "Most often with all of it", pagerank: "Nearest by PageRank" };
const MOST_NAMED = 30;
const OVERLAPS = { shared: "Most shared", jaccard: "Most alike", p_value: "Least likely by chance" };

/** @param {Context} context */
export function basketView(context) {
  const { name, params } = context;
  const list = nodeListField(context, worded`Your nodes`, params.list);
  const open = () => location.assign(link(name, "basket", { list: list.text() }));
  const controls = [list.element, html("div", {}, html("button", { id: "basket-go", class: "primary" }, "Look"))];
  const { list: text } = params;
  return [
    card(
      "A basket, or a list of your own",
      hint("Such as a cart, or the genes of an experiment. Nothing is stored."),
      actionForm({ class: "stack close" }, open, controls),
    ),
    text && loading(() => findings(context, text), "Looking it up…"),
  ];
}

/** @type {(context: Context, text: string) => Promise<unknown>} */
async function findings(context, text) {
  const { name, filters, signal } = context;
  const { nodes, unknown, filtered } = await resolveList(context, text);
  const warnings = [
    unknown.length > 0 && warning(`Not found, and so left out: ${members(unknown, 50)}.`),
    filtered.length > 0 && warning(`The filter keeps no line of ${members(filtered, 50)}.`),
  ];
  if (!nodes.length) return html("div", { class: "stack" }, warnings);
  /** @type {Ask} */
  const ask = (rest, params, until) =>
    post(route(name, rest), { params: { ...filters, ...params }, body: { nodes }, signal: until });
  /** @type {Page<NodeRow>} */
  const { results } = await get(
    route(name, "/measures"),
    { node: nodes.slice(0, MOST_NAMED), by: "hyperdegree" },
    signal,
  );
  const taken = members(results.map(titleOf), MOST_NAMED, nodes.length);
  return html(
    "div",
    { class: "stack" },
    warnings,
    hint(`The list has ${counted(nodes.length, "known node")}: ${taken}.`),
    html("div", { class: "columns lopsided" }, recommendations(ask, signal), overlaps(ask, signal)),
  );
}

/** @typedef {<Answer>(rest: string, params: Params, until: AbortSignal) => Promise<Answer>} Ask */

/** @type {(ask: Ask, signal: AbortSignal) => HTMLElement} */
function recommendations(ask, signal) {
  function onchange() {
    amend({ by: by.value });
    list.restart();
  }
  const by = select({ "aria-label": "Recommend by", onchange }, RECOMMENDERS, here().params.by);
  const list = pagedList({
    signal,
    noun: "node",
    size: 15,
    /** @returns {Promise<Page<NodeRow & { value: number }>>} */
    fetchPage: (page, until) => ask("/recommend", { by: by.value, ...page }, until),
    render: ({ results }) => ranking(results.map(({ node, label, value }) => [nodeLink(node, label), value])),
  });
  return cardWith("What goes with it", by, list.element);
}

/** @param {number} chance */
const spelledChance = (chance) => (chance >= 0.001 ? number(chance) : chance ? chance.toExponential(2) : "< 1e-300");

/** @type {(ask: Ask, signal: AbortSignal) => HTMLElement} */
function overlaps(ask, signal) {
  const { overlap, background: given } = here().params;
  function onchange() {
    if (!background.reportValidity()) return;
    amend({ overlap: by.value, background: background.value });
    list.restart();
  }
  const by = select({ "aria-label": "Order the overlaps", onchange }, OVERLAPS, overlap);
  const background = html("input", { type: "number", min: 1, value: given, placeholder: "All in the data", onchange });
  /** @param {Overlap} own */
  const row = (own) => [
    overlapLink(own),
    ...[own.shared, own.size, own.jaccard].map(number),
    ...[own.p_value, own.q_value].map(spelledChance),
  ];
  const list = pagedList({
    signal,
    noun: "record",
    size: 15,
    param: "overlaps_page",
    /** @returns {Promise<Page<Overlap>>} */
    fetchPage: (page, until) =>
      ask("/overlapping", { by: by.value, background: background.value || null, ...page }, until),
    render: ({ results }) =>
      table([worded`Record`, "Shared", "Size", "Jaccard", "p", "q"], results.map(row), [1, 2, 3, 4, 5]),
  });
  return cardWith(
    worded`Records that overlap it`,
    by,
    list.element,
    hint(worded`p is the chance that a random list would share as much, and q allows for having tested every record.`),
    html("div", { class: "row" }, field(worded`Nodes that the list could have had`, background)),
  );
}
