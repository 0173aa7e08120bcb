// The incidence matrix, ordered by supernode and superhyperedge. The server bins whatever window is in view.

import { get, route } from "./api.js";
import { debounce, html, latestOnly, show } from "./dom.js";
import { counted, members, number } from "./format.js";
import { labelIn, nodeLink, nodeLinks, recordHref } from "./links.js";
import { imageOf, paint } from "./paint.js";
import { remember } from "./place.js";
import { Viewport } from "./viewport.js";
import { busy, card, hint, notice, showOutcome } from "./widgets.js";

const KINDS = {
  kept: ["In a tile", "is in this hyperedge, as its superhyperedge says"],
  added: ["Added", "is added to this hyperedge by a correction"],
  removed: ["Removed", "is removed from this hyperedge by a correction"],
};
const MOST_BINS = 2048;
const HOVER_PIXELS = 3;
const MOST_MEMBERS = 500;

export function matrixCard({ hypergraph, params, signal }) {
  const title = "Incidence matrix";
  if (!hypergraph.nodes || !hypergraph.hyperedges) return card(title, hint("With no nodes or no hyperedges, it is empty."));
  const viewport = new Viewport(hypergraph.nodes, hypergraph.hyperedges, params);
  const canvas = html("canvas", {
    tabindex: 0,
    role: "application",
    "aria-label": `${title}. Arrow keys move, plus and minus zoom, 0 shows all, and Enter opens the middle.`,
  });
  const tooltip = html("div", { class: "tooltip", role: "status", hidden: true });
  const [caption, beneath] = [html("div", { class: "caption" }), html("div", { class: "stack beneath", role: "status" })];
  const veil = html("div", { class: "veil" }, busy("Ordering the matrix…"));
  const [nextWindow, nextHover, nextOpened] = [latestOnly(signal), latestOnly(signal), latestOnly(signal)];
  let matrix, image;

  const draw = () => matrix && paint(canvas, viewport.window, matrix, image);

  const load = debounce(() => {
    if (signal.aborted) return;
    remember(viewport.params);
    showOutcome(caption, async () => {
      const view = viewport.window;
      const size = { width: bins(view.columns, canvas.clientWidth), height: bins(view.rows, canvas.clientHeight) };
      const current = nextWindow();
      veil.hidden = false;
      matrix = await get(route(hypergraph.name, "/matrix"), { ...view, ...size }, current).finally(() => {
        if (!current.aborted) show(veil, busy()).hidden = true;
      });
      image = imageOf(matrix, canvas);
      draw();
      return hint(
        `Rows: ${number(view.rows)} of ${counted(hypergraph.nodes, "node")}. `,
        `Columns: ${number(view.columns)} of ${counted(hypergraph.hyperedges, "distinct hyperedge")}. `,
        "Scroll to zoom, drag to move, and click to open what is there.",
      );
    });
  }, 60);

  function leave() {
    nextHover();
    tooltip.hidden = true;
  }

  function change(move) {
    move();
    leave();
    draw();
    load();
  }

  const hover = debounce(async (across, down, hovering) => {
    const region = regionAt(viewport.window, canvas, across, down);
    const found = await get(route(hypergraph.name, "/matrix/region"), region, hovering).catch(() => null);
    if (!found?.cell) return;
    show(tooltip, describe(found, region)).hidden = false;
    const { clientWidth: width, clientHeight: height } = canvas;
    const [x, y] = [across * width, down * height];
    const left = x + 14 + tooltip.offsetWidth <= width ? x + 14 : x - 14 - tooltip.offsetWidth;
    tooltip.style.left = `${Math.max(0, Math.min(left, width - tooltip.offsetWidth))}px`;
    tooltip.style.top = `${down < 0.5 ? y + 14 : y - 14 - tooltip.offsetHeight}px`;
  }, 30);

  const open = async (across, down) => {
    await showOutcome(show(beneath, busy("Looking at what is there…")), async () => {
      const region = { ...regionAt(viewport.window, canvas, across, down), members: MOST_MEMBERS };
      const { cell } = await get(route(hypergraph.name, "/matrix/region"), region, nextOpened());
      return cell && opened(cell);
    });
    beneath.scrollIntoView({ block: "nearest" });
  };

  steer(canvas, viewport, change, (across, down) => hover(across, down, nextHover()), open);
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && leave());
  canvas.addEventListener("blur", leave);
  const resizing = new ResizeObserver(() => change(() => {}));
  resizing.observe(canvas);
  signal.addEventListener("abort", () => resizing.disconnect());
  addEventListener("themechange", load, { signal });

  const button = (label, text, factor) =>
    html("button", { "aria-label": label, onclick: () => change(() => viewport.magnify(factor)) }, text);
  const key = Object.entries(KINDS).map(([kind, [label]]) => html("span", { class: `swatch ${kind}` }, label));
  const dividers = hint("Lines divide supernodes and superhyperedges");
  const zooms = [button("Zoom out", "−", 0.5), button("Zoom in", "+", 2), button("Show all", "All", 0)];
  return card(
    title,
    html(
      "div",
      { class: "toolbar" },
      html("div", { class: "legend" }, key, dividers),
      html("div", { class: "buttons" }, zooms),
    ),
    html("div", { class: "matrix" }, canvas, veil, tooltip),
    beneath,
    caption,
  );
}

/** A bin for each cell if they fit, and otherwise one for every two pixels. */
const bins = (cells, pixels) => Math.max(1, Math.min(cells <= pixels ? cells : Math.floor(pixels / 2), MOST_BINS));

/** Return the cells within a few pixels of a point. */
function regionAt(view, canvas, across, down) {
  const span = (start, extent, share, pixels) => {
    const size = Math.max(1, Math.floor((HOVER_PIXELS * extent) / pixels));
    return [start + Math.max(0, Math.min(Math.floor(share * extent - (size - 1) / 2), extent - size)), size];
  };
  const [row, rows] = span(view.row, view.rows, down, canvas.clientHeight);
  const [column, columns] = span(view.column, view.columns, across, canvas.clientWidth);
  return { row, rows, column, columns };
}

function describe({ kept, added, removed, cell }, { rows, columns }) {
  const counts = `${number(kept)} in tiles, ${number(added)} added, ${number(removed)} removed`;
  return [
    html(
      "p",
      {},
      html("strong", {}, members([cell.label ?? cell.node], 1)),
      ` ${KINDS[cell.kind]?.[1] ?? "is not in this hyperedge"}:`,
    ),
    html("p", {}, members(cell.members.map((node) => labelIn(cell.labels, node)), 8, cell.size)),
    hint(`Weight ${number(cell.weight)} · supernode ${cell.supernode} · superhyperedge ${cell.superhyperedge}`),
    rows * columns > 1 && hint(`It is one of ${number(rows * columns)} cells here: ${counts}.`),
  ];
}

function opened({ node, label, kind, members, labels, size }) {
  const hyperedge = html("a", { href: recordHref({ nodes: members, size }) }, "Open the hyperedge");
  const sentence = ` ${KINDS[kind]?.[1] ?? "is not in this hyperedge"}: `;
  return notice(html("strong", {}, nodeLink(node, label)), sentence, nodeLinks(members, labels, 12, size), ". ", hyperedge);
}

/** Connect the mouse, touch and the keyboard. `point` and `open` are told a place, in shares of the canvas. */
function steer(canvas, viewport, change, point, open) {
  const shares = (event) => [event.offsetX / canvas.clientWidth, event.offsetY / canvas.clientHeight];
  let [grip, pressedAt] = [null, [0, 0]];
  const listeners = {
    wheel(event) {
      if (event.deltaY > 0 && !viewport.zoom) return; // With nothing to zoom out of, the page scrolls.
      event.preventDefault();
      change(() => viewport.magnify(2 ** -Math.max(-1, Math.min(event.deltaY / 150, 1)), ...shares(event)));
    },
    dblclick: (event) => change(() => viewport.magnify(3, ...shares(event))),
    click(event) {
      if (Math.hypot(event.offsetX - pressedAt[0], event.offsetY - pressedAt[1]) <= HOVER_PIXELS) open(...shares(event));
    },
    pointerdown(event) {
      pressedAt = [event.offsetX, event.offsetY];
      grip = shares(event);
      canvas.setPointerCapture(event.pointerId);
      point(...grip);
    },
    pointermove(event) {
      const [across, down] = shares(event);
      if (!grip) return point(across, down);
      change(() => viewport.pan(grip[0] - across, grip[1] - down));
      grip = [across, down];
    },
    lostpointercapture: () => (grip = null),
    keydown(event) {
      if (event.key === "Enter") return open(0.5, 0.5);
      const pan = { ArrowLeft: [-0.2, 0], ArrowRight: [0.2, 0], ArrowUp: [0, -0.2], ArrowDown: [0, 0.2] }[event.key];
      const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
      if ((!pan && factor === undefined) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      change(() => (pan ? viewport.pan(...pan) : viewport.magnify(factor)));
      point(0.5, 0.5);
    },
  };
  for (const [type, listener] of Object.entries(listeners)) canvas.addEventListener(type, listener, { passive: false });
}
