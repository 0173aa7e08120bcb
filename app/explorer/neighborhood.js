// Draw the nodes around a node or in a record. A hub has too many, so each node brings only its strongest ties.

import { asButton, html, show, svg } from "./dom.js";
import { counted, number, spelled } from "./format.js";
import { arrange } from "./layout.js";
import { hue, labelIn, nodeLink } from "./links.js";
import { busy, cardWith, hint, select, showOutcome } from "./widgets.js";
import { worded } from "./wording/names.js";
import { wrapped } from "./wording/wrapping.js";

const HEIGHT = 470;
const AREA_OF_A_NODE = 7500;
const ON_A_CLICK = 5;
const TIES_READ = 100;
const TIES_DRAWN = 2; // For each node, beside the one that brought it.
const LETTER_WIDTH = 6.9;
const LINE_HEIGHT = 13;

/** Give it a `node` with its `label`, or a `record`. */
export function neighborhoodCard({ ask, attributes }, { node, label, record }) {
  const groupings = attributes.nodes.filter(({ distinct, count, type }) => type === "number" || distinct < count);
  const choices = new Map([["", "Colour by community"], ...groupings.map(({ name }) => [`.${name}`, `Colour by ${name}`])]);
  const colouring = select({ "aria-label": "Colour", onchange: () => nodes.size && draw() }, choices);
  const [picture, legend] = [html("div", { class: "picture" }, busy("Drawing…")), html("div", { class: "legend" })];
  const caption = html("div", { role: "status" });
  const nodes = new Map();
  const centre = record && { label: record.id ?? worded`This hyperedge`, isRecord: true };
  const room = () => Math.floor((picture.clientWidth * HEIGHT) / AREA_OF_A_NODE);
  let queue = Promise.resolve();

  /** Add nodes with their communities, their attributes and their strongest ties. */
  async function add(rows, parent) {
    if (!rows.length) return;
    const [described, ...ties] = await Promise.all([
      ask("/measures", { node: rows.map((row) => row.node), by: ["community", "hyperdegree"], attributes: true }),
      ...rows.map((row) => ask("/similar", { node: row.node, limit: TIES_READ })),
    ]);
    described.results.forEach((row, place) => nodes.set(row.node, { label: row.node, ...row, parent, ties: ties[place] }));
  }

  async function expand(own, most) {
    const fresh = own.ties.results.filter((row) => !nodes.has(row.node));
    const space = Math.max(room() - nodes.size, 0);
    await add(fresh.slice(0, Math.min(most, space)), own);
    draw(own);
    const drawn = own.ties.results.filter((row) => nodes.has(row.node)).length;
    const advice = space || !fresh.length ? " Choose a node to add its own." : " The drawing is full, so open a node to go on.";
    return hint(
      nodeLink(own.node, own.label),
      ` meets ${counted(own.ties.total, "node")}. `,
      drawn < own.ties.total ? `This shows ${drawn} that it meets most, and leaves out ${number(own.ties.total - drawn)}.` : "All are shown.",
      worded` Lines are each node's strongest ties.`,
      worded(advice),
    );
  }

  const inTurn = (work) => (queue = queue.then(() => showOutcome(caption, work)));

  function draw(chosen) {
    const [width, all] = [picture.clientWidth, [...(centre ? [centre] : []), ...nodes.values()]];
    const hadFocus = picture.contains(document.activeElement);
    const largest = Math.max(...[...nodes.values()].map(({ hyperdegree }) => hyperdegree), 1);
    for (const own of all) {
      own.lines = wrapped(own.label, width < 500 ? 15 : 20);
      own.radius = own.isRecord ? 11 : 5 + 8 * Math.sqrt(own.hyperdegree / largest);
      const letter = LETTER_WIDTH * (own.label === own.label.toUpperCase() ? 1.2 : 1);
      own.width = Math.max(...own.lines.map((line) => letter * line.length), 2 * own.radius) + 10;
      own.height = 2 * own.radius + 9 + LINE_HEIGHT * own.lines.length;
    }
    const links = linksAmong(nodes);
    arrange(all, links, width, HEIGHT);
    const groups = groupsOf([...nodes.values()], colouring.value);
    const dots = all.map((own) => dot(own, groups.classOf(own), own === chosen, () => inTurn(() => expand(own, ON_A_CLICK))));
    show(picture, svg("svg", { class: "network", viewBox: `0 0 ${width} ${HEIGHT}`, role: "group" }, links.map(line), dots));
    show(legend, groups.legend);
    if (hadFocus) dots[all.indexOf(chosen)]?.focus({ preventScroll: true });
  }

  async function start() {
    await new Promise(requestAnimationFrame); // By then it is on the page, and has a width.
    const most = Math.min(14, Math.ceil(0.45 * room()));
    if (!record) {
      await add([{ node, label }], null);
      return expand(nodes.get(node), most);
    }
    const shown = record.nodes.slice(0, most);
    await add(shown.map((node) => ({ node, label: labelIn(record.labels, node) })), centre);
    draw();
    const left = record.nodes.length - shown.length;
    return hint(left > 0 && worded`This leaves out ${number(left)} of its nodes. `, worded`Choose a node to add those that it meets most.`);
  }

  inTurn(() => start().finally(() => picture.querySelector(".busy")?.remove()));
  return cardWith("Its neighbourhood", colouring, picture, legend, caption);
}

/** Link each node to the one that brought it, and to those in the drawing that it meets most. */
function linksAmong(nodes) {
  const [links, places] = [new Map(), new Map([...nodes.values()].map((own, place) => [own, place]))];
  for (const own of nodes.values()) {
    const join = (other, count, pull) => {
      const key = String([places.get(own), places.get(other) ?? -1].sort());
      links.set(key, { ends: [own, other], count, pull: Math.max(pull, links.get(key)?.pull ?? 0) });
    };
    const near = own.ties.results.filter(({ node }) => nodes.has(node) && nodes.get(node) !== own.parent);
    for (const { node, count } of near.slice(0, TIES_DRAWN)) join(nodes.get(node), count, 0.35);
    if (own.parent) join(own.parent, own.parent.ties?.results.find(({ node }) => node === own.node).count, 1);
  }
  const strongest = Math.max(...[...links.values()].map(({ count }) => count ?? 0));
  return [...links.values()].map((link) => ({ ...link, strength: (link.count ?? 0) / (strongest || 1) }));
}

const middleOf = ({ y, lines }) => y - (3 + LINE_HEIGHT * lines.length) / 2;

function line({ ends: [one, other], count, strength, pull }) {
  const ends = { x1: one.x, y1: middleOf(one), x2: other.x, y2: middleOf(other) };
  const title = count && svg("title", {}, `${one.label} and ${other.label}: ${counted(count, "hyperedge")}`);
  return svg("line", { ...ends, class: pull < 1 ? "tie faint" : "tie", "stroke-width": 1 + 3.5 * strength }, title);
}

function dot(own, colour, isChosen, onChoose) {
  const [{ x, radius, lines, label, isRecord }, y] = [own, middleOf(own)];
  const text = lines.map((line, place) => svg("tspan", { x, y: y + radius + 14 + LINE_HEIGHT * place }, line));
  const shape = isRecord
    ? svg("rect", { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius, rx: 4 })
    : svg("circle", { cx: x, cy: y, r: radius });
  const attributes = { class: `dot ${colour}${isChosen ? " chosen" : ""}`, ...(isRecord ? {} : asButton(onChoose)) };
  return svg("g", { ...attributes, "aria-label": label }, svg("title", {}, label), shape, svg("text", {}, text));
}

/** Communities keep the colours that they have everywhere. An attribute's values get them by how common they are. */
function groupsOf(nodes, by) {
  const name = by.slice(1);
  const valueOf = (own) => (by ? spelled(Object.hasOwn(own.attributes, name) ? own.attributes[name] : null) : own.community);
  const groups = [...Map.groupBy(nodes, valueOf)].filter(([value]) => value !== "");
  const values = groups.sort((one, other) => other[1].length - one[1].length).map(([value]) => value);
  const isFixed = !by && values.every((value) => hue(value) !== hue(-1));
  const colour = (value) => hue(isFixed ? value : values.indexOf(value));
  const key = (kind, text) => html("span", { class: `swatch ${kind}` }, text);
  const named = values.filter((value) => colour(value) !== hue(-1));
  return {
    classOf: (own) => (own.isRecord ? "record" : colour(valueOf(own))),
    legend: [
      named.map((value) => key(colour(value), by ? value : `Community ${value}`)),
      nodes.some((own) => colour(valueOf(own)) === hue(-1)) && key(hue(-1), "Other"),
    ],
  };
}
