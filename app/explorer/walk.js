// Draw a shortest path: its nodes on a line, and each hyperedge as a shape around two of them and its other members.

import { html, svg } from "./dom.js";
import { clipped, number } from "./format.js";
import { hint } from "./widgets.js";

const STEP = 290;
const EDGE = 80;
const HEIGHT = 250;
const MOST_HOPS = 60;
const SMALLEST_SCALE = 0.65; // A drawing shrinks this far to fit, and then scrolls.
// Where a hyperedge's other members go, from its centre.
const SEATS = [
  [0, -92],
  [-66, -58],
  [66, -58],
  [-66, 52],
  [66, 52],
  [0, -38],
  [0, 84],
];

export function walkDrawing({ nodes, hyperedges }) {
  const hops = hyperedges.slice(0, MOST_HOPS);
  const x = (place) => EDGE + place * STEP;
  const y = HEIGHT / 2;
  const dot = (kind, [cx, cy], radius, node, length) =>
    svg(
      "g",
      { class: kind },
      svg("title", {}, node),
      svg("circle", { cx, cy, r: radius }),
      svg("text", { x: cx, y: cy + radius + 14 }, clipped(node, length)),
    );

  const shapes = hops.map((members, hop) => {
    const others = members.filter((node) => node !== nodes[hop] && node !== nodes[hop + 1]);
    const seated = others.length > SEATS.length ? others.slice(0, SEATS.length - 1) : others;
    const centre = x(hop + 0.5);
    const more = others.length - seated.length;
    return svg(
      "g",
      { class: hop % 2 ? "hyperedge odd" : "hyperedge" },
      svg("ellipse", { cx: centre, cy: y, rx: STEP / 2 + 42, ry: others.length ? y - 8 : 52 }),
      seated.map((node, seat) => dot("member", [centre + SEATS[seat][0], y + SEATS[seat][1]], 4, node, 14)),
      more > 0 && svg("text", { x: centre, y: y + 98 }, `and ${number(more)} more`),
    );
  });

  const width = x(hops.length) + EDGE;
  const description = `A path through ${nodes.slice(0, MOST_HOPS + 1).join(", then ")}`;
  const drawing = svg(
    "svg",
    { class: "walk", width, height: HEIGHT, viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": description },
    shapes,
    svg("line", { class: "line", x1: x(0), x2: x(hops.length), y1: y, y2: y }),
    nodes.slice(0, hops.length + 1).map((node, place) => dot("stop", [x(place), y], 8, node, 18)),
  );
  drawing.style.minWidth = `${SMALLEST_SCALE * width}px`;
  return [
    html("div", { class: "scroll", tabindex: 0 }, drawing),
    hyperedges.length > MOST_HOPS && hint(`These are the first ${MOST_HOPS} hops of ${number(hyperedges.length)}.`),
  ];
}
