// The largest communities, and the page of one.

import { html } from "./dom.js";
import { counted, number } from "./format.js";
import { communityLink, labelIn, nodeLink, nodeLinks } from "./links.js";
import { card, hint, loading } from "./widgets.js";

const LISTED = 8;
const MOST_LISTED = 200;
const MOST_MEMBERS = 2000;

export function communityList({ ask }) {
  async function list(limit) {
    const { results, total, modularity } = await ask("/communities", { limit, leaders: 6 });
    const groups = results.filter(({ size }) => size > 1);
    if (!groups.length) return hint("No two nodes share a hyperedge.");
    const row = ({ id, size, nodes, labels }) =>
      html(
        "li",
        {},
        html("p", {}, html("strong", {}, communityLink(id)), html("span", { class: "hint" }, ` ${counted(size, "node")}`)),
        html("p", { class: "members" }, nodeLinks(nodes, labels, nodes.length, size)),
      );
    const [left, areAlone] = [total - groups.length, groups.length < results.length];
    const onclick = () => element.replaceChildren(loading(() => list(MOST_LISTED)));
    return [
      html("ul", { class: "groups" }, groups.map(row)),
      hint(
        `Nodes that often come together. The modularity is ${modularity.toFixed(2)}, where 0 would be chance.`,
        left > 0 && (areAlone ? ` ${counted(left, "more node")} belong to none.` : ` There are ${number(left)} smaller ones.`),
      ),
      left > 0 && !areAlone && limit < MOST_LISTED && html("button", { onclick }, "Show more"),
    ];
  }
  const element = loading(() => list(LISTED), "Finding communities…");
  return element;
}

export function communityView({ ask, params }) {
  return loading(async () => {
    const [found] = (await ask("/communities", { id: params.id ?? 0, leaders: MOST_MEMBERS })).results;
    if (!found) return hint("There is no such community.");
    const { id, size, nodes, labels } = found;
    const items = nodes.map((node) => html("li", {}, nodeLink(node, labelIn(labels, node))));
    return card(
      communityLink(id),
      hint(
        `${counted(size, "node")}, with those in the most hyperedges first.`,
        size > nodes.length && ` These are the first ${number(nodes.length)}.`,
      ),
      html("ol", { class: "roll" }, items),
    );
  }, "Finding communities…");
}
