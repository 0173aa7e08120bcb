// @ts-check
// Edit the lines of a record: which nodes it has, on which side, and with what quantities or prices.

/** @import { Attribute, Context, RecordRow, Values } from "../types.js" */
/** @import { ValueInput } from "./values.js" */
import { route } from "../api.js";
import { html, show } from "../dom.js";
import { resolveNode, titleOf } from "../finding/nodes.js";
import { labelIn } from "../links.js";
import { field, hint, nodePicker, select, showOutcome, table } from "../widgets.js";
import { worded } from "../wording/names.js";
import { valueInput } from "./values.js";

/**
 * @typedef {object} Line
 * @property {string} node
 * @property {string} label
 * @property {string} side
 * @property {Values} values
 * @property {number} [index] Its place among its node's lines, if that has several.
 */
/** @typedef {Line & { stored?: Line, changes: Values }} EditedLine A new one has no `stored`. In `changes`, null is a blank. */

const MOST_BLANK_COLUMNS = 12;
const BOTH_SIDES = "tail and head";
const SIDES = new Map([
  ["", "None"],
  ["tail", "Tail"],
  ["head", "Head"],
  [BOTH_SIDES, "Both"],
]);

/** @param {RecordRow} record @returns {Line[]} */
export function linesOf({ nodes, labels, tail = [], head = [], members = {}, repeats = {} }) {
  const [single, several] = [new Map(Object.entries(members)), new Map(Object.entries(repeats))];
  const sides = Object.entries({ tail: new Set(tail), head: new Set(head) });
  return nodes.flatMap((node) => {
    const side = sides.flatMap(([name, own]) => (own.has(node) ? [name] : [])).join(" and ");
    const lines = several.get(node) ?? [single.get(node) ?? {}];
    const label = labelIn(labels, node);
    return lines.map((values, index) => ({ node, label, side, values, index: several.has(node) ? index : undefined }));
  });
}

/** A listed record does not say which of a node's differing lines is on which side. @param {RecordRow} record */
export function canEditLines(record) {
  const onBothSides = linesOf(record).filter(({ side }) => side === BOTH_SIDES);
  const isRepeated = new Set(onBothSides.map(({ node }) => node)).size < onBothSides.length;
  return !isRepeated && !onBothSides.some(({ values }) => Object.values(values).some(Array.isArray));
}

/** One of a node's several lines is on only one of its sides. @param {Pick<Line, "side" | "index">} line */
export const sideOf = ({ side, index }) => (side === BOTH_SIDES && index !== undefined ? "tail or head" : side);

/** Return the fields in which a change gives a new record's lines. @param {Line[]} lines */
export function asRecord(lines) {
  const groups = [...Map.groupBy(lines, ({ node }) => node)];
  /** @param {string} side */
  const on = (side) => groups.filter(([, [first]]) => first.side.includes(side)).map(([node]) => node);
  const described = groups.filter(([, own]) => own.length === 1 && Object.keys(own[0].values).length);
  const repeated = groups.filter(([, own]) => own.length > 1);
  return {
    nodes: groups.map(([node]) => node),
    tail: on("tail"),
    head: on("head"),
    members: Object.fromEntries(described.map(([node, [only]]) => [node, only.values])),
    repeats: Object.fromEntries(repeated.map(([node, own]) => [node, own.map(({ values }) => values)])),
  };
}

/**
 * `read` gives the lines, with a node that was typed and not yet put in. A new line starts with the record's
 * `inherited` values, as far as they are columns of lines too.
 * @type {(context: Context, given: Line[], inherited?: Values) => { element: HTMLElement, read: () => Promise<EditedLine[]> }}
 */
export function linesEditor({ name, hypergraph, attributes, signal }, given, inherited = {}) {
  const used = new Set(given.flatMap(({ values }) => Object.keys(values)));
  /** @type {Attribute[]} */
  const columns = attributes.members.filter((own, place) => used.delete(own.name) || place < MOST_BLANK_COLUMNS);
  for (const other of used) columns.push({ name: other, type: "mixed" });
  const hasSides = hypergraph.directed || given.some(({ side }) => side);
  // A value that only some lines have, such as an order's fee, would count again on a new one.
  const startingValues = Object.fromEntries(
    Object.entries(inherited).filter(([own]) => given.every(({ values }) => Object.hasOwn(values, own))),
  );
  /** A node has one side, whatever the number of its lines. @type {Map<string, HTMLSelectElement>} */
  const sides = new Map();
  /** @type {{ line: Line, title: string, inputs: ValueInput[] }[]} */
  let rows = [];
  const [list, outcome] = [html("div", { class: "stack close lines" }), html("div", { class: "stack" })];
  const [picker, suggestions] = nodePicker("member", route(name, "/nodes"), "", signal);

  /** @type {(line: Line, title?: string) => void} */
  function append(line, title = titleOf(line)) {
    const values = new Map(Object.entries(given.includes(line) ? line.values : startingValues));
    const inputs = columns.map((column) => valueInput(column, values.get(column.name)));
    for (const { control } of inputs) control.ariaLabel = `${control.ariaLabel} of ${line.label}`;
    if (!sides.has(line.node))
      sides.set(line.node, select({ "aria-label": `Side of ${line.label}` }, SIDES, line.side));
    rows.push({ line, title, inputs });
  }

  function draw() {
    const seen = new Set();
    const cells = rows.map((row) => {
      const { line, title, inputs } = row;
      function onclick() {
        rows = rows.filter((other) => other !== row);
        draw();
        picker.focus();
      }
      const side = !seen.has(line.node) && seen.add(line.node) && sides.get(line.node);
      const out = html("button", { type: "button", class: "quiet", onclick, "aria-label": `Take out ${title}` }, "×");
      return [title, ...(hasSides ? [side] : []), ...inputs.map(({ control }) => control), out];
    });
    const headings = [worded`Node`, ...(hasSides ? ["Side"] : []), ...columns.map((own) => own.name), ""];
    show(list, rows.length > 0 && table(headings, cells));
  }

  /** Say that a node was matched only loosely. @type {(typed: string, match: (typeof rows)[number]) => HTMLElement} */
  function offerAsNew(typed, match) {
    function onclick() {
      rows = rows.filter((other) => other !== match);
      append({ node: typed, label: typed, side: "", values: {} }, `${typed} (new)`);
      draw();
      show(outcome);
    }
    const button = html("button", { type: "button", class: "link", onclick }, worded`Make it a new node instead`);
    return hint(`“${typed}” was taken for ${match.title}. `, typed !== match.line.node && button);
  }

  let lookups = Promise.resolve();
  /** Nodes go in in the order in which they were typed. One that is refused goes back into the box. */
  function putIn() {
    const typed = picker.value;
    picker.value = "";
    const lookup = lookups.then(async () => {
      if (!typed.trim()) return;
      const found = await resolveNode(name, typed, signal);
      const { node, label = node } = found ?? { node: typed.trim() };
      append({ node, label, side: "", values: {} }, found ? undefined : `${node} (new)`);
      draw();
      if (found && ![node, label].includes(typed)) return offerAsNew(typed.trim(), rows[rows.length - 1]);
    });
    lookups = lookup.then(
      () => {},
      () => {
        picker.value ||= typed;
      },
    );
    return lookup;
  }

  async function read() {
    const offer = await putIn();
    if (offer) {
      show(outcome, offer);
      throw new Error(worded`Nothing is stored yet. Check the last node, and press the button again.`);
    }
    if (!rows.length) throw new Error(worded`Put in at least one node.`);
    return rows.map(({ line, inputs }) => {
      const stored = given.includes(line) ? line : undefined;
      const cells = inputs.map((input, place) => ({ input, column: columns[place].name, value: input.read() }));
      const changed = cells.filter(
        ({ input, column }) => input.isChanged() || (!stored && Object.hasOwn(inherited, column)),
      );
      /** @param {typeof cells} some */
      const byColumn = (some) => Object.fromEntries(some.map(({ column, value }) => [column, value]));
      const values = byColumn(cells.filter(({ value }) => value !== null));
      return { ...line, side: sides.get(line.node)?.value ?? "", values, stored, changes: byColumn(changed) };
    });
  }

  picker.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    showOutcome(outcome, putIn);
  });
  for (const line of given) append(line);
  draw();
  const put = html("button", { type: "button", onclick: () => showOutcome(outcome, putIn) }, "Put in");
  const adding = html("div", { class: "row" }, field(worded`Node`, picker), suggestions, put);
  return { element: html("div", { class: "stack close" }, list, adding, outcome), read };
}
