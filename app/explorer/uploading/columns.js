// @ts-check
// A table's first rows, the choice of which column plays which part, and each column's type and place.

/** @import { Preview } from "../types.js" */
import { html } from "../dom.js";
import { clipped, number } from "../format.js";
import { field, hint, select, table } from "../widgets.js";
import { LABELS } from "../wording/advice.js";

/** @typedef {{ name: string, meaning: string, isNeeded?: boolean, isRepeatable?: boolean }} Role */

const MOST_COLUMNS = 200;
const LABEL = { name: "label_column", meaning: "A name to show for each node." };

/** @type {Record<string, Role[]>} */
export const ROLES = {
  hyperedges: [
    {
      name: "edge_column",
      meaning: "Rows with the same value here belong together, as in one order.",
      isNeeded: true,
      isRepeatable: true,
    },
    { name: "node_column", meaning: "What is in a hyperedge, such as a product.", isNeeded: true, isRepeatable: true },
    LABEL,
    { name: "weight_column", meaning: "How many times a whole hyperedge counts. A quantity is no weight." },
    { name: "direction_column", meaning: "Says whether a node is in the tail or the head." },
  ],
  nodes: [{ name: "key_column", meaning: "The id of each row's node.", isNeeded: true, isRepeatable: true }, LABEL],
  records: [{ name: "key_column", meaning: "The id of each row's record.", isNeeded: true, isRepeatable: true }],
};

export const TYPES = {
  text: "text",
  number: "number",
  boolean: "boolean: true or false",
  time: "time or date",
  clock: "clock",
};
const PLACES = { record: "record", node: "node", member: "member: each line", skip: "skip: leave it out" };

/** @type {(seen: Preview, kind: string) => HTMLElement} */
export function columnChoice({ columns, rows, options }, kind) {
  const titles = columns.map(({ name, number }) => name || `Column ${number}`);
  // A column's name serves a later append too, unless it is blank, repeated or could be taken for a number.
  const keys = columns.map(({ name, number }) =>
    /\D/.test(name) && columns.filter((other) => other.name === name).length === 1 ? name : String(number),
  );

  /** The server stops guessing columns once one is given. So the first choice also selects the ones that it had guessed. */
  const firstChoice = new EventTarget();

  /** @param {Role} role */
  function picker({ name, meaning, isNeeded, isRepeatable }) {
    const found = [options[name] ?? []].flat().map(String);
    const choices = keys.map((key, at) => /** @type {const} */ ([key, titles[at]]));
    /** @type {(none: string, chosen?: string) => HTMLSelectElement} */
    const control = (none, chosen) => select({ name }, new Map([["", none], ...choices]), chosen);
    const none = isNeeded ? "Choose…" : "None";
    const first = control(found.length ? `${found.join(", ")} (found)` : none);
    /** @param {string} [chosen] */
    const add = (chosen) => more.before(field("And", control("None", chosen)));
    const more = html("button", { type: "button", class: "link", onclick: () => add() }, "Add a column");

    function keepFound() {
      if (!found.length) return;
      first.options[0].text = isNeeded ? none : "Find out";
      if (first.value) return;
      const [one, ...others] = found.map((own) => (keys.includes(own) ? own : keys[Number(own) - 1]));
      first.value = one ?? "";
      others.forEach(add);
    }
    firstChoice.addEventListener("choice", keepFound, { once: true });
    return html("div", { class: "picker" }, field(LABELS[name], first), isRepeatable && more, hint(meaning));
  }

  /** @type {(name: string, choices: Record<string, string>) => unknown[]} */
  const settings = (name, choices) => [
    LABELS[name],
    ...keys.slice(0, MOST_COLUMNS).map((key, at) => {
      const own = Object.entries(choices).map(([value, title]) => [`${key}:${value}`, title]);
      return select(
        { name, "aria-label": `${titles[at]}: ${LABELS[name]}` },
        Object.fromEntries([["", "Find out"], ...own]),
      );
    }),
  ];
  const cells = rows.map((row, at) => [
    `Row ${at + 1}`,
    ...row.slice(0, MOST_COLUMNS).map((cell) => clipped(cell, 80)),
  ]);
  const places = settings("place", kind === "hyperedges" ? PLACES : { skip: PLACES.skip });
  return html(
    "div",
    { class: "stack samples" },
    table(["", ...titles.slice(0, MOST_COLUMNS)], [...cells, settings("type", TYPES), places]),
    columns.length > MOST_COLUMNS && hint(`These are the first ${MOST_COLUMNS} of ${number(columns.length)} columns.`),
    html(
      "div",
      { class: "pickers", onchange: () => firstChoice.dispatchEvent(new Event("choice")) },
      ROLES[kind].map(picker),
    ),
  );
}
