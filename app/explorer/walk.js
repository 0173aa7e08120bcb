// Draw a shortest path from the top down. Each hyperedge is a shape around its nodes, and each node is drawn once.
// On a shortest path only neighbouring hyperedges can share nodes, so those that they share lie in their overlap.

import { html } from "./dom.js";
import { number } from "./format.js";
import { labelIn, nodeLink, recordHref } from "./links.js";
import { hint } from "./widgets.js";
import { worded } from "./wording/names.js";

const MOST_HOPS = 60;
const MOST_IN_A_ROW = 12;

export function walkDrawing({ nodes, hyperedges, labels }) {
  const sets = hyperedges.map((members) => new Set(members));
  const hops = hyperedges.slice(0, MOST_HOPS);
  const placed = (element, rows) => {
    element.style.gridRow = rows;
    return element;
  };
  const chip = (kind) => (node) => html("span", { class: kind }, nodeLink(node, labelIn(labels, node)));

  function row(place, stop, members) {
    const others = members.filter((node) => !nodes.includes(node));
    const more = others.length > MOST_IN_A_ROW && html("span", { class: "hint" }, `and ${number(others.length - MOST_IN_A_ROW)} more`);
    const chips = [stop !== null && chip("stop")(stop), others.slice(0, MOST_IN_A_ROW).map(chip("member")), more];
    return placed(html("div", { class: stop === null ? "band" : "band overlap" }, chips), place);
  }

  const parts = hops.flatMap((members, hop) => {
    const open = html("a", { href: recordHref({ nodes: members }) }, `Hop ${hop + 1}`);
    const [isBefore, isAfter] = [hop - 1, hop + 1].map((other) => (node) => sets[other]?.has(node));
    return [
      placed(html("div", { class: hop % 2 ? "hyperedge odd" : "hyperedge" }, open), `${2 * hop + 1} / span 3`),
      row(2 * hop + 2, null, members.filter((node) => !isBefore(node) && !isAfter(node))),
      row(2 * hop + 3, nodes[hop + 1], members.filter(isAfter)),
    ];
  });
  return [
    html("div", { class: "walk" }, row(1, nodes[0], []), parts),
    hint(
      worded`Each shape is a hyperedge, and the path goes through the bold nodes.`,
      hyperedges.length > MOST_HOPS && ` These are the first ${MOST_HOPS} hops of ${number(hyperedges.length)}.`,
    ),
  ];
}
