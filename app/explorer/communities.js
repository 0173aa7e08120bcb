// The largest communities, and the page of one.

import { html } from "./dom.js";
import { counted, number } from "./format.js";
import { communityLink, labelIn, nodeLink, nodeLinks } from "./links.js";
import { pagedList } from "./tables/paging.js";
import { card, hint, loading } from "./widgets.js";
import { worded } from "./wording/names.js";

const LISTED = 8;
const MOST_LISTED = 200;
const MEMBERS_ON_A_PAGE = 300;

/** They come largest first, so those after the first lone node are all lone. */
async function countGroups(ask) {
  let [count, cursor] = [0, null];
  do {
    const { results, next } = await ask("/communities", { limit: 10_000, leaders: 0, cursor });
    count += results.filter(({ size }) => size > 1).length;
    cursor = results.at(-1)?.size > 1 && next;
  } while (cursor);
  return count;
}

export function communityList({ ask }) {
  async function list(limit) {
    const { results, total, modularity } = await ask("/communities", { limit, leaders: 6 });
    const groups = results.filter(({ size }) => size > 1);
    if (!groups.length) return hint(worded`No two nodes share a hyperedge.`);
    const row = ({ id, size, nodes, labels }) =>
      html(
        "li",
        {},
        html("p", {}, html("strong", {}, communityLink(id)), html("span", { class: "hint" }, ` ${counted(size, "node")}`)),
        html("p", { class: "members" }, nodeLinks(nodes, labels, nodes.length, size)),
      );
    const inGroups = groups.length < limit ? groups.length : await countGroups(ask);
    const [left, alone] = [inGroups - groups.length, total - inGroups];
    const onclick = () => element.replaceChildren(loading(() => list(MOST_LISTED)));
    return [
      html("ul", { class: "groups" }, groups.map(row)),
      hint(
        worded`Nodes that often come together. The modularity is ${modularity.toFixed(2)}, where 0 would be chance.`,
        left > 0 && ` There ${left === 1 ? "is 1 smaller one" : `are ${number(left)} smaller ones`}.`,
        alone > 0 && ` ${counted(alone, "node")} ${alone === 1 ? "is" : "are each"} a community of one.`,
      ),
      left > 0 && limit < MOST_LISTED && html("button", { onclick }, "Show more"),
    ];
  }
  const element = loading(() => list(LISTED), "Finding communities…");
  return element;
}

export function communityView({ ask, params, signal }) {
  const id = Number(params.id ?? 0);

  /** The route names a community's first nodes, so here a cursor is how many of those to pass over. */
  async function fetchPage({ limit, cursor }, until) {
    const first = Number(cursor);
    const [found] = (await ask("/communities", { id, leaders: first + limit }, until)).results;
    const { size = 0, nodes = [], labels } = found ?? {};
    return { results: nodes.slice(first), labels, first, total: size, next: nodes.length < size ? String(nodes.length) : null };
  }

  const render = ({ results, labels, first }) =>
    html("ol", { class: "roll", start: first + 1 }, results.map((node) => html("li", {}, nodeLink(node, labelIn(labels, node)))));
  const list = pagedList({ fetchPage, render, noun: "node", size: MEMBERS_ON_A_PAGE, signal });
  return card(communityLink(id), hint(worded`Those in the most hyperedges come first.`), list.element);
}
